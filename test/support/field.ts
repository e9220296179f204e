import { screenWindow } from '../../src-main/study/screen';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { plainTag } from '../../src-workers/network/measurements';
import { PowerFlow, scheduledInjections } from '../../src-workers/network/power-flow';
import { allocate, createArena } from '../../src-workers/shared/arena';
import { shareValue } from '../../src-workers/shared/value';
import { Random } from '../../src-workers/simulation/random';
import { scaleReadings } from '../../src-workers/units/scale';
import { isHole, Quality } from '../../src-workers/window';
import { inlineJob } from './inline-job';
import { simulated } from './simulated';

export const settingsWith = (changes = {}) => ({
  method: 'optimal',
  partition: 'whole',
  at: 'all',
  badData: 'remove',
  zeroInjection: false,
  ...changes,
});

/** h(x) at the network's own load, with one bus's load multiplied. */
export function flowsWith(grid, bus = 0, factor = 1) {
  const network = structuredClone(grid.network);
  network.buses[bus].loadPPu *= factor;
  network.buses[bus].loadQPu *= factor;
  const powerFlow = new PowerFlow(network);
  if (!powerFlow.solve(scheduledInjections(network)).converged) throw new Error('The power flow did not converge.');
  return new MeasurementModel(grid).evaluate(powerFlow.state).slice();
}

/** A window of `truthPu` plus Gaussian noise, with the means to plant faults in it and to judge their repair. */
export function field({ grid, truthPu, sigmaPu, seed = 1 }) {
  const random = new Random(seed);
  const meterCount = grid.measurements.length;
  const snapshotCount = truthPu.length / meterCount;
  const arena = createArena();
  const inArena = (values) => {
    const shared = allocate(arena, Float64Array, values.length);
    shared.set(values);
    return shared;
  };
  const window = {
    arena,
    grid: shareValue(grid),
    meterCount,
    snapshotCount,
    timesMs: inArena(Array.from({ length: snapshotCount }, (_, snapshot) => 60_000 * snapshot)),
    readingsPu: inArena(truthPu.map((valuePu, cell) => valuePu + sigmaPu[cell % meterCount] * random.normal())),
    quality: allocate(arena, Uint8Array, truthPu.length),
    sigmaPu: inArena(sigmaPu),
    outputFirst: 0,
    outputCount: snapshotCount,
  };
  const meters = [...grid.measurements.keys()];
  const column = (matrix, meter) => Array.from({ length: snapshotCount }, (_, at) => matrix[at * meterCount + meter]);
  return {
    ...{ grid, window, truthPu, sigmaPu, random, meters },
    tagOf: (meter) => plainTag(grid.network, grid.measurements[meter]),
    /** The meters of a kind, the largest value first. */
    largest: (kind) =>
      meters
        .filter((meter) => grid.measurements[meter].kind === kind)
        .sort((one, other) => Math.abs(truthPu[other]) - Math.abs(truthPu[one])),
    /** Replaces a meter's readings from `first` up to `end`. */
    plant(meter, change, first = 0, end = snapshotCount) {
      for (let at = first; at < end; at++)
        window.readingsPu[at * meterCount + meter] = change(window.readingsPu[at * meterCount + meter], at);
    },
    readings: (meter) => column(window.readingsPu, meter),
    truth: (meter) => column(truthPu, meter),
    rejected: (meter) => column(window.quality, meter).flatMap((mark, at) => (mark === Quality.rejected ? [at] : [])),
    /** Reading less truth, in σ. */
    errors: (meter) =>
      column(window.readingsPu, meter).map(
        (valuePu, at) => (valuePu - truthPu[at * meterCount + meter]) / sigmaPu[meter],
      ),
    /** Gives the findings, and leaves in the window what a matrix method would be given. */
    async screen(changes = {}, job = inlineJob) {
      const settings = settingsWith(changes);
      const [biases, puPerUnit] = [0, 1].map((value) => new Float64Array(meterCount).fill(value));
      scaleReadings({ readings: window.readingsPu, quality: window.quality, first: 0, biases, puPerUnit });
      const { acceptance, findings } = await screenWindow(job, window, settings);
      for (const part of ['readingsPu', 'quality', 'sigmaPu']) window[part].set(acceptance.window[part]);
      if (settings.method !== 'none') await job.run('fillHoles', { window });
      else window.quality.forEach((mark, cell) => isHole(mark) && (window.readingsPu[cell] = NaN));
      return findings;
    },
  };
}

const histories = new Map();

/** Moving load on a network, or on a generated one with that many buses. `keep` thins out the full set of meters. */
export function movingField({ network = 30, snapshots = 360, seed = 1, precision = 1, keep, ...scenario } = {}) {
  const key = JSON.stringify([network, snapshots, seed, scenario]);
  if (!histories.has(key)) histories.set(key, simulated(network, { snapshots, seed, stepMs: 120_000, ...scenario }));
  const history = histories.get(key);
  const isKept = history.grid.measurements.map((measurement) => !keep || keep(measurement));
  const kept = (values) => values.filter((_, cell) => isKept[cell % isKept.length]);
  return field({
    grid: { network: history.network, measurements: kept(history.grid.measurements) },
    truthPu: kept(history.truth.valuesPu),
    sigmaPu: kept(history.sigmaPu).map((sigmaPu) => sigmaPu / precision),
    seed,
  });
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const rootMeanSquare = (values) => Math.sqrt(mean(values.map((value) => value ** 2)));
/** Findings as [kind, meter, first, last]. */
export const brief = (findings) => findings.map(({ kind, meter, first, last }) => [kind, meter, first, last]);
