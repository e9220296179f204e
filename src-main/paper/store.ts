import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { version } from '../../package.json';
import { writeFilesAtomically } from '../formats/output/files';
import type { StudyNetwork } from './networks';
import type { Outcome, Trial } from './trial';

const FORMAT_VERSION = 1;
const OF_FIRST_RELEASE = 'An earlier gridsieve ran some of these cells. Remove cells/ to run them again.';

/** The name of a cell's file. Another network, trial or version of gridsieve gives another. */
export function cellName({ sha256 }: StudyNetwork, trial: Trial): string {
  return nameOf(version, sha256, trial);
}

function nameOf(release: string, sha256: string, trial: Trial): string {
  const identity = JSON.stringify([
    release,
    sha256,
    Object.entries(trial)
      .filter(([, value]) => value !== undefined)
      .sort(),
  ]);
  return `${trial.method}-${createHash('sha256').update(identity).digest('hex').slice(0, 20)}.json`;
}

/** A finished cell, of this release or the first. One that cannot be read is simply run again. */
export async function readCell(folder: string, on: StudyNetwork, trial: Trial): Promise<Outcome | undefined> {
  const own = await readOutcome(folder, cellName(on, trial));
  if (own) return own;
  for (const sha256 of on.earlierSha256s) {
    const earlier = await readOutcome(folder, nameOf('0.1.0', sha256, trial));
    if (earlier) return { ...earlier, notes: [...earlier.notes, OF_FIRST_RELEASE] };
  }
  return undefined;
}

async function readOutcome(folder: string, name: string): Promise<Outcome | undefined> {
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
