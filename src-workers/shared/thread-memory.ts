import { InputError } from '../errors';
import { createMemory, PAGE_BYTES, reach } from './memory';

/** The kernels' static data, a page each: see scripts/assemblyscript-plugin.mjs. */
const STATIC_PAGES = 64;
export const ALIGNMENT_BYTES = 64;
/** A memory that is this full is left to the collector, with whatever is in it, and the thread starts another. */
const FULL_BYTES = 2 ** 30;

interface Span {
  start: number;
  end: number;
}

/** Zeroed bytes in this thread's memory, and an instance of a kernel that can address them. */
export interface KernelBlock {
  exports: WebAssembly.Exports;
  /** Spans the whole memory, but is this block's own object: views of the block must be made from it. */
  buffer: ArrayBufferLike;
  address: number;
}

/** First fit. It knows nothing of the memory, so that a pending finalizer does not keep a full one alive. */
class Spans {
  private readonly used: Span[] = [];
  readonly collected = new FinalizationRegistry<Span>((span) => this.used.splice(this.used.indexOf(span), 1));
  highWater = 0;

  find(bytes: number): Span {
    let start = STATIC_PAGES * PAGE_BYTES;
    for (const span of this.used) {
      if (span.start - start >= bytes) break;
      start = span.end;
    }
    return { start, end: start + bytes };
  }

  hold(span: Span, owner: object): void {
    this.used.splice(this.used.findLastIndex(({ start }) => start < span.start) + 1, 0, span);
    this.highWater = Math.max(this.highWater, span.end);
    this.collected.register(owner, span);
  }
}

let current: { memory: WebAssembly.Memory; spans: Spans } | undefined;
const modules = new Map<Uint8Array, WebAssembly.Module>();
const blockBuffers = new WeakSet<ArrayBufferLike>();
const bufferOfKernel = new WeakMap<WebAssembly.Exports, ArrayBufferLike>();

/**
 * All the kernels of a thread share one memory, so a process has as many memories as threads.
 *
 * Lifetime: nothing is released by hand. A block stays valid, across tasks and growth, for as long as its kernel or any
 * view or subarray of it can be reached. After that it is reused, once the collector has run and the thread has been
 * back in its event loop: between tasks, never within one. So a loop in one task should build its model once.
 */
export function takeBlock(kernelBytes: Uint8Array<ArrayBuffer>, bytes: number): KernelBlock {
  const alignedBytes = Math.max(1, Math.ceil(bytes / ALIGNMENT_BYTES)) * ALIGNMENT_BYTES;
  if (!current || current.spans.find(alignedBytes).end > Math.max(FULL_BYTES, current.spans.highWater))
    current = { memory: createMemory(STATIC_PAGES), spans: new Spans() };
  const { memory, spans } = current;
  const span = spans.find(alignedBytes);
  try {
    reach(current, span.end);
  } catch {
    const problem = `a worker needs ${Math.ceil(bytes / 2 ** 20)} MB more, which cannot be had`;
    throw new InputError('memory', problem, 'Close other programs, or use fewer workers.');
  }
  // Every view refers to its buffer object, so the collector's verdict on this clone is one on all of them.
  const buffer = structuredClone(memory.buffer);
  // Pages never used are zero already, and cost no RAM until they are written.
  new Float64Array(buffer, span.start, Math.max(0, Math.min(span.end, spans.highWater) - span.start) / 8).fill(0);
  spans.hold(span, buffer);
  blockBuffers.add(buffer);

  const module = modules.get(kernelBytes) ?? new WebAssembly.Module(kernelBytes);
  modules.set(kernelBytes, module);
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  bufferOfKernel.set(exports, buffer);
  return { exports, buffer, address: span.start };
}

const scratches = new Map<Uint8Array, KernelBlock & { bytes: number }>();

/**
 * Room for arrays of these sizes, for a kernel that is called often. Each call overwrites the kernel's last, and nothing
 * is zeroed. A kernel that has `prepare` gets to fill its tables first.
 */
export function scratchFor(kernelBytes: Uint8Array<ArrayBuffer>, sizesBytes: number[]) {
  const aligned = sizesBytes.map((bytes) => ALIGNMENT_BYTES * Math.ceil(bytes / ALIGNMENT_BYTES));
  const needed = aligned.reduce((sum, bytes) => sum + bytes, 0);
  let block = scratches.get(kernelBytes);
  if (!block || block.bytes < needed) {
    // The next call may want a little more.
    scratches.set(kernelBytes, (block = { ...takeBlock(kernelBytes, 1.125 * needed), bytes: 1.125 * needed }));
    (block.exports.prepare as (() => void) | undefined)?.();
  }
  let end = block.address;
  return { ...block, addresses: aligned.map((bytes) => (end += bytes) - bytes) };
}

/** A task's output with copies in place of views of blocks, which would cross by reference and then be reused. */
export function withoutBlockViews(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (ArrayBuffer.isView(value)) return blockBuffers.has(value.buffer) ? (value as Float64Array).slice() : value;
  if (value instanceof Map) return new Map(withoutBlockViews([...value]) as [unknown, unknown][]);
  let copy: object | undefined;
  for (const key in value) {
    const item = (value as Record<string, unknown>)[key];
    const kept = typeof item === 'object' ? withoutBlockViews(item) : item;
    if (!Object.is(kept, item))
      copy = Object.assign(copy ?? (Array.isArray(value) ? value.slice() : { ...value }), { [key]: kept });
  }
  return copy ?? value;
}
