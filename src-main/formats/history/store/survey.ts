import { InputError } from '../../../../src-workers/errors';
import { grouped, LIMITS } from '../../text/limits';
import { Cause } from '../cells/missing';
import type { ImportContext } from '../context';
import { durationMs, durationText } from '../time/duration';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../time/parse';

export interface Alignment {
  stepMs: number;
  maxAgeMs: number;
  guessed: boolean;
}

const ROUND_STEPS_MS = [
  ...[1, 2, 5, 10, 20, 40, 50, 100, 200, 500],
  ...[1, 2, 3, 4, 5, 6, 10, 15, 20, 30].flatMap((count) => [count * 1000, count * MINUTE_MS]),
  ...[1, 2, 3, 4, 6, 12].map((count) => count * HOUR_MS),
  DAY_MS,
].sort((a, b) => a - b);
/** A scan that comes this much early still counts as on its step. */
const JITTER = 1.1;
/** Tags that are present at fewer of the times than this have times of their own. */
const LEAST_SHARED = 0.6;
const [DEFAULT_MAX_AGE_STEPS, LEAST_DEFAULT_MAX_AGE_MS] = [10, 15 * MINUTE_MS];

/** A first walk over the readings, to learn whether the meters share their times. Status tags have no say. */
export class Survey {
  timeCount = 0;
  firstMs = Infinity;
  lastMs = -Infinity;
  private nowMs = 0;
  private samples = 0;
  private readonly firstIndex: Float64Array;
  private readonly lastIndex: Float64Array;
  private readonly lastSampleMs: Float64Array;
  /** How often a tag's next sample came after each of the round steps. */
  private readonly intervals = new Float64Array(ROUND_STEPS_MS.length);
  private lastInterval = { ms: 0, index: 0 };

  /** `setsTimes` is 1 for the tags whose readings make a snapshot. */
  constructor(private readonly setsTimes: Uint8Array) {
    this.firstIndex = new Float64Array(setsTimes.length).fill(-1);
    this.lastIndex = new Float64Array(setsTimes.length).fill(-1);
    this.lastSampleMs = new Float64Array(setsTimes.length).fill(NaN);
  }

  before(timeMs: number): void {
    this.nowMs = timeMs;
  }

  take(tag: number, _value: number, cause: number): void {
    if (!this.setsTimes[tag] || this.lastIndex[tag] === this.timeCount) return;
    this.lastMs = this.nowMs;
    this.samples++;
    if (this.firstIndex[tag] < 0) this.firstIndex[tag] = this.timeCount;
    this.lastIndex[tag] = this.timeCount;
    if (cause === Cause.blank) return;
    const ms = this.nowMs - this.lastSampleMs[tag];
    this.lastSampleMs[tag] = this.nowMs;
    if (Number.isNaN(ms)) return;
    if (ms !== this.lastInterval.ms)
      this.lastInterval = { ms, index: ROUND_STEPS_MS.findLastIndex((stepMs) => stepMs <= JITTER * ms) };
    this.intervals[this.lastInterval.index]++;
  }

  after(timeMs: number): void {
    if (this.lastMs !== timeMs) return;
    this.firstMs = Math.min(this.firstMs, timeMs);
    this.timeCount++;
  }

  /** Undefined where the readings keep their own times. */
  alignment({ options, warnings }: ImportContext): Alignment | undefined {
    const tagCount = this.setsTimes.length;
    const guessed = options.step === undefined;
    const stepMs = guessed
      ? this.guessStepMs()
      : options.step === 'none'
        ? undefined
        : durationMs('--step', options.step ?? '');
    if (stepMs === undefined) {
      checkSize(this.timeCount, tagCount);
      return undefined;
    }
    const maxAgeMs =
      options.maxAge === undefined
        ? Math.max(DEFAULT_MAX_AGE_STEPS * stepMs, LEAST_DEFAULT_MAX_AGE_MS)
        : durationMs('--max-age', options.maxAge);
    checkSize(
      Math.ceil(Math.min((this.lastMs - this.firstMs) / stepMs + 1, this.timeCount * (maxAgeMs / stepMs + 1))),
      tagCount,
    );
    if (guessed)
      warnings.push(
        `The tags are logged at times of their own, so they were aligned to a step of ${durationText(stepMs)}, ` +
          `with each reading held for up to ${durationText(maxAgeMs)}. --step and --max-age set these.`,
      );
    return { stepMs, maxAgeMs, guessed };
  }

  /** The lower quartile of the intervals, which for tags logged on change is near the rate at which they are scanned. */
  private guessStepMs(): number | undefined {
    const possible = this.firstIndex.reduce(
      (sum, first, tag) => sum + (first < 0 ? 0 : this.lastIndex[tag] - first + 1),
      0,
    );
    if (this.samples >= LEAST_SHARED * possible) return undefined;
    let remaining = this.intervals.reduce((sum, count) => sum + count) / 4;
    return ROUND_STEPS_MS[this.intervals.findIndex((count) => (remaining -= count) < 0)];
  }
}

function checkSize(snapshots: number, tags: number): void {
  if (snapshots <= LIMITS.snapshots && snapshots * tags <= LIMITS.readings) return;
  throw new InputError(
    '--step',
    `${grouped(tags)} tags at up to ${grouped(snapshots)} times is past the limit of ${grouped(LIMITS.snapshots)} snapshots or ${grouped(LIMITS.readings)} readings`,
    'Give a longer --step, or export a shorter period.',
  );
}
