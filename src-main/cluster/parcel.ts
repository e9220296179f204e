import type { Redis } from 'ioredis';
import { DATA_LIFE_MS } from './protocol';

/** Redis refuses a value over 512 MB, and serves nobody else while it copies one. */
export const PIECE_BYTES = 4 * 2 ** 20;

const ARRAY_KINDS = { Float64Array, Float32Array, Int32Array, Uint32Array, Uint8Array };
type ArrayKind = keyof typeof ARRAY_KINDS;
type Placeholder = { $number: string } | { $array: ArrayKind; length: number };

/**
 * A value as JSON, with its typed arrays' bytes apart and in order. V8's own serialisation would be shorter to write,
 * but an older Node cannot read a newer one's, and it needs the whole value in one buffer.
 */
export interface Parcel {
  json: string;
  pieces: Buffer[];
}

function piecesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer[] {
  const whole = Buffer.from(buffer, byteOffset, byteLength);
  const count = Math.ceil(byteLength / PIECE_BYTES);
  return Array.from({ length: count }, (_, index) => whole.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES));
}

/** The pieces are views of the value's own arrays, which must not change until the parcel has been stored. */
export function wrap(value: unknown): Parcel {
  const pieces: Buffer[] = [];
  const json = JSON.stringify(value, (key, part: unknown): unknown => {
    if (Object.is(part, -0)) return { $number: '-0' };
    if (typeof part === 'number' && !Number.isFinite(part)) return { $number: String(part) };
    if (typeof part !== 'object' || part === null || [Object, Array].some((kind) => part.constructor === kind))
      return part;
    const kind = part.constructor.name;
    if (!(kind in ARRAY_KINDS)) throw new Error(`"${key}" is a ${kind}, which cannot be sent to another machine.`);
    const array = part as InstanceType<(typeof ARRAY_KINDS)[ArrayKind]>;
    pieces.push(...piecesOf(array));
    return { $array: kind, length: array.length };
  });
  return { json, pieces };
}

/** Stores a parcel as one hash. Its JSON goes last, so a parcel that has it was written to the end. */
export async function store(redis: Redis, key: string, { json, pieces }: Parcel, signal: AbortSignal): Promise<void> {
  for (const [field, content] of [...pieces.entries(), ['json', json] as const]) {
    signal.throwIfAborted();
    await Promise.all([redis.hset(key, field, content), redis.pexpire(key, DATA_LIFE_MS)]);
  }
}

/** The stored value, or undefined when any of it is missing, as after a restart of Redis. */
export async function load<Value>(redis: Redis, key: string): Promise<Value | undefined> {
  const json = await redis.hget(key, 'json');
  if (json === null) return undefined;
  const pieces: Buffer[] = [];
  const value = JSON.parse(json, (_key, part: Placeholder | null): unknown => {
    if (typeof part !== 'object' || part === null) return part;
    if ('$number' in part) return Number(part.$number);
    if (!('$array' in part)) return part;
    const array = new ARRAY_KINDS[part.$array](part.length);
    pieces.push(...piecesOf(array));
    return array;
  }) as Value;
  for (const [index, piece] of pieces.entries()) {
    const bytes = await redis.hgetBuffer(key, String(index));
    if (bytes?.length !== piece.length) return undefined;
    piece.set(bytes);
  }
  return value;
}
