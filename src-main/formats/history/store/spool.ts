import { randomUUID } from 'node:crypto';
import { closeSync, openSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../../../../src-workers/errors';
import { type NumberFile, readNumbers } from '../../../pool/stored-rows';
import { bytesOf } from '../../../../src-workers/shared/collections';

/** 32 MB, in pages of 1 MB. */
const [MEMORY_NUMBERS, PAGE_NUMBERS] = [2 ** 22, 2 ** 17];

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
    const done = this.inMemory(at, numbers, (stored, part) => stored.set(part));
    const [bytes, position] = [bytesOf(numbers.subarray(done)), 8 * (at + done - this.memoryNumbers)];
    try {
      for (let written = 0; written < bytes.length;)
        written += writeSync(
          (this.file ??= openNameless()),
          bytes,
          written,
          bytes.length - written,
          position + written,
        );
    } catch (error) {
      throw diskError(error);
    }
  }

  read(at: number, into: Float64Array): void {
    if (at + into.length > this.length) throw new RangeError('Read past the end of the history.');
    const done = this.inMemory(at, into, (stored, part) => part.set(stored));
    if (done < into.length) readNumbers(this.fileFrom(at + done)!, at + done, into.subarray(done));
  }

  /** The file, if it holds all the numbers from this one on. */
  fileFrom(at: number): NumberFile | undefined {
    if (this.file !== undefined && at >= this.memoryNumbers)
      return { descriptor: this.file, first: this.memoryNumbers };
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = this.pages = undefined;
  }

  /** Calls `copy` for the parts of `numbers` whose place is in memory, and gives how many numbers those are. */
  private inMemory(
    at: number,
    numbers: Float64Array,
    copy: (stored: Float64Array, part: Float64Array) => void,
  ): number {
    if (!this.pages) throw new Error('The history has been closed.');
    let done = 0;
    while (done < numbers.length && at + done < this.memoryNumbers) {
      const page = (this.pages[Math.floor((at + done) / PAGE_NUMBERS)] ??= new Float64Array(PAGE_NUMBERS));
      const offset = (at + done) % PAGE_NUMBERS;
      const stored = page.subarray(offset, offset + numbers.length - done);
      copy(stored, numbers.subarray(done, (done += stored.length)));
    }
    return done;
  }
}
