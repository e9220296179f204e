import { describe, expect, test } from 'vitest';
import { inputsOf, inspect } from '../../src-main/library/inputs';
import { checkReadings, warningsBeforeRun } from '../../src-main/study/checks';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { simulated } from '../support/simulated';
import { refusal } from './cases';

const withLoads = (network, factor) => ({
  ...network,
  buses: network.buses.map((bus) => ({ ...bus, loadPPu: factor * bus.loadPPu, loadQPu: factor * bus.loadQPu })),
  generators: network.generators.map((generator) => ({ ...generator, pPu: factor * generator.pPu })),
});

/** A history whose readings are multiplied by `factorOf(meter)`, on a file whose loads are `filed` times the true ones. */
function study(network, factorOf, { filed = 1, keep = () => true, snapshots = 8, seed = 1 } = {}) {
  const { inputs, readings, meterCount } = simulated(network, { snapshots, seed, load: 'steady' });
  const factors = inputs.meters.map((meter) => factorOf(meter, network));
  readings.forEach((value, cell) => {
    const meter = cell % meterCount;
    readings[cell] = (value - inputs.meters[meter].bias) * factors[meter];
  });
  const meters = inputs.meters.map((meter) => ({ ...meter, bias: 0, sigma: null })).filter(keep);
  return { ...inputs, meters, readings, network: withLoads(network, filed) };
}

const where = (pattern, factor) => (meter) => (pattern.test(meter.kind) ? factor : 1);
const kvOf = ({ element }, { buses }) => buses[element].baseKv;
const lowest = ({ buses }) => Math.min(...buses.map(({ baseKv }) => baseKv));
const refused = (inputs) => refusal(() => warningsBeforeRun(inputs, 'meters.csv'));
const fatal = (inputs) => checkReadings(inputs).find(({ check }) => check === 'wholesale-unit')?.suspicions[0].detail;
const town = generateNetwork(24);

describe.each([1, 0, 0.1])("with the file's loads at %s of the true ones", (filed) => {
  test.each([
    ['p.u. as MW', where(/^[PQ]/, 0.01), /the powers .* declared in MW and Mvar, but fit .* in pu\./],
    ['kW as MW', where(/^[PQ]/, 1e3), /the powers .* in kW and kvar\./],
    ['kvar as Mvar', where(/^Q/, 1e3), /the reactive powers .* in kvar\./],
    ['loads in kW', where(/^.b/, 1e3), /the loads and injections .* in kW and kvar\./],
    ['phase to ground', where(/^Vm/, 3 ** -0.5), /read 0\.[56]\d* p\.u\., which looks like phase to neutral/],
    ['kV as p.u.', (meter, on) => (meter.kind === 'Vm' ? kvOf(meter, on) : 1), /looks like kV/],
    [
      'one level phase to ground',
      (meter, on) => (meter.kind === 'Vm' && kvOf(meter, on) === lowest(on) ? 3 ** -0.5 : 1),
      new RegExp(`^meters.csv: the voltages at ${lowest(town)} kV [^;]*$`),
    ],
  ])('%s is refused', (_, factorOf, cause) => expect(refused(study(town, factorOf, { filed }))).toMatch(cause));

  test('sound readings pass, on a light network too, and so do a few wrong meters', () => {
    const few = ({ element, kind }) => (element !== 5 ? 1 : kind === 'Vm' ? 3 ** -0.5 : 1e3);
    for (const keep of [() => true, ({ kind }) => /b|V/.test(kind), ({ kind }) => /f|V/.test(kind)]) {
      expect(fatal(study(town, () => 1, { filed, keep }))).toBeUndefined();
      expect(fatal(study(town, few, { filed, keep }))).toBeUndefined();
      expect(fatal(study(withLoads(town, 0.01), () => 1, { filed: 100 * filed, keep }))).toBeUndefined();
    }
  });
});

test('a dead network passes, and pseudo-measurements prove nothing', () => {
  expect(fatal(study(town, () => 0))).toBeUndefined();
  const inputs = study(town, where(/^.b/, 1e3));
  inputs.meters = inputs.meters.map((meter) => ({ ...meter, isPseudo: meter.kind[1] === 'b' }));
  expect(checkReadings(inputs)).toEqual([]);
});

test('the library refuses a run, and its inspect only warns', () => {
  const { network, history, readings } = study(town, where(/^[PQ]/, 0.01));
  const given = { network, tags: history.tags, timesMs: history.timesMs, readings };
  expect(refusal(() => inputsOf(given))).toMatch(/far better in pu\. Correct their unit/);
  expect(inspect(given).warnings.join()).toMatch(/far better in pu/);
});

test('a level that truly sags to 0.58 p.u. passes', () => {
  const buses = [0, 1].map((at) => ({ ...town.buses[0], id: at + 1, baseKv: 110 - 90 * at, vmPu: 1, shuntBPu: 0 }));
  Object.assign(buses[0], { type: 'reference' });
  Object.assign(buses[1], { type: 'pq' });
  const branch = { ...town.branches[0], fromBus: 0, toBus: 1, rPu: 0, xPu: 1, chargingPu: 0, tapRatio: 1, shiftRad: 0 };
  const network = { ...town, baseMva: 100, buses, branches: [branch], generators: [], loads: [], shunts: [] };
  const run = (qfMvar) =>
    inputsOf({ network, tags: ['Vm_1', 'Vm_2', 'Pf_1', 'Qf_1'], timesMs: [0], readings: [1, 0.58, 0, qfMvar] });
  expect(run(42).warnings.join()).toMatch(/Voltages far from 1 p.u./);
  expect(refusal(() => run(1))).toMatch(/the voltages at 20 kV .* phase to neutral/);
});
