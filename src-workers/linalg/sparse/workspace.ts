import { ALIGNMENT_BYTES, takeBlock } from '../../shared/thread-memory';

type ArrayKind = Float64ArrayConstructor | Int32ArrayConstructor | Uint8ArrayConstructor;
type ArrayOf<Kind> = Kind extends Float64ArrayConstructor
  ? Float64Array
  : Kind extends Int32ArrayConstructor
    ? Int32Array
    : Uint8Array;

/** For each of a kernel's exported globals: a number, an array to copy in, or the kind and length of a zeroed array. */
type Layout = Record<string, number | Int32Array | Float64Array | readonly [ArrayKind, number]>;
type Arrays<Given extends Layout> = {
  [Name in keyof Given]: Given[Name] extends readonly [infer Kind, number] ? ArrayOf<Kind> : Given[Name];
};

/**
 * A new instance of a kernel, with its arrays laid out in this thread's memory and each one's address in the global of
 * the same name.
 *
 * Lifetime: the arrays stay valid for as long as the kernel, or any of them, or a subarray, can be reached, and need no
 * release. Their room is reused between tasks, never within one, so build a model outside a loop and not in it. They
 * are views of shared memory: `slice` gives a copy, `structuredClone` does not. See shared/thread-memory.ts.
 */
export function createWorkspace<const Given extends Layout>(
  bytes: Uint8Array<ArrayBuffer>,
  layout: Given,
): { kernel: unknown; arrays: Arrays<Given> } {
  let endBytes = 0;
  const placed = Object.entries(layout).flatMap(([name, entry]) => {
    if (typeof entry === 'number') return [];
    const initial = ArrayBuffer.isView(entry) ? entry : undefined;
    const [kind, length] = ArrayBuffer.isView(entry) ? [entry.constructor as ArrayKind, entry.length] : entry;
    const offset = endBytes;
    endBytes += Math.ceil((length * kind.BYTES_PER_ELEMENT) / ALIGNMENT_BYTES) * ALIGNMENT_BYTES;
    return [{ name, kind, length, offset, initial }];
  });
  const { exports, buffer, address } = takeBlock(bytes, endBytes);
  const arrays: Record<string, number | ArrayBufferView> = { ...layout } as Record<string, number>;
  for (const { name, kind, length, offset, initial } of placed) {
    const array = new kind(buffer as ArrayBuffer, address + offset, length);
    if (initial) array.set(initial);
    arrays[name] = array;
  }
  for (const [name, entry] of Object.entries(arrays))
    (exports[name] as WebAssembly.Global).value = typeof entry === 'number' ? entry : entry.byteOffset;
  return { kernel: exports, arrays: arrays as Arrays<Given> };
}
