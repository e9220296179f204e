import { expect, test } from 'vitest';
import { readNetwork } from '../../src-main/formats/network';
import { checkReadings, checkWarning } from '../../src-main/study/checks';
import { sharedFile, sharedFolder } from '../support/shared';
import { simulated } from '../support/simulated';

/** A simulated history whose tags can be multiplied by a factor. */
function study(changes = {}) {
  const { inputs, readings, meterCount, truth, network } = simulated(40, { snapshots: 48, ...changes });
  const spoil = (tag, factor, snapshots = 48) => {
    const meter = inputs.meters.findIndex((candidate) => candidate.tag === tag);
    for (let snapshot = 0; snapshot < snapshots; snapshot++) readings[snapshot * meterCount + meter] *= factor;
  };
  const bySize = inputs.meters
    .map((meter, at) => ({ ...meter, size: Math.abs(truth.valuesPu[at]) }))
    .sort((a, b) => b.size - a.size);
  const isLoad = ({ kind, element }) => kind === 'Pb' && !network.generators.some(({ bus }) => bus === element);
  const found = () => checkReadings(inputs).flatMap(({ suspicions }) => suspicions);
  return { inputs, spoil, found, flow: bySize.find(({ kind }) => kind === 'Pf').tag, load: bySize.find(isLoad).tag };
}

const withoutSigmas = (inputs) => ({ ...inputs, meters: inputs.meters.map((meter) => ({ ...meter, sigma: null })) });

test.each([1, 3, 8, 48])('%i sound snapshots raise nothing, with or without sigmas', (snapshots) => {
  for (const seed of [1, 2, 3]) {
    const { inputs } = study({ snapshots, seed });
    expect(checkReadings(inputs)).toEqual([]);
    expect(checkReadings(withoutSigmas(inputs))).toEqual([]);
  }
});

test.skipIf(!sharedFolder)('nor do the public networks (needs GRIDSIEVE_SHARED)', async () => {
  for (const name of ['case14', 'case33bw', 'case89pegase', 'case118', 'case300', 'case1354pegase', 'case3120sp']) {
    const { inputs } = simulated(await readNetwork(sharedFile('networks', `${name}.m`)), {
      snapshots: 16,
      load: 'steady',
    });
    const sparse = { ...inputs, meters: inputs.meters.filter(({ kind }) => kind[1] !== 't') };
    for (const variant of [inputs, withoutSigmas(inputs), sparse])
      expect
        .soft(
          checkReadings(variant).map((result) => checkWarning(result)),
          name,
        )
        .toEqual([]);
  }
});

test('offsets that nobody declared are not taken for faults of sign or scale, and hide no large one', () => {
  const { inputs, spoil, found, flow } = study();
  inputs.meters = inputs.meters.map((meter) => ({ ...meter, bias: 0, sigma: null }));
  expect(found()).toEqual([]);
  spoil(flow, -1);
  expect(found()).toMatchObject([{ fix: { tag: flow, reverse: true } }]);
});

test('a sign convention that all to ends share is named', () => {
  const { inputs, spoil, found } = study();
  const toEnds = inputs.meters.filter(({ kind }) => kind === 'Pt');
  for (const { tag } of toEnds) spoil(tag, -1);
  expect(found().filter(({ check }) => check === 'branch-ends').length).toBeGreaterThan(0.7 * toEnds.length);
});

test('a load logged as positive is named', () => {
  const { spoil, found, load } = study();
  spoil(load, -1);
  expect(found()).toMatchObject([{ check: 'load-sign', tags: [load], fix: { tag: load, reverse: true } }]);
});

test('unless the flows confirm that the bus generates', () => {
  const { inputs, found, load } = study();
  const { element } = inputs.meters.find(
    ({ kind, element: bus }) => kind === 'Pb' && inputs.network.buses[bus].type === 'reference',
  );
  inputs.network.generators = inputs.network.generators.filter(({ bus }) => bus !== element);
  inputs.network.buses[element].loadPPu = 0.5;
  expect(found().filter(({ tags }) => !tags.includes(load))).toEqual([]);
});

test.each(['flow', 'load'])('a %s in kW that is called MW is named', (which) => {
  const planted = study();
  planted.spoil(planted[which], 1000);
  expect(planted.found()).toMatchObject([{ check: 'power-unit', tags: [planted[which]], fix: { unit: 'kW' } }]);
});

test('voltages in kV, volts or phase to neutral are named, and a dead bus is not', () => {
  const { inputs, spoil, found } = study();
  const { baseKv } = inputs.network.buses[0];
  const tags = inputs.meters
    .filter(({ kind, element }) => kind === 'Vm' && inputs.network.buses[element].baseKv === baseKv)
    .map(({ tag }) => tag);
  [baseKv, 1000 * baseKv, 1 / Math.sqrt(3), 0].forEach((factor, at) => spoil(tags[at], factor));
  expect(found().filter(({ check }) => check === 'voltage-unit')).toMatchObject([
    { tags: [tags[0]], fix: { unit: 'kV' } },
    { tags: [tags[1]], fix: { unit: 'V' } },
    { tags: [tags[2]], detail: expect.stringContaining('phase to neutral') },
  ]);
});

test('a reversed end is told from the sound one by the sum at its bus', () => {
  const { inputs, spoil, found, flow } = study();
  spoil(flow, -1);
  expect(found()).toMatchObject([{ check: 'branch-ends', tags: [flow, flow.replace('f', 't')], fix: { tag: flow } }]);
  expect(checkWarning(checkReadings(inputs)[0])).toContain(`${flow} looks reversed`);
});

test('a mis-scaled injection breaks the sum at its bus', () => {
  const { spoil, found, load } = study();
  spoil(load, 3);
  expect(found()).toMatchObject([{ check: 'bus-sum', tags: expect.arrayContaining([load]) }]);
});

test('a fault in a part of the history, or one that scale declares, is not steady', () => {
  const { inputs, spoil, found, flow, load } = study();
  spoil(flow, -1, 20);
  spoil(load, -1);
  inputs.meters.find(({ tag }) => tag === load).puPerUnit *= -1;
  expect(found()).toEqual([]);
});
