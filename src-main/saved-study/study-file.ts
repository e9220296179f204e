import { createHash } from 'node:crypto';
import { type FileHandle, open, realpath } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { InputError } from '../../src-workers/errors';
import { writeFilesAtomically } from '../formats/output/files';
import { columnCount } from '../results/run';
import { SnapshotTable } from '../results/snapshot-table';
import { type Header, headerSchema } from './schema';
import { spellNonFinite } from './values';
import { fromVersion1 } from './version-1';

// A study file is, in this order:
//   the line "gridsieve study <version>\n"
//   the length of the header, as a little-endian uint32, and the header: gzipped JSON
//   each run's table, block by block, as little-endian float64
//   the SHA-256 of all that comes before it
export const STUDY_EXTENSION = '.gridsieve';
const FORMAT_VERSION = 2;
const FIRST_LINE = /^gridsieve study (\d{1,9})\n/;
const DIGEST_BYTES = 32;
const MOST_HEADER_BYTES = 2 ** 29 - 32;
const MOST_BLOCK_BYTES = 2 ** 28;

export interface SavedStudy {
  header: Header;
  /** One for each of the header's runs. */
  tables: SnapshotTable[];
}

const damaged = (path: string, cause: string): InputError =>
  new InputError(
    basename(path),
    `it is damaged (${cause})`,
    'It has been left as it is. Open a backup or another copy.',
  );

export async function* studyBytes({ header, tables }: SavedStudy): AsyncGenerator<Uint8Array> {
  const packed = await promisify(gzip)(JSON.stringify(header, spellNonFinite), { level: 3 });
  const length = Buffer.alloc(4);
  length.writeUInt32LE(packed.length);
  const hash = createHash('sha256');
  const parts = [
    [Buffer.from(`gridsieve study ${FORMAT_VERSION}\n`), length, packed],
    ...tables.map((table) => table.blocks()),
  ];
  for (const part of parts)
    for await (const bytes of part) {
      hash.update(bytes);
      yield bytes;
    }
  yield hash.digest();
}

/** The target is at every moment either the old study or the new. */
export async function writeStudyFile(path: string, study: SavedStudy): Promise<void> {
  // An earlier save may be reached through a link.
  const target = await realpath(path).catch(() => path);
  await writeFilesAtomically(dirname(target), { [basename(target)]: studyBytes(study) });
}

interface FirstLine {
  version: number;
  length: number;
}

/** Undefined for a file that is no study. */
async function readFirstLine(file: FileHandle): Promise<FirstLine | undefined> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(32), 0, 32, 0);
  const match = FIRST_LINE.exec(buffer.toString('latin1', 0, bytesRead));
  return match ? { version: Number(match[1]), length: match[0].length } : undefined;
}

async function parseHeader(path: string, packed: Buffer, version: number): Promise<Header> {
  let json: unknown;
  try {
    json = JSON.parse((await promisify(gunzip)(packed, { maxOutputLength: MOST_HEADER_BYTES })).toString());
  } catch {
    throw damaged(path, 'its settings cannot be unpacked');
  }
  const upgraded = version === 1 ? fromVersion1.safeParse(json) : { success: true as const, data: json };
  const parsed = upgraded.success ? headerSchema.safeParse(upgraded.data) : upgraded;
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw damaged(path, `at ${issue.path.join('.')}: ${issue.message}`);
}

async function readRest(
  path: string,
  file: FileHandle,
  firstLine: FirstLine,
  tables: SnapshotTable[],
): Promise<Header> {
  const { size } = await file.stat();
  const hash = createHash('sha256');
  let position = 0;
  const take = async (length: number): Promise<Buffer> => {
    if (position + length > size || length > MOST_BLOCK_BYTES) throw damaged(path, 'it is cut short');
    const { buffer } = await file.read(Buffer.alloc(length), 0, length, position);
    position += length;
    hash.update(buffer);
    return buffer;
  };
  await take(firstLine.length);
  const header = await parseHeader(path, await take((await take(4)).readUInt32LE()), firstLine.version);
  for (const { record, blockRows } of header.runs) {
    const table = await SnapshotTable.create(columnCount(record));
    tables.push(table);
    for (const rows of blockRows) await table.appendBlock(await take(8 * rows * table.columnCount));
    if (table.rowCount !== record.timesMs.length) throw damaged(path, 'a run lacks some snapshots');
  }
  const expected = hash.copy().digest();
  if (!expected.equals(await take(DIGEST_BYTES)) || position !== size) throw damaged(path, 'its checksum is wrong');
  return header;
}

/** Copies the results out as it checks them, so the file is neither changed nor held open. */
export async function readStudyFile(path: string): Promise<SavedStudy> {
  const file = await open(path, 'r');
  const tables: SnapshotTable[] = [];
  try {
    const firstLine = await readFirstLine(file);
    if (!firstLine)
      throw new InputError(basename(path), 'it is not a gridsieve study', 'Choose a file that gridsieve has saved.');
    if (firstLine.version > FORMAT_VERSION)
      throw new InputError(
        basename(path),
        `a newer gridsieve saved it (format ${firstLine.version}, and this one reads up to ${FORMAT_VERSION})`,
        'It has been left as it is. Update gridsieve to open it.',
      );
    return { header: await readRest(path, file, firstLine, tables), tables };
  } catch (error) {
    await Promise.all(tables.map((table) => table.close()));
    throw error;
  } finally {
    await file.close();
  }
}
