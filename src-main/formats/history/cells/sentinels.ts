import { InputError } from '../../../../src-workers/errors';
import type { Intervals } from '../../../../src-workers/parsing/cells-within';
import { quoted } from '../../text/limits';
import { counted, someOf } from '../../wording';
import type { FileContext } from '../context';
import { Cause } from './missing';

/** Calls `visit` with each reading of a file that lies in the intervals. One for which it gives a cause becomes missing. */
export type Revise = (intervals: Intervals, visit: (series: number, value: number) => number) => Promise<void>;

const NINES = [3, 4, 5, 6, 7, 8, 9].flatMap((digits) =>
  ['', '.9', '.99', '.999'].map((decimals) => Number('9'.repeat(digits) + decimals)),
);
const LOGGER_CODES = [-6999, -7999];
const INTEGER_ENDS = [-32_768, -32_767, 32_767, 65_535, -(2 ** 31), 2 ** 31 - 1, 2 ** 32 - 1];
const CODES = [...NINES, ...NINES.map((code) => -code), ...LOGGER_CODES, ...INTEGER_ENDS];
/** The largest float, 1e30 and the like. Nothing on a grid comes near. */
const HUGE = 1e19;
/** A tag with other readings this close to a code, as a share of it, may truly read the code. */
const NEAR = 0.05;

/** The numbers of --missing-value, which are none for `none`. */
export function givenCodes(texts: string[]): number[] {
  return texts
    .filter((text) => text !== 'none')
    .map((text) => {
      if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
      throw new InputError('--missing-value', `${quoted(text)} is not a number`, 'Give one like -9999, or none.');
    });
}

const around = (codes: Iterable<number>, share = 0): Intervals =>
  Array.from(codes, (code) => [code - share * Math.abs(code), code + share * Math.abs(code)]);
const HUGE_NUMBERS: Intervals = [
  [-Infinity, -HUGE],
  [HUGE, Infinity],
];

/** Numbers such as -9999 that stand for a missing reading. Whether they do is judged at the end of the file. */
export class Sentinels {
  private readonly codes: Set<number>;
  /** What `notice` needs to be shown. */
  readonly watched: Intervals;
  private readonly isGiven: boolean;
  private readonly seen = new Set<number>();
  private seenHuge = false;

  constructor(private readonly context: FileContext) {
    const given = context.options.missingValue;
    this.isGiven = Boolean(given?.length);
    this.codes = new Set(given?.length ? givenCodes(given) : CODES);
    this.watched = [...around(this.codes), ...(this.isGiven ? [] : HUGE_NUMBERS)];
  }

  notice(value: number): void {
    if (Math.abs(value) >= HUGE && !this.isGiven) this.seenHuge = true;
    else if (this.codes.has(value)) this.seen.add(value);
  }

  async settle(revise: Revise): Promise<void> {
    if (this.seen.size === 0 && !this.seenHuge) return;
    const { causes, warn } = this.context;
    const { missing, kept } = this.isGiven ? { missing: this.seen, kept: [] } : await this.judge(revise);
    const found = new Set<string>();
    let count = 0;
    const mark = (_: number, value: number): number => {
      const text = Math.abs(value) >= HUGE ? value.toExponential(1) : String(value);
      count++;
      found.add(text);
      return causes.named(text);
    };
    const meaningless = [...around(missing), ...(this.seenHuge ? HUGE_NUMBERS : [])];
    if (meaningless.length > 0) await revise(meaningless, mark);
    if (count > 0 && !this.isGiven)
      warn(
        `${someOf([...found], 3)} was taken to mean no reading, in ${counted(count, 'cell')}. If it is one, give --missing-value none.`,
      );
    if (kept.length > 0)
      warn(
        `${someOf(kept, 3)} was kept as a reading, since others lie near it. If it means no reading, give --missing-value.`,
      );
  }

  /** A code means no reading, in the whole file, if any tag that has it never comes near it otherwise.
   * `kept` are the others that are frequent beside the readings near them, and the commonest code of all. */
  private async judge(revise: Revise): Promise<{ missing: Set<number>; kept: number[] }> {
    const uses = Array.from(this.seen, (code) => ({
      code,
      has: new Set<number>(),
      nears: new Set<number>(),
      hits: 0,
      nearHits: 0,
    }));
    await revise(around(this.seen, NEAR), (series, value) => {
      for (const use of uses) {
        if (value === use.code) {
          use.has.add(series);
          use.hits++;
        } else if (Math.abs(value - use.code) <= NEAR * Math.abs(use.code) && !this.seen.has(value)) {
          use.nears.add(series);
          use.nearHits++;
        }
      }
      return Cause.none;
    });
    const isCode = ({ has, nears }: (typeof uses)[number]): boolean => [...has].some((series) => !nears.has(series));
    return {
      missing: new Set(uses.filter(isCode).map(({ code }) => code)),
      kept: uses
        .filter((use) => !isCode(use) && use.hits > (use.code === -9999 ? 0 : NEAR * use.nearHits))
        .map(({ code }) => code),
    };
  }
}
