import { randomUUID } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';

/** A read-only value that many tasks need. It is encoded once, and decoded once in each thread. */
export interface SharedValue<Value> {
  id: string;
  bytes: Uint8Array;
  /** Never set: it only carries the type. */
  value?: Value;
}

const KEPT_VALUES = 8;
const decoded = new Map<string, unknown>();
/** The thread that shared a value need not decode it. */
const originals = new WeakMap<object, unknown>();

export function shareValue<Value>(value: Value): SharedValue<Value> {
  const encoded = serialize(value);
  const bytes = new Uint8Array(new SharedArrayBuffer(encoded.length));
  bytes.set(encoded);
  originals.set(bytes, value);
  return { id: randomUUID(), bytes };
}

/** Gives the same object for as long as the value is in use, so a WeakMap on it can keep what is derived from it. */
export function readShared<Value>({ id, bytes }: SharedValue<Value>): Value {
  const value = (decoded.get(id) ?? originals.get(bytes) ?? deserialize(Buffer.from(bytes))) as Value;
  decoded.delete(id);
  decoded.set(id, value);
  if (decoded.size > KEPT_VALUES) decoded.delete(decoded.keys().next().value as string);
  return value;
}
