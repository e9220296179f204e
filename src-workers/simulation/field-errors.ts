import { InputError } from '../errors';
import { namedSeed, Random } from './random';

export const METER_ERRORS = ['ratio', 'phase', 'offset', 'voltmeter', 'gross-ratio'] as const;
const FILE_ERRORS = ['impedance', 'gross-reactance', 'no-load'] as const;
export const CONTROLS = ['taps', 'shunts', 'breakers'] as const;
const UNLOGGED = CONTROLS.map((control) => `unlogged-${control}` as const);

/** What real exports and network files have besides white noise. */
export const FIELD_ERRORS = [...METER_ERRORS, ...FILE_ERRORS, ...CONTROLS, ...UNLOGGED] as const;
export type FieldError = (typeof FIELD_ERRORS)[number];

const SHORTHANDS = { field: [...METER_ERRORS, ...FILE_ERRORS, ...CONTROLS], unlogged: UNLOGGED };
export type FieldErrorName = FieldError | keyof typeof SHORTHANDS;

/** The errors that some names stand for. `place` is where the names were given. */
export function fieldErrorsNamed(names: readonly string[], place: string): FieldError[] {
  const meanings = new Map<string, readonly FieldError[]>([
    ...Object.entries(SHORTHANDS),
    ...FIELD_ERRORS.map((error) => [error, [error]] as const),
  ]);
  const unknown = names.find((name) => !meanings.has(name));
  if (unknown !== undefined)
    throw new InputError(place, `"${unknown}" is not known`, `Use ${[...meanings.keys()].join(', ')}.`);
  return FIELD_ERRORS.filter((error) => names.some((name) => meanings.get(name)?.includes(error)));
}

/** Each kind of error has a stream of its own, so that adding one leaves the others' draws as they are. */
export const streamOf = (seed: number, error: FieldError): Random => new Random(namedSeed(seed, error));

/** A standard normal draw within ±3, as a tolerance is a limit. */
export function withinTolerance(random: Random): number {
  const draw = random.normal();
  return Math.abs(draw) <= 3 ? draw : withinTolerance(random);
}

/** One plus or minus a share between the two. */
export const grossFactor = (random: Random, [least, most]: readonly [number, number]): number =>
  1 + random.pick([-1, 1]) * random.between(least, most);
