import { basename } from 'node:path';
import { InputError } from '../../../src-workers/errors';
import type { ImportOptions } from '../../formats/history';
import { eachExport } from '../../formats/history/sources/zip';
import type { ByteSource } from '../../formats/text/byte-source';
import { openUtf8 } from '../../formats/text/encoding';

const MOST_BYTES = 2 ** 18;
const MOST_OF_A_ZIP = 3;
const MOST_LINES = 12;
const MOST_CHARACTERS = 300;

async function startOf(source: ByteSource, encoding?: string): Promise<string[]> {
  const bytes = Buffer.alloc(MOST_BYTES);
  const count = await (await openUtf8(source, encoding)).read(bytes);
  return bytes
    .toString('utf8', 0, count)
    .split(/\r\n?|\n/, MOST_LINES)
    .map((line) => line.slice(0, MOST_CHARACTERS));
}

/** How text files begin, to help choose the overrides for one that could not be read. */
export async function firstLines(
  paths: string[],
  options: ImportOptions,
): Promise<{ name: string; lines: string[] }[]> {
  const starts: { name: string; lines: string[] }[] = [];
  const passOver = (error: unknown): void => {
    if (!(error instanceof InputError)) throw error;
  };
  for (const path of paths) {
    let shown = 0;
    const show = async (source: ByteSource): Promise<void> => {
      if (shown++ < MOST_OF_A_ZIP)
        starts.push({ name: basename(source.path), lines: await startOf(source, options.encoding) });
    };
    await eachExport(
      path,
      () => {},
      (source) => show(source).catch(passOver),
    ).catch(passOver);
  }
  return starts;
}
