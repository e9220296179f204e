import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../../../../src-workers/errors';

/** 32 MB, in pages of 1 MB. */
const [MEMORY_NUMBERS, PAGE_NUMBERS] = [2 ** 22, 2 ** 17];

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
  private pages?: Float64Array[] = [];
  private memoryNumbers = MEMORY_NUMBERS;
  private file?: number;

  /** What will not fit in memory anyway goes to the file whole: fresh pages cost more than the system's cache. */
  expect(textBytes: number): void {
    if (this.length === 0 && textBytes > 2 * 8 * MEMORY_NUMBERS) this.memoryNumbers = 0;
  }

  append(numbers: Float64Array): void {
    this.write(this.length, numbers);
    this.length += numbers.length;
  }

  write(at: number, numbers: Float64Array): void {
    const { bytes, position } = this.inMemory(at, numbers, (stored, part) => stored.set(part));
    try {
      for (let done = 0; done < bytes.length;)
        done += writeSync((this.file ??= openNameless()), bytes, done, bytes.length - done, position + done);
    } catch (error) {
      throw diskError(error);
    }
  }

  read(at: number, into: Float64Array): void {
    if (at + into.length > this.length) throw new RangeError('Read past the end of the history.');
    const { bytes, position } = this.inMemory(at, into, (stored, part) => part.set(stored));
    for (let done = 0; done < bytes.length;) {
      const count = readSync(this.file as number, bytes, done, bytes.length - done, position + done);
      if (count === 0) throw new Error('The temporary file of the history is shorter than what was written to it.');
      done += count;
    }
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = this.pages = undefined;
  }

  /** Calls `copy` for the parts of `numbers` whose place is in memory, and gives the rest with its place in the file. */
  private inMemory(
    at: number,
    numbers: Float64Array,
    copy: (stored: Float64Array, part: Float64Array) => void,
  ): { bytes: Uint8Array; position: number } {
    if (!this.pages) throw new Error('The history has been closed.');
    let done = 0;
    while (done < numbers.length && at + done < this.memoryNumbers) {
      const page = (this.pages[Math.floor((at + done) / PAGE_NUMBERS)] ??= new Float64Array(PAGE_NUMBERS));
      const offset = (at + done) % PAGE_NUMBERS;
      const stored = page.subarray(offset, offset + numbers.length - done);
      copy(stored, numbers.subarray(done, (done += stored.length)));
    }
    return { bytes: bytesOf(numbers.subarray(done)), position: 8 * (at + done - this.memoryNumbers) };
  }
}
