import type { ImportOptions } from '../../src-main/formats/history/types';
import type { FileView, ReportView } from './types';

/** One guess that the user can overrule. It is a menu if it has choices, and otherwise a line of text. */
export interface Override {
  option: keyof ImportOptions;
  label: string;
  hint?: string;
  choices?: Record<string, string>;
  type?: 'list' | 'number' | 'flag';
  suggestions?: (file?: FileView) => string[];
  /** What holds while there is no override, where the file's report does not say. */
  otherwise?: string | ((report?: ReportView) => string | undefined);
}

const headers = (file?: FileView): string[] => file?.preview.find(({ line }) => line === file.headerLine)?.cells ?? [];

export const OVERRIDES: Record<string, Override[]> = {
  Text: [
    {
      option: 'encoding',
      label: 'Encoding',
      suggestions: () => ['utf-8', 'utf-16le', 'windows-1250', 'windows-1251', 'windows-1252', 'gbk', 'shift_jis'],
    },
    { option: 'delimiter', label: 'Separator', choices: { ',': 'comma', ';': 'semicolon', '\t': 'tab', '|': 'pipe' } },
    { option: 'decimal', label: 'Decimal mark', choices: { '.': 'point', ',': 'comma' } },
    { option: 'headerLine', label: 'Header line', type: 'number' },
    { option: 'sheet', label: 'Sheet or table' },
    { option: 'missingValue', label: 'No-reading codes', type: 'list', suggestions: () => ['none', '-9999'] },
    {
      option: 'allowShortRows',
      label: 'Short rows',
      type: 'flag',
      choices: { true: 'fill with empty cells' },
      otherwise: 'refuse',
    },
  ],
  Columns: [
    {
      option: 'layout',
      label: 'Layout',
      choices: { wide: 'wide', long: 'long', pairs: 'time-value pairs', daily: 'a row a day' },
    },
    { option: 'tagColumn', label: 'Tag column', type: 'list', suggestions: headers },
    { option: 'valueColumn', label: 'Value column', type: 'list', suggestions: headers },
    { option: 'qualityColumn', label: 'Quality column', suggestions: (file) => ['none', ...headers(file)] },
    { option: 'goodQuality', label: 'Good quality', type: 'list' },
  ],
  Times: [
    {
      option: 'timeColumn',
      label: 'Time columns',
      type: 'list',
      suggestions: headers,
      hint: 'Headers or numbers, with commas between',
    },
    {
      option: 'timeFormat',
      label: 'Time format',
      suggestions: () => ['dd.MM.yyyy HH:mm', 'MM/dd/yyyy hh:mm:ss a', 'yyyy MM dd HH mm', 'yyMMddHHmm'],
      hint: 'How the time columns are written, with a space between columns',
    },
    { option: 'timezone', label: 'Time zone', suggestions: () => ['UTC', ...Intl.supportedValuesOf('timeZone')] },
    { option: 'dateOrder', label: 'Date order', choices: { dmy: 'day first', mdy: 'month first', ymd: 'year first' } },
    {
      option: 'timeUnit',
      label: 'Numeric times',
      choices: {
        excel: 'Excel days',
        s: 'epoch s',
        ms: 'epoch ms',
        us: 'epoch µs',
        ns: 'epoch ns',
        ticks: '.NET ticks',
        filetime: 'Windows FILETIME',
        labview: 'LabVIEW s',
      },
    },
    {
      option: 'period',
      label: 'Period length',
      suggestions: () => ['5m', '15m', '30m', '1h'],
      hint: 'Where the last time column numbers periods',
    },
  ],
  Snapshots: [
    {
      option: 'stampAt',
      label: 'Intervals count at',
      choices: { start: 'their start', end: 'their end' },
      otherwise: 'their start',
    },
    {
      option: 'repeatedHour',
      label: 'Repeated hour',
      choices: { first: 'the first', second: 'the second', listed: 'as listed', skip: 'leave out' },
      otherwise: 'by row order',
    },
    {
      option: 'step',
      label: 'Align to step',
      suggestions: () => ['none', '10s', '1m', '5m', '15m'],
      otherwise: (report) => report?.alignment?.step,
    },
    {
      option: 'maxAge',
      label: 'Hold for up to',
      suggestions: () => ['15m', '1h', '24h'],
      otherwise: (report) => report?.alignment?.maxAge,
    },
    {
      option: 'conflicts',
      label: 'Conflicts',
      choices: { missing: 'keep neither', first: 'keep the first', last: 'keep the last' },
      otherwise: 'keep neither',
    },
  ],
};

export const asText = (value: unknown): string => (Array.isArray(value) ? value.join(', ') : String(value ?? ''));

export function fromText({ type, choices }: Override, typed: string): unknown {
  const text = choices ? typed : typed.trim();
  if (text === '') return undefined;
  if (type === 'list')
    return text
      .split(',')
      .map((item) => item.trim())
      .filter(Boolean);
  return type === 'flag' ? true : type === 'number' ? Math.max(0, Math.round(Number(text))) : text;
}

/** What is in force with no override, in words. */
export function detected({ option, choices, otherwise }: Override, file?: FileView, report?: ReportView): string {
  const text = asText((file as Record<string, unknown> | undefined)?.[option]);
  const fallback = typeof otherwise === 'function' ? otherwise(report) : otherwise;
  return choices?.[text] ?? (text || fallback || (report ? '–' : 'detect'));
}
