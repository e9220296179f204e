import type { ImportOptions } from '../formats/history/types';
import type { Settings } from '../study/settings';

export interface CommandParts {
  name: 'estimate' | 'compare';
  files: { role: string; path: string }[];
  importOptions: ImportOptions;
  settings: Partial<Settings>;
  /** For a comparison. */
  methods?: string[];
  workers?: number;
  /** Without its password. */
  redisUrl?: string;
}

const MARK_NAMES: Record<string, string> = { ',': 'comma', ';': 'semicolon', '\t': 'tab', '|': 'pipe', '.': 'point' };

/** One word for a POSIX shell, or for PowerShell on Windows. */
export function shellWord(word: string, platform: string = process.platform): string {
  if (platform === 'win32')
    return /^[\w:\\/][\w.:\\/-]*$|^--[\w-]+$/.test(word) ? word : `'${word.replace(/['‘’‚‛]/g, '$&$&')}'`;
  return /^[\w./:-][\w./:=+@-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

function flag(name: string, value: unknown): string[] {
  const dashed = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  if (typeof value === 'boolean') return value ? [dashed] : [];
  const words = [value]
    .flat()
    .flatMap((one) => (typeof one === 'string' || typeof one === 'number' ? String(one) : []));
  if (words.length === 0) return [];
  // A value that starts with a dash would pass for a flag.
  return words.some((word) => word.startsWith('-')) ? words.map((word) => `${dashed}=${word}`) : [dashed, ...words];
}

/** The words after `gridsieve` that repeat a run or a comparison. */
export function commandWords({
  name,
  files,
  importOptions,
  settings,
  methods,
  workers,
  redisUrl,
}: CommandParts): string[] {
  const pathsOf = (role: string): string[] => files.filter((file) => file.role === role).map((file) => file.path);
  const { delimiter, decimal } = importOptions;
  const flags = {
    ...Object.fromEntries(
      ['network', 'measurements', 'meters', 'calibration', 'truth'].map((role) => [role, pathsOf(role)]),
    ),
    ...importOptions,
    delimiter: delimiter && MARK_NAMES[delimiter],
    decimal: decimal && MARK_NAMES[decimal],
    ...settings,
    at: typeof settings.at === 'number' ? new Date(settings.at).toISOString() : settings.at,
    methods,
    workers,
    redis: redisUrl || undefined,
    out: name === 'estimate' ? 'results' : 'comparison',
  };
  return [name, ...Object.entries(flags).flatMap(([key, value]) => flag(key, value))];
}

export function commandLine(parts: CommandParts): string {
  return ['gridsieve', ...commandWords(parts).map((word) => shellWord(word))].join(' ');
}
