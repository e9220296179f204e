import { expect, test } from 'vitest';
import { historyInMemory } from '../../src-main/formats/history/history';
import { METHODS } from '../../src-main/study/settings';
import { poolForTests, studied } from '../support/pool';
import { meanError, simulated } from '../support/simulated';

const [solo, pool, trio, seven] = [1, 2, 3, 7].map((workers) => poolForTests(workers));
const steady = simulated(30, { snapshots: 330, load: 'steady' });
const flowError = async (settings) =>
  meanError((await studied(pool, steady.inputs, { at: 'all', ...settings })).estimatedPu, steady.truth.valuesPu);

test.each(['rbec', 'optimal', 'mean', 'nls', 'iso-cvc'])('%s beats plain WLS, whole and divided', async (method) => {
  const plain = await flowError({ method: 'none' });
  expect(await flowError({ method })).toBeLessThan(plain / 2);
  expect(await flowError({ method, partition: 'groups' })).toBeLessThan(plain / 1.1);
});

test.each(['whole', 'groups'])('one worker and three give the very same result: %s', async (partition) => {
  const { inputs } = simulated(100, { snapshots: 1150 });
  const [alone, shared] = await Promise.all(
    [solo, trio].map((workers) => studied(workers, inputs, { method: 'rbec', partition })),
  );
  expect(shared.cleanedPu).toEqual(alone.cleanedPu);
  expect(shared.vaRad).toEqual(alone.vaRad);
});

test.each(['auto', 'optimal', 'none'])(
  'with %s, windows that overlap on seven workers give what they do in turn',
  async (method) => {
    const { inputs } = simulated(14, { snapshots: method === 'auto' ? 700 : 5800 });
    const settings = { method, at: 'all', window: 100 };
    const events = [];
    const overlapped = await studied(seven, inputs, settings, { onProgress: (event) => events.push(event) });
    const inTurn = await studied(solo, inputs, settings);
    expect(overlapped.windows.length).toBeGreaterThan(3);
    expect(JSON.stringify(overlapped.windows) === JSON.stringify(inTurn.windows)).toBe(true);
    const begun = events.slice(
      0,
      events.findIndex(({ stage }) => stage === 'write'),
    );
    expect(begun.filter(({ type }) => type === 'window')).toHaveLength(3);
    const fractions = events.filter(({ type }) => type === 'overall').map(({ fraction }) => fraction);
    expect(fractions).toEqual(fractions.toSorted((one, other) => one - other));
  },
);

test.each(METHODS)('%s at a time takes no notice of later rows', async (method) => {
  const { inputs, readings, meterCount, timesMs } = simulated(14, { snapshots: 200 });
  const before = await studied(pool, inputs, { method, at: timesMs[150] });
  readings.fill(7, 151 * meterCount);
  const after = await studied(pool, inputs, { method, at: timesMs[150] });
  expect(before.timesMs).toEqual([timesMs[150]]);
  expect(after.windows).toEqual(before.windows);
});

test('a moving average has no seam between windows', async () => {
  const { inputs, meterCount } = simulated(14, { snapshots: 1500 });
  const { windows, rawPu, cleanedPu } = await studied(pool, inputs, { method: 'mean', window: 5, at: 'all' });
  expect(windows).toHaveLength(2);
  for (let t = 1435; t < 1445; t++) {
    const mean = [-2, -1, 0, 1, 2].reduce((sum, step) => sum + rawPu[(t + step) * meterCount] / 5, 0);
    expect(cleanedPu[t * meterCount]).toBeCloseTo(mean, 10);
  }
});

test('a sentinel for "no value" is named and does not spoil the rest', async () => {
  const { inputs, readings, meterCount, timesMs, truth } = simulated(30, { snapshots: 330, load: 'steady' });
  for (const t of [40, 41]) readings[t * meterCount + 3] = -3.4e38;
  const { findings, estimatedPu } = await studied(pool, inputs, { method: 'optimal', at: 'all' });
  const spike = { kind: 'spike', tag: inputs.meters[3].tag, fromMs: timesMs[40], toMs: timesMs[41] };
  expect(findings).toContainEqual(expect.objectContaining(spike));
  expect(meanError(estimatedPu, truth.valuesPu)).toBeLessThan(1.1 * (await flowError({ method: 'optimal' })));
});

test('a σ given as a share is that share of the mean absolute reading', async () => {
  const { inputs, readings, meterCount, snapshotCount } = simulated(14, { snapshots: 50 });
  const mean = readings.reduce((sum, x, cell) => sum + (cell % meterCount ? 0 : Math.abs(x)), 0) / snapshotCount;
  const solved = (sigma) =>
    studied(pool, { ...inputs, meters: inputs.meters.with(0, { ...inputs.meters[0], sigma }) }, { method: 'none' });
  const [share, absolute] = [await solved({ share: 0.002 }), await solved(0.002 * mean)];
  expect(meanError(share.estimatedPu, absolute.estimatedPu)).toBeLessThan(1e-10);
});

test('each snapshot is estimated on its own topology', async () => {
  const closed = simulated(30, { snapshots: 120, load: 'steady' });
  const { network, meterCount, inputs } = closed;
  const degree = (bus) => network.branches.filter(({ fromBus, toBus }) => fromBus === bus || toBus === bus).length;
  const branch = network.branches.findIndex(({ fromBus, toBus }) => degree(fromBus) > 3 && degree(toBus) > 3);
  const branches = network.branches.with(branch, { ...network.branches[branch], inService: false });
  const open = simulated({ ...network, branches }, { snapshots: 120, load: 'steady', seed: 2 });
  const rows = Array.from({ length: 120 }, (_, t) => {
    if (t < 60) return [...closed.readings.subarray(t * meterCount, (t + 1) * meterCount), 1];
    const valueOf = ({ tag, bias }) => {
      const meter = open.inputs.meters.findIndex((other) => other.tag === tag);
      return bias + (meter < 0 ? 0 : open.readings[t * open.meterCount + meter] - open.inputs.meters[meter].bias);
    };
    return [...inputs.meters.map(valueOf), 0];
  });
  const history = historyInMemory([...inputs.history.tags, 'breaker'], closed.timesMs, rows.flat());
  const controlTags = [{ tag: 'breaker', tagIndex: meterCount, kind: 'Status', element: branch, unit: '', scale: 1 }];
  const { vaRad, findings } = await studied(
    pool,
    { ...inputs, history, controlTags },
    { method: 'optimal', at: 'all' },
  );
  const half = vaRad.length / 2;
  const truth = [...closed.truth.vaRad.subarray(0, half), ...open.truth.vaRad.subarray(half)];
  expect(meanError(vaRad, truth)).toBeLessThan(meanError(closed.truth.vaRad, truth) / 5);
  expect(findings).toContainEqual(
    expect.objectContaining({ kind: 'topology', tag: 'breaker', fromMs: closed.timesMs[60] }),
  );
});
