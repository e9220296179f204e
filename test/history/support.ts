import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readHistory } from '../../src-main/formats/history';
import { InputError } from '../../src-workers/errors';
import { parsingTasks } from '../../src-workers/parsing/tasks';
import { scratchFolder } from '../support/cli';

/** Runs the parsing tasks in this thread. */
export const inlineJob = {
  workers: 1,
  run: async (name, input) => parsingTasks[name](input),
  emit() {},
  checkpoint() {},
};

export function contentsOf(history) {
  const { tags, timesMs } = history;
  const values = new Float64Array(tags.length * timesMs.length);
  const held = new Uint8Array(values.length);
  history.read(0, timesMs.length, Int32Array.from(tags.keys()), values, held);
  const byTag = (cells) =>
    Object.fromEntries(
      tags.map((tag, column) => [tag, Array.from(timesMs, (_, row) => cells[row * tags.length + column])]),
    );
  return {
    times: Array.from(timesMs, (ms) => new Date(ms).toISOString().replace('.000', '')),
    values: byTag(values),
    held: byTag(held),
  };
}

export async function readPaths(paths, options = {}, job = inlineJob) {
  const { history, report, files } = await readHistory(job, paths, options);
  try {
    return { ...contentsOf(history), report, files };
  } finally {
    history.close();
  }
}

export function writeFiles(contents, folder = scratchFolder()) {
  return contents.map((content, index) => {
    const path = join(folder, `export${index + 1}.csv`);
    writeFileSync(path, content);
    return path;
  });
}

/** Reads the text or bytes of one file, or of several. */
export const read = (contents, options = {}) => readPaths(writeFiles([contents].flat()), options);

/** GRIDSIEVE_FUZZ=20 runs twenty times as many cases. */
export const runs = (count) => ({ seed: 5, numRuns: count * Number(process.env.GRIDSIEVE_FUZZ ?? 1) });

/** Undefined for a clear refusal. Any other error fails the test. */
export const orRefusal = (reading) =>
  reading.catch((error) => {
    if (!(error instanceof InputError)) throw error;
    expect(error.message).not.toMatch(/undefined|NaN/);
  });

export const lines = (...rows) => `${rows.join('\n')}\n`;
