import { InputError } from '../errors';

export const PAGE_BYTES = 65536;
export const MAX_PAGES = 65535;

/**
 * Every WebAssembly memory is made here. Each one reserves 8 GiB of addresses whatever its size, so V8's sandbox, which
 * Electron has, holds only about 125 a process. A shared one keeps its views valid when it grows.
 */
export function createMemory(pages: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: MAX_PAGES, shared: true });
  } catch (error) {
    const remedy = 'Use fewer workers, lift any limit on virtual memory (ulimit -v), or start gridsieve again.';
    throw new InputError('memory', `the system gives no room to compute in (${(error as Error).message})`, remedy);
  }
}

/** Makes the first `bytes` addressable in this thread, whose view lags when another thread has grown the memory. */
export function reach({ memory }: { memory: WebAssembly.Memory }, bytes: number): void {
  if (memory.buffer.byteLength >= bytes) return;
  const missingPages = Math.ceil(bytes / PAGE_BYTES) - memory.grow(0);
  if (missingPages > 0) memory.grow(missingPages);
}
