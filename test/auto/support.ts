import { afterAll } from 'vitest';
import { WorkerPool } from '../../src-main/pool/pool';
import { estimateWindow } from '../../src-main/study/estimate-window';
import { resolveSettings } from '../../src-main/study/settings';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { PowerFlow, scheduledInjections } from '../../src-workers/network/power-flow';
import { simulated } from '../support/simulated';

export const pool = new WorkerPool(2);
afterAll(() => pool.close());

export const history = (changes = {}, network: Parameters<typeof simulated>[0] = 30) =>
  simulated(network, { biasPu: 0, seed: 7, ...changes });

/** Replaces a history's truth by the power flows of other injections, and keeps its noise, times `noiseShare`. */
export function withInjections(sample, change, noiseShare = 1) {
  const { network, grid, meterCount, snapshotCount, readings, truth, inputs } = sample;
  const [flow, model] = [new PowerFlow(network), new MeasurementModel(grid)];
  for (let snapshot = 0; snapshot < snapshotCount; snapshot++) {
    const injectionsPu = scheduledInjections(network);
    change(injectionsPu, snapshot);
    if (!flow.solve(injectionsPu).converged) throw new Error(`No power flow at snapshot ${snapshot}.`);
    model.evaluate(flow.state).forEach((valuePu, meter) => {
      const [cell, { puPerUnit }] = [snapshot * meterCount + meter, inputs.meters[meter]];
      readings[cell] = (valuePu + noiseShare * (readings[cell] * puPerUnit - truth.valuesPu[cell])) / puPerUnit;
      truth.valuesPu[cell] = valuePu;
    });
  }
  return sample;
}

/** Load buses, the largest first. */
export const largestLoads = ({ buses }) =>
  [...buses.keys()]
    .filter((bus) => buses[bus].type === 'pq')
    .sort((one, other) => buses[other].loadPPu - buses[one].loadPPu);

export const estimate = (window, settings = {}, workers = pool) =>
  workers.withJob({}, (job) =>
    estimateWindow(job, window, resolveSettings({ at: 'all', ...settings }), { chartsSpectra: !!settings.partition }),
  );

/** Runs auto and plain WLS. `gain` is plain WLS's error in h(x̂) over auto's, across the cells that `isScored` picks. */
export async function contest(
  sample,
  { prepare, outputCount }: { prepare?: (window) => void; outputCount?: number } = {},
) {
  const [auto, plain] = await Promise.all(
    ['auto', 'none'].map((method) => {
      const window = sample.window(outputCount);
      prepare?.(window);
      return estimate(window, { method });
    }),
  );
  const { meterCount, truth, sigmaPu } = sample;
  const skipped = truth.valuesPu.length - auto.estimatedPu.length;
  const gain = (isScored: (snapshot, meter) => boolean = () => true) => {
    const [plainError, autoError] = [plain, auto].map(({ estimatedPu }) =>
      estimatedPu.reduce((sum, valuePu, at) => {
        const [cell, meter] = [skipped + at, at % meterCount];
        const counts = !Number.isNaN(plain.estimatedPu[at]) && isScored(Math.floor(cell / meterCount), meter);
        return counts ? sum + Math.abs(valuePu - truth.valuesPu[cell]) / sigmaPu[meter] : sum;
      }, 0),
    );
    return plainError / autoError;
  };
  return { auto, plain, gain, events: auto.findings.filter(({ kind }) => kind === 'event') };
}
