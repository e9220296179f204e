import { readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { InputError } from '../../../src-workers/errors';
import type { Job } from '../../pool/pool';
import { type Checksum, checksumAsRead, checksumBeside } from './checksum';
import { checkUnpacked, inMegabytes, LIMITS } from './limits';

/** Fills a buffer from a stream of bytes and gives the count, which is short only at the end. */
export type ReadBytes = (into: Uint8Array) => Promise<number>;

/** A file read once from start to end, so that a pipe will do, and unpacked if it is gzip. */
export interface ByteSource {
  path: string;
  gzip: boolean;
  /** The first bytes that `read` will give. */
  start: Buffer;
  read: ReadBytes;
  /** As it is stored; 0 for a pipe. */
  size: number;
  /** Of the file as it is stored. Call it once, after the last read. */
  sha256(): Promise<string>;
  close(): Promise<void>;
}

const START_BYTES = 4096;
const PIECE_BYTES = 2 ** 18;

const FILE_FAULTS: Record<string, [problem: string, remedy: string]> = {
  ENOENT: ['there is no such file', 'Check the path.'],
  ENOTDIR: ['there is no such file', 'Check the path.'],
  EISDIR: ['this is a folder', 'Name a file in it.'],
  EACCES: ['you may not read this file', 'Check its permissions.'],
  EBUSY: ['another program has locked this file', 'Close it there and try again.'],
};

function fileError(path: string, error: unknown): InputError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new InputError(path, ...(FILE_FAULTS[code] ?? [`it cannot be read (${message})`, 'Check the file.']));
}

export async function* piecesOf(read: ReadBytes): AsyncGenerator<Buffer> {
  for (;;) {
    const piece = Buffer.allocUnsafe(PIECE_BYTES);
    const count = await read(piece);
    if (count > 0) yield piece.subarray(0, count);
    if (count < PIECE_BYTES) return;
  }
}

export function readerOf(pieces: AsyncIterator<Uint8Array>): ReadBytes {
  let rest: Uint8Array = new Uint8Array(0);
  return async (into) => {
    let filled = 0;
    while (filled < into.length) {
      if (rest.length === 0) {
        const next = await pieces.next();
        if (next.done) break;
        rest = next.value;
      }
      const taken = rest.subarray(0, into.length - filled);
      into.set(taken, filled);
      filled += taken.length;
      rest = rest.subarray(taken.length);
    }
    return filled;
  };
}

/** Looks at the first bytes without using them up. */
async function peek(read: ReadBytes): Promise<{ start: Buffer; read: ReadBytes }> {
  const buffer = Buffer.alloc(START_BYTES);
  const start = buffer.subarray(0, await read(buffer));
  let given = 0;
  return {
    start,
    read: async (into) => {
      const count = start.copy(into, 0, given);
      given += count;
      return count + (count < into.length ? await read(into.subarray(count)) : 0);
    },
  };
}

async function* gunzipped(path: string, read: ReadBytes): AsyncGenerator<Uint8Array> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  const gunzip = createGunzip({ chunkSize: PIECE_BYTES });
  // A failure at either end destroys `gunzip`, and so is thrown by the loop below.
  pipeline(piecesOf(read), gunzip, () => {});
  let bytes = 0;
  try {
    for await (const piece of gunzip as AsyncIterable<Buffer>) {
      checkUnpacked(path, (bytes += piece.length), gunzip.bytesWritten);
      yield piece;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    const problem = `the gzip data is damaged or cut short (${(error as Error).message})`;
    throw new InputError(path, problem, 'Copy or export the file again.');
  }
}

/** Makes a source of stored bytes, wherever they are kept. It is closed if it cannot be read. */
export async function sourceOf(
  stored: Omit<ByteSource, 'gzip' | 'start' | 'sha256'>,
  hash: Checksum = checksumAsRead(),
): Promise<ByteSource> {
  try {
    const plain = await peek(async (into) => {
      const count = await stored.read(into);
      hash.add(into.subarray(0, count));
      return count;
    });
    const gzip = plain.start[0] === 0x1f && plain.start[1] === 0x8b;
    const bytes = gzip ? await peek(readerOf(gunzipped(stored.path, plain.read))) : plain;
    return { ...stored, ...bytes, gzip, sha256: () => hash.finish() };
  } catch (error) {
    await stored.close();
    throw error;
  }
}

export function sourceOfBytes(path: string, bytes: Buffer): Promise<ByteSource> {
  let at = 0;
  const read: ReadBytes = (into) => {
    const count = bytes.copy(into, 0, at);
    at += count;
    return Promise.resolve(count);
  };
  return sourceOf({ path, read, size: bytes.length, close: () => Promise.resolve() });
}

/** With a job, a spare worker may compute the checksum. */
export async function openBytes(path: string, job?: Job): Promise<ByteSource> {
  const fail = (error: unknown): never => {
    throw fileError(path, error);
  };
  const file = await open(path).catch(fail);
  const stats = await file.stat().catch(() => undefined);
  const size = stats?.isFile() ? stats.size : 0;
  const beside = job && checksumBeside(job, path, file.fd, size);
  // On Windows, another thread's read moves the file's own position.
  let position = 0;
  // For a file on disk, a hand-over to the I/O threads and back costs more than the read. A pipe may keep us waiting.
  const readSome = async (into: Uint8Array): Promise<number> =>
    size > 0
      ? readSync(file.fd, into, { position: beside ? position : null })
      : (await file.read(into, 0, into.length, null)).bytesRead;
  const read: ReadBytes = async (into) => {
    let filled = 0;
    while (filled < into.length) {
      const count = await readSome(into.subarray(filled)).catch(fail);
      if (count === 0) break;
      filled += count;
      position += count;
    }
    return filled;
  };
  const close = async (): Promise<void> => {
    await beside?.drop();
    await file.close();
  };
  return sourceOf({ path, read, size, close }, beside);
}

/** Opens a source, hands it to `use`, and closes it. */
export async function withSource<Result>(
  opening: Promise<ByteSource>,
  use: (source: ByteSource) => Promise<Result>,
): Promise<Result> {
  const source = await opening;
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}

export async function readWhole({ path, read }: Pick<ByteSource, 'path' | 'read'>): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of piecesOf(read)) {
    pieces.push(piece);
    if ((bytes += piece.length) > LIMITS.wholeFileBytes) {
      const problem = `it is larger than ${inMegabytes(LIMITS.wholeFileBytes)}, the limit for this kind of file`;
      throw new InputError(path, problem, 'Check that it is the right file.');
    }
  }
  return Buffer.concat(pieces);
}
