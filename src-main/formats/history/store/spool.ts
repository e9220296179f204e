import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../../../../src-workers/errors';

const MEMORY_BUDGET_BYTES = 32 * 2 ** 20;

const bytesOf = (numbers: Float64Array): Uint8Array =>
  new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength);

function diskError(error: unknown): InputError {
  const { code, message } = error as NodeJS.ErrnoException;
  const full = code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG';
  return new InputError(
    tmpdir(),
    `a long history is kept in a temporary file here, and ${full ? 'the disk is full' : `that cannot be written (${message})`}`,
    'Make room for 8 bytes a reading, or set TMPDIR (TEMP on Windows) to another folder.',
  );
}

/** The file is unlinked as soon as it is open, so it ends with the process however that ends. */
function openNameless(): number {
  const path = join(tmpdir(), `gridsieve-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}

/** A long sequence of numbers: the first in memory, and the rest in a temporary file. Bits are kept as they are. */
export class Spool {
  length = 0;
  private memory?: Float64Array;
  private file?: number;

  constructor(budgetBytes = MEMORY_BUDGET_BYTES) {
    this.memory = new Float64Array(budgetBytes / 8);
  }

  append(numbers: Float64Array): void {
    this.write(this.length, numbers);
    this.length += numbers.length;
  }

  write(at: number, numbers: Float64Array): void {
    const { memory, kept, position } = this.locate(at, numbers.length);
    if (kept > 0) memory.set(numbers.subarray(0, kept), at);
    const bytes = bytesOf(numbers.subarray(kept));
    try {
      for (let done = 0; done < bytes.length;)
        done += writeSync((this.file ??= openNameless()), bytes, done, bytes.length - done, position + done);
    } catch (error) {
      throw diskError(error);
    }
  }

  read(at: number, into: Float64Array): void {
    if (at + into.length > this.length) throw new RangeError('Read past the end of the history.');
    const { memory, kept, position } = this.locate(at, into.length);
    if (kept > 0) into.set(memory.subarray(at, at + kept));
    const bytes = bytesOf(into.subarray(kept));
    for (let done = 0; done < bytes.length;) {
      const count = readSync(this.file as number, bytes, done, bytes.length - done, position + done);
      if (count === 0) throw new Error('The temporary file of the history is shorter than what was written to it.');
      done += count;
    }
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = this.memory = undefined;
  }

  /** How many of the numbers lie in memory, and the place in the file of the others. */
  private locate(at: number, count: number): { memory: Float64Array; kept: number; position: number } {
    const { memory } = this;
    if (!memory) throw new Error('The history has been closed.');
    const kept = Math.max(0, Math.min(count, memory.length - at));
    return { memory, kept, position: 8 * (at + kept - memory.length) };
  }
}
