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

const PAGE_BYTES = 65536;
const ALIGNMENT_BYTES = 64;
const modules = new Map<Uint8Array, WebAssembly.Module>();

/**
 * A new instance of a kernel, with its arrays laid out in its own memory and each one's address in the global of the
 * same name. The memory grows once, here, so the arrays stay valid, and it is collected with them.
 */
export function createWorkspace<const Given extends Layout>(
  bytes: Uint8Array<ArrayBuffer>,
  layout: Given,
): { kernel: unknown; arrays: Arrays<Given> } {
  const module = modules.get(bytes) ?? new WebAssembly.Module(bytes);
  modules.set(bytes, module);
  const { exports } = new WebAssembly.Instance(module);
  const memory = exports.memory as WebAssembly.Memory;
  let endBytes = memory.buffer.byteLength;
  const placed = Object.entries(layout).flatMap(([name, entry]) => {
    (exports[name] as WebAssembly.Global).value = typeof entry === 'number' ? entry : endBytes;
    if (typeof entry === 'number') return [];
    const initial = ArrayBuffer.isView(entry) ? entry : undefined;
    const [kind, length] = ArrayBuffer.isView(entry) ? [entry.constructor as ArrayKind, entry.length] : entry;
    const address = endBytes;
    endBytes += Math.ceil((length * kind.BYTES_PER_ELEMENT) / ALIGNMENT_BYTES) * ALIGNMENT_BYTES;
    return [{ name, kind, length, address, initial }];
  });
  memory.grow(Math.ceil((endBytes - memory.buffer.byteLength) / PAGE_BYTES));
  const arrays: Record<string, unknown> = { ...layout };
  for (const { name, kind, length, address, initial } of placed) {
    const array = new kind(memory.buffer, address, length);
    if (initial) array.set(initial);
    arrays[name] = array;
  }
  return { kernel: exports, arrays: arrays as Arrays<Given> };
}
