import type { Entry, ZipFile } from 'yauzl';
import { InputError } from '../../../src-workers/errors';
import { type ByteSource, readerOf, readWhole, sourceOf, withSource } from './byte-source';
import { checkUnpacked, grouped, inMegabytes, LIMITS } from './limits';

/** A file in a zip. Nothing is written to disk, so its name is only a label. */
export interface ArchiveEntry {
  /** For messages: `week.zip/monday.zip/scada.csv`. */
  path: string;
  /** Without its folders. */
  name: string;
  unpackedBytes: number;
  /** Unpacks as it is read, and may be called again. A wrong checksum is thrown by the read that meets the end. */
  open(): Promise<ByteSource>;
}

/** What a zip and the zips inside it have used of the limits. */
interface Budget {
  path: string;
  packedBytes: number;
  entries: number;
  unpackedBytes: number;
  heldBytes: number;
}

const UNPACK_IT = 'If it is the right file, unpack it and give the files that are needed.';
const [STORED, DEFLATED] = [0, 8];
/** What macOS, Windows and Office leave beside a user's files. */
const LITTER = /(^|\/)(__MACOSX\/|\._|~\$|\.DS_Store$|Thumbs\.db$|desktop\.ini$)/i;

/** True of an .xlsx workbook too. */
export const isZip = ({ start }: Pick<ByteSource, 'start'>): boolean =>
  ['504b0304', '504b0506'].includes(start.toString('hex', 0, 4));

function damaged(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const problem = `the zip is damaged or cut short (${(error as Error).message.replace(/\.$/, '')})`;
  return new InputError(path, problem, 'Copy or export the file again.');
}

/** yauzl stops an entry that outgrows its stated size, so the limits can be held on the stated sizes. */
async function* unpacked(path: string, zip: ZipFile, entry: Entry): AsyncGenerator<Uint8Array> {
  if (entry.isEncrypted()) throw new InputError(path, 'it has a password', 'Unpack it first.');
  if (entry.compressionMethod !== STORED && entry.compressionMethod !== DEFLATED)
    throw new InputError(path, 'it is packed by a method other than Deflate', 'Unpack it first.');
  const { crc32 } = await import('node:zlib');
  try {
    const stream = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
      zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    let checksum = 0;
    for await (const piece of stream) {
      checksum = crc32(piece, checksum);
      yield piece;
    }
    if (checksum !== entry.crc32) throw new Error('its checksum is wrong');
  } catch (error) {
    throw damaged(path, error);
  }
}

async function directoryOf(path: string, bytes: Buffer, budget: Budget): Promise<ArchiveEntry[]> {
  const { default: yauzl } = await import('yauzl');
  const zip = await new Promise<ZipFile>((resolve, reject) =>
    yauzl.fromBuffer(bytes, { lazyEntries: true, decodeStrings: false }, (error, opened) =>
      error ? reject(error) : resolve(opened),
    ),
  );
  if ((budget.entries += zip.entryCount) > LIMITS.archiveEntries)
    throw new InputError(budget.path, `it holds more than ${grouped(LIMITS.archiveEntries)} files`, UNPACK_IT);
  const listed: Entry[] = [];
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry: Entry) => {
      listed.push(entry);
      zip.readEntry();
    });
    zip.on('end', resolve).on('error', reject).readEntry();
  });
  return listed.flatMap((entry) => {
    const inner = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
    if (inner.endsWith('/') || LITTER.test(inner)) return [];
    checkUnpacked(budget.path, (budget.unpackedBytes += entry.uncompressedSize), budget.packedBytes);
    const entryPath = `${path}/${inner}`;
    const open = (): Promise<ByteSource> => {
      const pieces = unpacked(entryPath, zip, entry);
      const close = async (): Promise<void> => void (await pieces.return(undefined));
      return sourceOf({ path: entryPath, read: readerOf(pieces), size: entry.uncompressedSize, close });
    };
    const name = inner.slice(inner.lastIndexOf('/') + 1);
    return [{ path: entryPath, name, unpackedBytes: entry.uncompressedSize, open }];
  });
}

async function entriesAt(depth: number, path: string, bytes: Buffer, budget: Budget): Promise<ArchiveEntry[]> {
  if (depth > LIMITS.archiveDepth)
    throw new InputError(budget.path, `it holds zips more than ${LIMITS.archiveDepth} deep`, UNPACK_IT);
  const directory = await directoryOf(path, bytes, budget).catch((error: unknown) => {
    throw damaged(path, error);
  });
  const entries: ArchiveEntry[] = [];
  for (const entry of directory) {
    if (!/\.zip$/i.test(entry.name)) {
      entries.push(entry);
      continue;
    }
    if ((budget.heldBytes += entry.unpackedBytes) > LIMITS.wholeFileBytes)
      throw new InputError(budget.path, `the zips in it exceed ${inMegabytes(LIMITS.wholeFileBytes)}`, UNPACK_IT);
    entries.push(...(await entriesAt(depth + 1, entry.path, await withSource(entry.open(), readWhole), budget)));
  }
  return entries;
}

/**
 * The files of a zip and of the zips inside it, in their stored order, or an InputError if it is past the limits.
 * `bytes` is the zip as it is packed, from `readWhole`.
 */
export function archiveEntries(path: string, bytes: Buffer): Promise<ArchiveEntry[]> {
  return entriesAt(1, path, bytes, { path, packedBytes: bytes.length, entries: 0, unpackedBytes: 0, heldBytes: 0 });
}
