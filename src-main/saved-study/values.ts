import { z } from 'zod';

/** JSON has no NaN or infinity, so the file spells them out. */
export const spellNonFinite = (_key: string, value: unknown): unknown =>
  typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
export const real = z.union([z.number(), z.enum(['NaN', 'Infinity', '-Infinity']).transform(Number)]);
export const index = z.int().nonnegative();
export const timeMs = z.number().min(-8.64e15).max(8.64e15);
export const text = z.string();
export const sha256 = z.string().regex(/^[0-9a-f]{64}$/);

/** A field that a schema does not name would be lost on opening, so the compiler asks for every one. */
export type EveryField<Type> = Record<keyof Type, z.ZodType>;
