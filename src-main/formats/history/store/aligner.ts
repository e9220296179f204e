import { Cause, CAUSE_LIMIT } from '../cells/missing';
import type { Pacer } from '../context';
import type { TagList } from '../tags';
import type { Conflict, ImportOptions } from '../types';
import { NumberList } from './number-list';
import type { Spool } from './spool';
import type { StoredRows } from './stored-history';
import type { Alignment } from './survey';

const CONFLICT_EXAMPLES = 20;
/** 2π, written to four decimals, is off by this share. */
const TURN_ROUNDING = 2e-5;
const BATCH_NUMBERS = 2 ** 16;

export interface AlignerSetup {
  tags: TagList;
  /** 1 for the tags whose readings make a snapshot. A breaker that moves between two scans makes none. */
  setsTimes: Uint8Array;
  /** The time of the last such reading. */
  lastMs: number;
  alignment?: Alignment;
  conflictRule: ImportOptions['conflicts'];
  spool: Spool;
  pacer: Pacer;
}

/** Takes readings in order of time, and writes snapshots. Each is written before any later reading is seen. */
export class Aligner {
  readonly timesMs = new NumberList();
  readonly missing = new Float64Array(CAUSE_LIMIT);
  held = 0;
  duplicates = 0;
  conflicts = 0;
  readonly conflictExamples: Conflict[] = [];
  readonly conflictTimesMs = new NumberList();

  // Each tag's latest reading.
  private readonly values: Float64Array;
  private readonly causes: Uint8Array;
  private readonly readMs: Float64Array;
  /** The first number given for that time, which its repeats are compared with. */
  private readonly firstValues: Float64Array;
  private readonly blankMs: Float64Array;

  private nowMs = NaN;
  private activeMs = -Infinity;
  private nextStepMs = Infinity;
  /** A stored row is the values, then a byte a tag that is 1 where the value is held. */
  private readonly width: number;
  private readonly batch: Float64Array;
  private readonly batchBytes: Uint8Array;
  private batched = 0;

  constructor(private readonly setup: AlignerSetup) {
    const count = setup.setsTimes.length;
    this.values = new Float64Array(count).fill(NaN);
    this.firstValues = new Float64Array(count);
    this.causes = new Uint8Array(count).fill(Cause.notLogged);
    this.readMs = new Float64Array(count).fill(-Infinity);
    this.blankMs = new Float64Array(count).fill(-Infinity);
    this.width = count + Math.ceil(count / 8);
    this.batch = new Float64Array(this.width * Math.ceil(BATCH_NUMBERS / this.width));
    this.batchBytes = new Uint8Array(this.batch.buffer);
  }

  before(timeMs: number): Promise<void> | void {
    this.nowMs = timeMs;
    if (this.nextStepMs < timeMs) return this.writeStepsBefore(timeMs);
  }

  take(tag: number, value: number, cause: number): void {
    const { nowMs } = this;
    if (this.setup.setsTimes[tag]) this.activeMs = nowMs;
    if (cause === Cause.blank) this.blankMs[tag] = nowMs;
    else if (this.readMs[tag] !== nowMs || (cause === Cause.none && Number.isNaN(this.firstValues[tag]))) {
      this.values[tag] = this.firstValues[tag] = value;
      this.causes[tag] = cause;
      this.readMs[tag] = nowMs;
    } else if (cause === Cause.none ? this.repeats(tag, value) : cause === this.causes[tag]) this.duplicates++;
    else if (cause === Cause.none) this.conflict(tag, value);
  }

  after(timeMs: number): void {
    if (this.activeMs !== timeMs) return;
    const { alignment } = this.setup;
    if (!alignment) this.write(timeMs, 1, 0);
    else this.nextStepMs = Math.ceil(timeMs / alignment.stepMs) * alignment.stepMs;
  }

  async finish(): Promise<StoredRows> {
    await this.writeStepsBefore(Infinity);
    const { spool, setsTimes } = this.setup;
    spool.append(this.batch.subarray(0, this.batched));
    const columnOf = Int32Array.from(setsTimes.keys());
    return { spool, start: 0, width: this.width, columnOf, heldAt: this.held > 0 ? columnOf.length : undefined };
  }

  /** One export may write an angle as 190 and another as -170. */
  private repeats(tag: number, value: number): boolean {
    const [gap, turn] = [value - this.firstValues[tag], this.setup.tags.turns[tag]];
    const turns = Math.round(gap / turn);
    return gap === 0 || (turn > 0 && turns !== 0 && Math.abs(gap / turn - turns) < TURN_ROUNDING);
  }

  private conflict(tag: number, value: number): void {
    const { tags, conflictRule } = this.setup;
    this.conflicts++;
    if (this.conflictTimesMs.values.at(-1) !== this.nowMs) this.conflictTimesMs.push(this.nowMs);
    if (this.conflictExamples.length < CONFLICT_EXAMPLES)
      this.conflictExamples.push({ tag: tags.tags[tag], timeMs: this.nowMs, values: [this.firstValues[tag], value] });
    // A breaker can open and close again within one tick of the clock.
    const rule = conflictRule ?? (tags.isStatus[tag] ? 'last' : 'missing');
    if (rule === 'last') this.values[tag] = value;
    if (rule !== 'missing') return;
    this.values[tag] = NaN;
    this.causes[tag] = Cause.conflict;
  }

  /** Where every meter has gone stale there are no snapshots, until the next reading. */
  private async writeStepsBefore(timeMs: number): Promise<void> {
    const { alignment, lastMs, pacer } = this.setup;
    if (!alignment) return;
    const { stepMs, maxAgeMs } = alignment;
    while (this.nextStepMs < timeMs) {
      if (this.nextStepMs - this.activeMs > maxAgeMs || this.nextStepMs >= lastMs + stepMs) this.nextStepMs = Infinity;
      else {
        this.write(this.nextStepMs, stepMs, maxAgeMs);
        this.nextStepMs += stepMs;
        if (pacer.due) await pacer.rest();
      }
    }
  }

  /** A reading is fresh in the first snapshot that has it, and held in those after. */
  private write(timeMs: number, stepMs: number, maxAgeMs: number): void {
    const { values, causes, readMs, batch, batchBytes, batched, missing } = this;
    const { isStatus } = this.setup.tags;
    const flags = 8 * (batched + values.length);
    for (let tag = 0; tag < values.length; tag++) {
      const ageMs = timeMs - readMs[tag];
      let cause = causes[tag];
      if (ageMs === Infinity || (ageMs > maxAgeMs && !isStatus[tag])) {
        if (timeMs - this.blankMs[tag] < stepMs) cause = Cause.blank;
        else cause = maxAgeMs > 0 && ageMs < Infinity ? Cause.stale : Cause.notLogged;
      }
      const isHeld = cause === Cause.none && ageMs >= stepMs;
      batch[batched + tag] = cause === Cause.none ? values[tag] : NaN;
      batchBytes[flags + tag] = isHeld ? 1 : 0;
      if (isHeld) this.held++;
      if (cause !== Cause.none) missing[cause]++;
    }
    this.timesMs.push(timeMs);
    if ((this.batched += this.width) < batch.length) return;
    this.setup.spool.append(batch);
    this.batched = 0;
  }
}
