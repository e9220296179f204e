import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { version } from '../../package.json';
import { writeFilesAtomically } from '../formats/output/files';
import type { StudyNetwork } from './networks';
import type { Outcome, Trial } from './trial';

const FORMAT_VERSION = 1;

/** The name of a cell's file. Another network, trial or version of gridsieve gives another, so none is ever stale. */
export function cellName({ sha256 }: StudyNetwork, trial: Trial): string {
  const identity = JSON.stringify([
    version,
    sha256,
    Object.entries(trial)
      .filter(([, value]) => value !== undefined)
      .sort(),
  ]);
  return `${trial.method}-${createHash('sha256').update(identity).digest('hex').slice(0, 20)}.json`;
}

/** A finished cell. One that cannot be read is simply run again. */
export async function readCell(folder: string, name: string): Promise<Outcome | undefined> {
  try {
    const stored = JSON.parse(await readFile(join(folder, name), 'utf8')) as {
      formatVersion: number;
      outcome: Outcome;
    };
    return stored.formatVersion === FORMAT_VERSION ? stored.outcome : undefined;
  } catch {
    return undefined;
  }
}

/** Gives the outcome as it will be read back, so that a resumed run reports exactly what an unbroken one does. */
export async function writeCell(
  folder: string,
  name: string,
  record: { network: string; trial: Trial; outcome: Outcome },
): Promise<Outcome> {
  const text = JSON.stringify({ formatVersion: FORMAT_VERSION, ...record });
  await writeFilesAtomically(folder, { [name]: text });
  return (JSON.parse(text) as typeof record).outcome;
}
