import { basename } from 'node:path';
import { InputError } from '../../../src-workers/errors';
import type { ImportOptions } from '../../formats/history';
import { openBytes } from '../../formats/text/byte-source';
import { openUtf8 } from '../../formats/text/encoding';

const MOST_BYTES = 2 ** 18;
const MOST_LINES = 12;
const MOST_CHARACTERS = 300;

async function startOf(path: string, encoding?: string): Promise<string[]> {
  const source = await openBytes(path);
  try {
    const bytes = Buffer.alloc(MOST_BYTES);
    const count = await (await openUtf8(source, encoding)).read(bytes);
    return bytes
      .toString('utf8', 0, count)
      .split(/\r\n?|\n/, MOST_LINES)
      .map((line) => line.slice(0, MOST_CHARACTERS));
  } finally {
    await source.close();
  }
}

/** How text files begin, to help choose the overrides for one that could not be read. */
export async function firstLines(
  paths: string[],
  options: ImportOptions,
): Promise<{ name: string; lines: string[] }[]> {
  const files = paths.map(async (path) => {
    try {
      return [{ name: basename(path), lines: await startOf(path, options.encoding) }];
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  });
  return (await Promise.all(files)).flat();
}
