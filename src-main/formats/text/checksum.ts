import { createHash } from 'node:crypto';
import { InputError } from '../../../src-workers/errors';
import type { Job } from '../../pool/pool';

/** The SHA-256 of the bytes that are read from a file. */
export interface Checksum {
  add(bytes: Uint8Array): void;
  finish(): Promise<string>;
}

/** The checksum is a third of the reading thread's work, and worth a worker if the parsers can spare one. */
const BESIDE_FROM = { bytes: 2 ** 24, workers: 3 };

export function checksumAsRead(): Checksum {
  const hash = createHash('sha256');
  return { add: (bytes) => void hash.update(bytes), finish: () => Promise.resolve(hash.digest('hex')) };
}

/** Has a worker read the open file too, if that pays. The file must stay open until `drop` has ended. */
export function checksumBeside(
  job: Job,
  path: string,
  descriptor: number,
  size: number,
): (Checksum & { drop(): Promise<unknown> }) | undefined {
  if (size < BESIDE_FROM.bytes || job.workers < BESIDE_FROM.workers) return undefined;
  const isDropped = new Int32Array(new SharedArrayBuffer(4));
  const ofFirst = (byteCount: number) => job.run('checksum', { descriptor, byteCount, isDropped });
  const ofWhole = ofFirst(size);
  let readCount = 0;
  return {
    add: (bytes) => void (readCount += bytes.length),
    async finish() {
      // An export that is still being written has grown since it was opened.
      const digest = await (readCount === size ? ofWhole : ofFirst(readCount));
      if (digest) return digest;
      throw new InputError(
        path,
        'it was cut short while it was being read',
        'Wait until it is complete, and try again.',
      );
    },
    drop() {
      Atomics.store(isDropped, 0, 1);
      return Promise.allSettled([ofWhole]);
    },
  };
}
