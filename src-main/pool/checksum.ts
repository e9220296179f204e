import { createHash } from 'node:crypto';
import { readSync } from 'node:fs';
import type { TaskContext } from '../../src-workers/task-context';

const PIECE_BYTES = 2 ** 19;

/** The SHA-256 of the first bytes of an open file. It gives up, with nothing, once `isDropped` is set. */
export function checksum(
  { descriptor, byteCount, isDropped }: { descriptor: number; byteCount: number; isDropped: Int32Array },
  context: TaskContext,
): string | undefined {
  const [hash, piece] = [createHash('sha256'), Buffer.allocUnsafe(PIECE_BYTES)];
  for (let done = 0; done < byteCount;) {
    context.checkpoint();
    const count = readSync(descriptor, piece, 0, Math.min(PIECE_BYTES, byteCount - done), done);
    if (count === 0 || Atomics.load(isDropped, 0)) return undefined;
    hash.update(piece.subarray(0, count));
    done += count;
  }
  return hash.digest('hex');
}
