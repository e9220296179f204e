// A historian keeps a reading only when it leaves a deadband, and fills an export between those with stairs or with
// straight lines. The filling is no independent sample, and the file does not mark it.
import { indicesWhere } from '../shared/collections';

/** A meter is filled in as a habit when this share of its readings are, in at least this many stretches. */
const HABIT = { share: 0.2, stretches: 4 };
/** A meter that repeats because it rounds takes at least this share of its steps at the smallest size. */
const ROUNDING_SHARE = 1 / 3;
/** How much seven significant digits can bend a straight line. */
const DIGITS_SLACK = 2e-6;
/** A corner bends this many times as much as rounding can. */
const CORNER_MULTIPLE = 5;

/** The repeats of a meter that is resolved too finely to repeat by chance. */
function stairs(values: Float64Array): number[] | undefined {
  const riseAt = (at: number): number => (at > 0 && at < values.length ? Math.abs(values[at] - values[at - 1]) : NaN);
  const repeats = indicesWhere(values.length, (at) => riseAt(at) === 0);
  const stretches = repeats.filter((at) => riseAt(at + 1) > 0).length;
  if (stretches < HABIT.stretches || repeats.length < HABIT.share * values.length) return undefined;
  const steps = indicesWhere(values.length, (at) => riseAt(at) > 0).map(riseAt);
  const smallest = steps.reduce((least, step) => Math.min(least, step));
  const smallCount = steps.filter((step) => step < 1.02 * smallest).length;
  return smallCount >= Math.max(2, ROUNDING_SHARE * steps.length) ? undefined : repeats;
}

/** The insides of straight lines that meet at sharp corners. A smooth course has none, and a spike or a step bends both ways. */
function lines(values: Float64Array): number[] | undefined {
  const bends = new Float64Array(values.length + 2).fill(NaN);
  let [size, lastDigit] = [0, Infinity];
  for (let at = 0; at < values.length; at++) if (Math.abs(values[at]) > size) size = Math.abs(values[at]);
  for (let at = 1; at + 1 < values.length; at++) {
    const bend = Math.abs((bends[at] = values[at - 1] - 2 * values[at] + values[at + 1]));
    // Rounding to a last digit bends a line by up to two of that digit, and by one as the least.
    if (bend > 1e-12 * size && bend < lastDigit) lastDigit = bend;
  }
  // Where nothing was rounded, the least bend is a corner.
  return straightWithin(bends, Math.max(2.01 * lastDigit, DIGITS_SLACK * size)) ?? straightWithin(bends, 1e-12 * size);
}

/** @param bends with two more at the end, which are NaN as the first and the last are */
function straightWithin(bends: Float64Array, slack: number): number[] | undefined {
  const isStraight = (at: number): boolean => Math.abs(bends[at]) <= slack;
  const straight = indicesWhere(bends.length - 2, isStraight);
  if (straight.length < HABIT.share * (bends.length - 2)) return undefined;
  // A reading logged between two snapshots bends both.
  const isCorner = (at: number): boolean =>
    Math.abs(bends[at]) > CORNER_MULTIPLE * slack &&
    (isStraight(at + 1) || (bends[at] * bends[at + 1] > 0 && isStraight(at + 2)));
  return straight.filter((before) => isCorner(before + 1)).length >= HABIT.stretches ? straight : undefined;
}

/** Noise bends by less than a twentieth of its step once in eighty readings, so ordinary data is passed over quickly. */
function isWorthALook(values: Float64Array): boolean {
  let straight = 0;
  for (let at = 1; at + 1 < values.length; at++) {
    const rise = values[at] - values[at - 1];
    if (rise === 0 || 20 * Math.abs(values[at + 1] - values[at] - rise) <= Math.abs(rise)) straight++;
  }
  return straight > (HABIT.share / 2) * values.length;
}

/** Which of a meter's readings a historian filled in between those that it kept, if it did. NaN is no reading. */
export function filledIn(values: Float64Array): number[] | undefined {
  return isWorthALook(values) ? (lines(values) ?? stairs(values)) : undefined;
}
