import { describe, expect, it } from 'vitest';
import { WorkerPool } from '../../src-main/pool/pool';
import { estimateWindow } from '../../src-main/study/estimate-window';
import { runStudy } from '../../src-main/study/run';
import { resolveSettings } from '../../src-main/study/settings';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { CancelledError } from '../../src-workers/errors';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { allocate } from '../../src-workers/shared/arena';
import { shareValue } from '../../src-workers/shared/value';
import { Random } from '../../src-workers/simulation/random';
import { meanError } from '../support/simulated';
import { contest, estimate, history, pool } from './support';

describe('causality', () => {
  async function resultAt(inputs, at) {
    const results: unknown[] = [];
    await pool.withJob({}, (job) =>
      runStudy(job, inputs, resolveSettings({ at }), ({ timesMs, vmPu, vaRad, cleanedPu, findings }) => {
        results.push({
          timesMs: [...timesMs],
          vmPu: [...vmPu],
          vaRad: [...vaRad],
          cleanedPu: [...cleanedPu],
          findings,
        });
      }),
    );
    return results;
  }

  it('gives at a time what was newest then, whatever came later', async () => {
    const { inputs, readings, timesMs, meterCount } = history({ snapshots: 120, faults: true });
    const atTime = await resultAt(inputs, timesMs[79]);
    expect(atTime).toMatchObject([{ timesMs: [timesMs[79]] }]);
    for (let cell = 80 * meterCount; cell < readings.length; cell++)
      readings[cell] = cell % 7 ? -3 * readings[cell] : NaN;
    expect(await resultAt(inputs, timesMs[79])).toEqual(atTime);
    expect(
      await resultAt({ ...inputs, history: { ...inputs.history, timesMs: timesMs.slice(0, 80) } }, 'newest'),
    ).toEqual(atTime);

    readings[78 * meterCount] *= 1.01;
    expect(await resultAt(inputs, timesMs[79])).not.toEqual(atTime);
  });
});

it('gives one result for any partition and number of workers, with a spectrum a matrix', async () => {
  const sample = history({ snapshots: 200, faults: true });
  const single = new WorkerPool(1);
  const groups = await estimate(sample.window(), { partition: 'groups' }, single).finally(() => single.close());
  const whole = await estimate(sample.window(), { partition: 'whole' });
  expect(meanError(groups.vaRad, whole.vaRad)).toBe(0);
  expect(whole.spectra.map(({ label }) => label)).toEqual(['whole']);
  expect(groups.spectra.map(({ label }) => label)).toEqual(['Pt', 'Pf', 'Pb', 'Qt', 'Qf', 'Qb', 'Vm']);
});

it('cleans what can be observed of a network that is partly unobservable', async () => {
  const sample = history({ snapshots: 200 });
  const { network, grid, meterCount, readings } = sample;
  const dark = [20, 21, 22];
  const near = network.branches.flatMap(({ fromBus, toBus }) =>
    dark.includes(fromBus) || dark.includes(toBus) ? [fromBus, toBus] : [],
  );
  const isDark = grid.measurements.map(({ kind, element }) => {
    if (kind === 'Vm') return dark.includes(element);
    if (kind[1] === 'b') return near.includes(element);
    return dark.includes(network.branches[element].fromBus) || dark.includes(network.branches[element].toBus);
  });
  readings.forEach((_, cell) => isDark[cell % meterCount] && (readings[cell] = NaN));
  const { gain, auto } = await contest(sample);
  expect(auto.verdicts[0].status).toBe('partial');
  expect(dark.map((bus) => auto.vmPu[bus])).toEqual([NaN, NaN, NaN]);
  expect(auto.warnings).toEqual([]);
  expect(gain()).toBeGreaterThan(3.5);
});

it('cleans two islands together', async () => {
  const [first, second] = [generateNetwork(20, 1), generateNetwork(15, 2)];
  const shifted = (bus) => bus + first.buses.length;
  const network = {
    ...first,
    buses: [...first.buses, ...second.buses.map((bus) => ({ ...bus, id: bus.id + 100 }))],
    branches: [
      ...first.branches,
      ...second.branches.map((branch) => ({
        ...branch,
        fromBus: shifted(branch.fromBus),
        toBus: shifted(branch.toBus),
      })),
    ],
    generators: [
      ...first.generators,
      ...second.generators.map((generator) => ({ ...generator, bus: shifted(generator.bus) })),
    ],
  };
  const { gain, auto, events } = await contest(history({ snapshots: 200 }, network));
  expect([...auto.warnings, ...events]).toEqual([]);
  expect(gain()).toBeGreaterThan(3.5);
});

it('gives no state as solved when no state of the network fits the readings', async () => {
  const sample = history({ snapshots: 40 });
  const window = sample.window();
  const branches = sample.network.branches.map((branch) => ({ ...branch, xPu: 100 * branch.xPu }));
  window.grid = shareValue({ ...sample.grid, network: { ...sample.network, branches } });
  const { verdicts } = await estimate(window);
  expect(verdicts.filter(({ status }) => status === 'solved')).toEqual([]);
});

it('leaves readings with no noise as they are', async () => {
  const sample = history({ snapshots: 100 });
  const window = sample.window();
  window.readingsPu.set(sample.truth.valuesPu);
  const { vaRad } = await estimate(window);
  expect(meanError(vaRad, sample.truth.vaRad)).toBeLessThan(1e-5);
});

it('gains with currents and PMU angles among the meters', async () => {
  const { network, grid, truth, sigmaPu, snapshotCount, window: windowOf } = history({ snapshots: 200 });
  const [busCount, random] = [network.buses.length, new Random(2)];
  const angles = [3, 9, 17].map((element) => ({ kind: 'Va' as const, element }));
  const currents = network.branches.map((_, element) => ({ kind: 'If' as const, element }));
  const wider = { network, measurements: [...grid.measurements, ...angles, ...currents] };
  const [model, meterCount] = [new MeasurementModel(wider), wider.measurements.length];
  const sigmas = [...sigmaPu, ...angles.map(() => 0.005), ...currents.map(() => 0.02)];
  const readings = Array.from({ length: snapshotCount }, (_, snapshot) => {
    const state = new Float64Array(2 * busCount).map(
      (_, at) => (at & 1 ? truth.vmPu : truth.vaRad)[snapshot * busCount + (at >> 1)],
    );
    return Array.from(model.evaluate(state), (valuePu, meter) => valuePu + sigmas[meter] * random.normal());
  }).flat();
  const errorOf = async (method) => {
    const window = windowOf();
    const shared = (values) => Object.assign(allocate(window.arena, Float64Array, values.length), values);
    const quality = allocate(window.arena, Uint8Array, readings.length);
    const changes = {
      grid: shareValue(wider),
      meterCount,
      quality,
      readingsPu: shared(readings),
      sigmaPu: shared(sigmas),
    };
    return meanError((await estimate({ ...window, ...changes }, { method })).vmPu, truth.vmPu);
  };
  expect((await errorOf('none')) / (await errorOf('auto'))).toBeGreaterThan(5);
});

it.each(['Testing the readings', 'Fitting snapshots', 'Frequency bands', 'Testing for events'])(
  'stops when cancelled during "%s"',
  async (stage) => {
    const controller = new AbortController();
    const onProgress = (event) => event.type === 'task' && event.label === stage && controller.abort();
    const window = history({ snapshots: 60 }).window();
    const run = pool.withJob({ signal: controller.signal, onProgress }, (job) =>
      estimateWindow(job, window, resolveSettings({ at: 'all' })),
    );
    await expect(run).rejects.toThrow(CancelledError);
  },
);
