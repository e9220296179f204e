import type { TaskContext } from '../task-context';
import { Quality, type Window } from '../window';
import { excursionAt, type Excursion } from './excursions';
import { isHole, presentWeights } from './holes';
import { fitAt, type NetworkFit } from './network-fit';
import { fitRobustly, medianReadings } from './robust-fit';
import type { Range } from './series';
import { judgeExcursions } from './spike-judge';

export interface Spike {
  snapshot: number;
  meter: number;
  sizePu: number;
}

export interface SpikeSearch {
  window: Window;
  snapshots: Range;
  /** Each meter's σ, or its scatter where that is larger. */
  noisePu: Float64Array;
  operatingPoint: Float64Array;
}

/** Only a reading this far from its recent level is worth a median. */
const SCREEN_SIGMAS = 4;
/** The share of each change that the recent level follows. */
const LEVEL_GAIN = 0.25;
const WARM_UP_SNAPSHOTS = 8;
/** The first level is a median of this many snapshots. */
const OPENING_SNAPSHOTS = 7;
/** Once this many excursions, and this share of them all, have been spikes, the next is presumed to be one. */
const HABITUAL_SPIKES = { count: 10, share: 0.8 };

/** Walks through snapshots, keeping each meter's recent level. */
class SpikeScan {
  private readonly levelsPu: Float64Array;
  /** Of the present snapshot, from the levels. */
  private readonly changesPu: Float64Array;
  /** Linearised at the operating point. */
  private usualFit?: NetworkFit;
  private readonly seen = { snapshots: 0, excursions: 0, spikes: 0 };

  constructor(
    private readonly search: SpikeSearch,
    start: number,
    private readonly context: TaskContext,
  ) {
    const { window } = search;
    const length = Math.min(OPENING_SNAPSHOTS, window.snapshotCount - start);
    this.levelsPu = medianReadings(
      window,
      Array.from({ length }, (_, at) => start + at),
    );
    this.changesPu = new Float64Array(window.meterCount);
  }

  /** The spikes of the next snapshot. */
  advanceTo(snapshot: number): Excursion[] {
    const { levelsPu, changesPu, seen } = this;
    const excursions = this.screen(snapshot);
    const spikes = excursions.length === 0 ? [] : this.judge(snapshot, excursions);
    for (const { meter, sizePu } of spikes) changesPu[meter] -= sizePu;
    // Every level follows by the same rule, so that the levels too satisfy the network's equations.
    for (let meter = 0; meter < levelsPu.length; meter++) levelsPu[meter] += LEVEL_GAIN * changesPu[meter];
    seen.snapshots++;
    seen.excursions += excursions.length;
    seen.spikes += spikes.length;
    return spikes;
  }

  private screen(snapshot: number): Excursion[] {
    const { window, noisePu } = this.search;
    const { meterCount, readingsPu, quality } = window;
    const { levelsPu, changesPu } = this;
    const excursions: Excursion[] = [];
    for (let meter = 0, cell = snapshot * meterCount; meter < meterCount; meter++, cell++) {
      const changePu = (changesPu[meter] = readingsPu[cell] - levelsPu[meter]);
      if (Math.abs(changePu) < SCREEN_SIGMAS * noisePu[meter]) continue;
      if (Number.isNaN(changePu)) changesPu[meter] = 0;
      if (isHole(quality[cell])) continue;
      if (Number.isNaN(changePu)) levelsPu[meter] = readingsPu[cell];
      const excursion = excursionAt(window, meter, snapshot, noisePu[meter]);
      if (excursion) excursions.push(excursion);
    }
    return excursions;
  }

  private judge(snapshot: number, excursions: Excursion[]): Excursion[] {
    const { window, snapshots, noisePu, operatingPoint } = this.search;
    const { changesPu, seen } = this;
    const readingsPu = window.readingsPu.subarray(snapshot * window.meterCount, (snapshot + 1) * window.meterCount);
    // Nothing but zeros satisfies the equations of a dead network, but is a dropout of the historian.
    if (readingsPu.every((valuePu) => !valuePu))
      return Array.from(changesPu, (sizePu, meter) => ({ meter, sizePu, looksLikeSpike: true })).filter(
        ({ sizePu }) => sizePu !== 0,
      );

    const usualCount = seen.excursions / Math.max(1, seen.snapshots);
    if (excursions.length > Math.max(1, usualCount + 3 * Math.sqrt(usualCount)))
      return this.judgeAsEvent(snapshot, readingsPu, excursions);
    if (seen.spikes >= HABITUAL_SPIKES.count && seen.spikes > HABITUAL_SPIKES.share * seen.excursions)
      for (const excursion of excursions) excursion.looksLikeSpike = true;
    this.usualFit ??= fitAt(window, operatingPoint).linearise(presentWeights(window, snapshots, noisePu));
    return judgeExcursions(this.usualFit, changesPu.slice(), excursions);
  }

  /**
   * An unusual number of excursions may be an event, which deserves a fit of its own. Meters with no fresh reading would
   * deny it, so they have no say. The Jacobian is taken half way through the change, where it is right to second order.
   */
  private judgeAsEvent(snapshot: number, readingsPu: Float64Array, excursions: Excursion[]): Excursion[] {
    const { window, noisePu, operatingPoint } = this.search;
    const { levelsPu, changesPu, context } = this;
    const row = snapshot * window.meterCount;
    const weights = noisePu.map((noise, meter) => {
      const isRepeat =
        readingsPu[meter] === window.readingsPu[Math.max(0, row - window.meterCount) + meter] && snapshot > 0;
      return window.quality[row + meter] === Quality.measured && !isRepeat ? 1 / noise ** 2 : 0;
    });
    const fit = fitAt(window, operatingPoint);
    this.usualFit = undefined;
    fitRobustly(fit, levelsPu, context);
    const before = fit.state.slice();
    fitRobustly(
      fit,
      readingsPu.map((valuePu, meter) => (weights[meter] > 0 ? valuePu : NaN)),
      context,
    );
    fit.moveTo(before.map((value, variable) => (value + fit.state[variable]) / 2)).linearise(weights);
    const agreedPu = changesPu.slice();
    const spikes = judgeExcursions(fit, agreedPu, excursions);

    // The levels of the meters that missed the event follow what the others saw of it.
    const { errorsPu } = fit.disagreements(agreedPu);
    const jumped = new Set(excursions.map(({ meter }) => meter));
    weights.forEach((weight, meter) => {
      if (weight === 0 && !jumped.has(meter)) changesPu[meter] -= errorsPu[meter];
    });
    return spikes;
  }
}

/** Finds the spikes in these snapshots. It writes nothing, so that tasks on neighbouring snapshots see the same cells. */
export function findSpikes(search: SpikeSearch, context: TaskContext): Spike[] {
  const { first, count } = search.snapshots;
  const start = Math.max(0, first - WARM_UP_SNAPSHOTS);
  const scan = new SpikeScan(search, start, context);
  const spikes: Spike[] = [];
  for (let snapshot = start; snapshot < first + count; snapshot++) {
    context.progress((snapshot - start) / (first + count - start));
    const found = scan.advanceTo(snapshot);
    if (snapshot >= first) for (const { meter, sizePu } of found) spikes.push({ snapshot, meter, sizePu });
  }
  return spikes;
}
