// A historian keeps a reading only when it leaves a deadband, and fills an export between those with stairs or with
// straight lines. The filling is no independent sample, and the file does not mark it.

/** A meter is filled in as a habit when this share of its readings are, in at least this many stretches. */
const HABIT = { share: 0.2, stretches: 4 };
/** A meter that repeats because it rounds takes at least this share of its steps at the smallest size. */
const ROUNDING_SHARE = 1 / 3;
/** How much seven significant digits can bend a straight line. */
const DIGITS_SLACK = 2e-6;
/** A corner bends this many times as much as rounding can. */
const CORNER_MULTIPLE = 5;

const countOf = (marks: boolean[]): number => marks.reduce((count, mark) => count + Number(mark), 0);

/** The repeats of a meter that is resolved too finely to repeat by chance. */
function stairs(values: number[]): boolean[] | undefined {
  const rises = values.map((value, at) => Math.abs(value - values[at - 1]));
  const repeats = rises.map((rise) => rise === 0);
  const stretches = countOf(repeats.map((repeat, at) => repeat && rises[at + 1] > 0));
  if (stretches < HABIT.stretches || countOf(repeats) < HABIT.share * values.length) return undefined;
  const steps = rises.filter((rise) => rise > 0);
  const smallest = steps.reduce((least, step) => Math.min(least, step));
  return countOf(steps.map((step) => step < 1.02 * smallest)) >= Math.max(2, ROUNDING_SHARE * steps.length)
    ? undefined
    : repeats;
}

/** The insides of straight lines that meet at sharp corners. A smooth course has none, and a spike or a step bends both ways. */
function lines(values: number[]): boolean[] | undefined {
  const bends = values.map((value, at) => values[at - 1] - 2 * value + values[at + 1]);
  const size = values.reduce((most, value) => (Math.abs(value) > most ? Math.abs(value) : most), 0);
  // Rounding to a last digit bends a line by up to two of that digit, and by one as the least.
  const lastDigit = bends.reduce(
    (least, bend) => (Math.abs(bend) > 1e-12 * size ? Math.min(least, Math.abs(bend)) : least),
    Infinity,
  );
  // Where nothing was rounded, the least bend is a corner.
  return straightWithin(bends, Math.max(2.01 * lastDigit, DIGITS_SLACK * size)) ?? straightWithin(bends, 1e-12 * size);
}

function straightWithin(bends: number[], slack: number): boolean[] | undefined {
  const straight = bends.map((bend) => Math.abs(bend) <= slack);
  // A reading logged between two snapshots bends both.
  const corners = bends.map(
    (bend, at) =>
      Math.abs(bend) > CORNER_MULTIPLE * slack &&
      straight[at - 1] === true &&
      (straight[at + 1] || (bend * bends[at + 1] > 0 && straight[at + 2])),
  );
  return countOf(corners) >= HABIT.stretches && countOf(straight) >= HABIT.share * bends.length ? straight : undefined;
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
export function filledIn(values: Float64Array): boolean[] | undefined {
  return isWorthALook(values) ? (lines([...values]) ?? stairs([...values])) : undefined;
}
