import { expect, it } from 'vitest';
import { contest, history, largestLoads, withInjections } from './support';

function withStep(first, last, snapshots = 300) {
  const sample = history({ snapshots });
  const [bus] = largestLoads(sample.network);
  withInjections(sample, (injectionsPu, snapshot) => {
    if (snapshot >= first && snapshot <= last)
      injectionsPu.set([0.2 * injectionsPu[2 * bus], 0.2 * injectionsPu[2 * bus + 1]], 2 * bus);
  });
  return { sample, bus };
}

it.each([
  ['the newest snapshot', 299, 299],
  ['the last three', 297, 299],
  ['two in the middle', 150, 151],
  ['the second half', 150, 299],
])('follows a load that drops for %s, names its bus, and keeps cleaning the rest', async (_, first, last) => {
  const { sample, bus } = withStep(first, last);
  const { gain, events } = await contest(sample);

  expect(events).toHaveLength(1);
  expect(events[0].buses).toEqual([bus]);
  expect(events[0].first).toBeLessThanOrEqual(first);
  expect(events[0].last).toBeGreaterThanOrEqual(first);
  expect(gain((snapshot) => snapshot >= first && snapshot <= Math.min(last, first + 2))).toBeGreaterThan(1.5);
  expect(gain((snapshot) => snapshot < first && snapshot >= first - 5)).toBeGreaterThan(2);
  expect(gain()).toBeGreaterThan(5);
});

it('gives the size of a brief event', async () => {
  const { sample, bus } = withStep(150, 150);
  const { events } = await contest(sample);
  const droppedMw = 0.8 * sample.network.buses[bus].loadPPu * sample.network.baseMva;
  expect(Number(/\+([\d.]+) MW/.exec(events[0].detail)![1]) / droppedMw).toBeCloseTo(1, 0.7);
});

it('follows a fall of all load at once', async () => {
  const fall = (injectionsPu, snapshot) =>
    snapshot === 299 && injectionsPu.forEach((value, at) => (injectionsPu[at] = 0.8 * value));
  const { gain, events } = await contest(withInjections(history(), fall), { outputCount: 1 });
  expect(events.map(({ last }) => last)).toEqual([299]);
  expect(gain()).toBeGreaterThan(1);
});

it.each([4, 300])('takes one wild reading at the newest of %i snapshots for no event', async (snapshots) => {
  const sample = history({ snapshots });
  const meter = 3;
  sample.readings[(snapshots - 1) * sample.meterCount + meter] +=
    (30 * sample.sigmaPu[meter]) / sample.inputs.meters[meter].puPerUnit;
  const { gain, events } = await contest(sample);
  expect(events).toEqual([]);
  expect(gain((snapshot) => snapshot === snapshots - 1)).toBeGreaterThan(1.4);
});

it('follows a change across a break in the export, and calls it no event', async () => {
  const { sample } = withStep(150, 299);
  for (let snapshot = 150; snapshot < 300; snapshot++) sample.timesMs[snapshot] += 6 * 3_600_000;
  const { gain, events } = await contest(sample);
  expect(events).toEqual([]);
  expect(gain((snapshot) => snapshot === 149 || snapshot === 150)).toBeGreaterThan(2);
});

it('keeps a spike on a zero injection out of the estimate, and reports it as one', async () => {
  const sample = history();
  const { truth, meterCount, sigmaPu, inputs } = sample;
  const meter = sample.grid.measurements.findIndex(
    ({ kind }, at) => kind === 'Pb' && Math.abs(truth.valuesPu[at]) < 1e-8,
  );
  sample.readings[150 * meterCount + meter] += (20 * sigmaPu[meter]) / inputs.meters[meter].puPerUnit;
  const { auto, events } = await contest(sample);
  expect(events).toEqual([]);
  expect(auto.findings).toContainEqual(expect.objectContaining({ kind: 'spike', meter, first: 150 }));
  expect(Math.abs(auto.estimatedPu[150 * meterCount + meter])).toBeLessThan(sigmaPu[meter]);
});
