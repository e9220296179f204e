import type { Fault } from '../../src-workers/conditioning/faults';
import { LEAST_REFINING_SAMPLES } from '../../src-workers/conditioning/network-noise';
import { isRepairable } from '../../src-workers/conditioning/repairs';
import type { Range } from '../../src-workers/conditioning/series';
import { assignSigmas, describeWrongSigmas, WRONG_SIGMA } from '../../src-workers/conditioning/sigma';
import type { WindowFinding } from '../../src-workers/findings';
import type { Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';

/** A given σ is checked on this many of the newest snapshots, and on them all only if those cast doubt on it. */
const SAMPLED_SNAPSHOTS = 160;
/** Fewer readings than this are too few to call a given σ wrong. */
const LEAST_CHECKED_SNAPSHOTS = 30;
const READINGS_A_TASK = 1e6;

/** Ranges of `size` items, whatever the number of workers. */
export function fixedRanges(count: number, size: number): Range[] {
  return Array.from({ length: Math.ceil(count / size) }, (_, part) => ({
    first: part * size,
    count: Math.min(size, count - part * size),
  }));
}

/** What the readings of a window say of each meter's noise. It sets the σ that are not given, and checks the others. */
export class NoiseSurvey {
  private readonly scatterPu: Float64Array;
  private readonly sizePu: Float64Array;
  private readonly rated: number[] = [];
  private readonly unrated: number[] = [];
  /** Meters whose scatter tells of a fault that is reported already. */
  private readonly faulty = new Set<number>();
  private defaults: WindowFinding[] = [];
  private state?: Promise<Float64Array>;

  private constructor(
    private readonly job: Job,
    private readonly window: Window,
  ) {
    this.scatterPu = new Float64Array(window.meterCount).fill(NaN);
    this.sizePu = new Float64Array(window.meterCount).fill(NaN);
    window.sigmaPu.forEach((sigmaPu, meter) =>
      (sigmaPu > 0 && sigmaPu < Infinity ? this.rated : this.unrated).push(meter),
    );
  }

  /** Measures the window, whose holes must be marked, and gives every meter a σ. */
  static async of(job: Job, window: Window, forDiagnosis: boolean): Promise<NoiseSurvey> {
    const survey = new NoiseSurvey(job, window);
    const { rated, unrated } = survey;
    const glancedPu = forDiagnosis ? undefined : await job.run('glanceAtScatter', { window });
    const sampled = glancedPu ? rated.filter((meter) => survey.isDoubtful(meter, glancedPu[meter])) : rated;
    await Promise.all([survey.measure(sampled, SAMPLED_SNAPSHOTS), survey.measure(unrated)]);
    if (window.snapshotCount > SAMPLED_SNAPSHOTS)
      await survey.measure(sampled.filter((meter) => survey.isDoubtful(meter, survey.scatterPu[meter])));
    survey.assign();
    return survey;
  }

  /** How far each meter's readings may stray from their course: its σ, or its scatter where that is larger. */
  noisePu(): Float64Array {
    return this.window.sigmaPu.map((sigmaPu, meter) => Math.max(sigmaPu, this.scatterPu[meter] || 0));
  }

  operatingPoint(): Promise<Float64Array> {
    return (this.state ??= this.job.run('findOperatingPoint', { window: this.window }, 'check meters'));
  }

  /**
   * Takes account of faults, once they are repaired or left. Returns the meters whose given σ it divided along with their
   * readings, because it fitted them as they were: it is in the same wrong unit, or is a share of the reading.
   */
  async revise(faults: Fault[], areRepaired: boolean): Promise<Set<number>> {
    const { sigmaPu } = this.window;
    const rescaled = new Set<number>();
    const restored: number[] = [];
    for (const fault of faults) {
      const { meter } = fault;
      if (fault.kind !== 'gain' || fault.gain === -1) continue;
      if (!areRepaired || !isRepairable(fault) || !fault.isExact) {
        this.faulty.add(meter);
        continue;
      }
      restored.push(meter);
    }
    await this.measure(restored);
    for (const fault of faults) {
      const { meter } = fault;
      if (fault.kind !== 'gain' || !restored.includes(meter) || this.unrated.includes(meter)) continue;
      const mismatch = (candidatePu: number): number => Math.abs(Math.log(this.scatterPu[meter] / candidatePu));
      const dividedPu = sigmaPu[meter] / Math.abs(fault.gain);
      if (!(mismatch(dividedPu) < mismatch(sigmaPu[meter]))) continue;
      sigmaPu[meter] = dividedPu;
      rescaled.add(meter);
    }
    if (restored.length > 0) this.assign();
    return rescaled;
  }

  /** Asks the network which scatter is noise and which is load, settles the estimated σ, and reports on them all. */
  async conclude(): Promise<WindowFinding[]> {
    const { job, window, scatterPu } = this;
    const estimated = this.unrated.filter((meter) => scatterPu[meter] > 0);
    if (estimated.length > 0 && window.snapshotCount >= LEAST_REFINING_SAMPLES) {
      const operatingPoint = await this.operatingPoint();
      await job.run('separateLoadFromNoise', { window, operatingPoint, meters: estimated }, 'estimate σ');
    }
    if (window.snapshotCount < LEAST_CHECKED_SNAPSHOTS) return this.defaults;

    const checked = this.rated.filter((meter) => !this.faulty.has(meter));
    const quiet = checked.filter((meter) => this.ratioOf(meter) < WRONG_SIGMA.below);
    let noisy = checked.filter((meter) => this.ratioOf(meter) > WRONG_SIGMA.above);
    if (noisy.length > 0) {
      const input = { window, operatingPoint: await this.operatingPoint(), meters: noisy };
      noisy = await job.run('confirmNoisy', { ...input, scatterPu: noisy.map((meter) => scatterPu[meter]) }, 'check σ');
    }
    return [...this.defaults, ...[noisy, quiet].flatMap((meters) => describeWrongSigmas(window, meters, scatterPu))];
  }

  private ratioOf(meter: number): number {
    return this.scatterPu[meter] / this.window.sigmaPu[meter];
  }

  /** Whether a sample's scatter calls for a longer look at a given σ. */
  private isDoubtful(meter: number, scatterPu: number): boolean {
    const ratio = scatterPu / this.window.sigmaPu[meter];
    return !(ratio < 0.8 * WRONG_SIGMA.above && ratio > 1.25 * WRONG_SIGMA.below);
  }

  private assign(): void {
    if (this.unrated.length > 0) this.defaults = assignSigmas(this.window, this.unrated, this.scatterPu, this.sizePu);
  }

  private async measure(allMeters: number[], newest = Infinity): Promise<void> {
    const { job, window } = this;
    const snapshotCount = Math.min(newest, window.snapshotCount);
    const parts = fixedRanges(allMeters.length, Math.ceil(READINGS_A_TASK / snapshotCount)).map(
      async ({ first, count }) => {
        const meters = allMeters.slice(first, first + count);
        const { scatterPu, sizePu } = await job.run(
          'measureScatter',
          { window, meters, snapshotCount },
          'measure noise',
        );
        meters.forEach((meter, at) => {
          this.scatterPu[meter] = scatterPu[at];
          this.sizePu[meter] = sizePu[at];
        });
      },
    );
    await Promise.all(parts);
  }
}
