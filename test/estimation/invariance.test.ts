import fc from 'fast-check';
import { expect, test } from 'vitest';
import { estimate } from '../../src-main/index';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { isBusKind, MEASUREMENT_KINDS } from '../../src-workers/network/measurements';
import { isOfBus, ParameterSlopes } from '../../src-workers/network/parameter-slopes';
import { PowerFlow } from '../../src-workers/network/power-flow';
import { allTags, studyOf } from '../support/study';
import { largestDifference, networkOf } from './helpers';

function mesh() {
  const network = networkOf('1-2 2-3 3-4 4-1 2-4 4-5 5-6 6-3', { 6: { tapRatio: 0.97, shiftRad: 0.02 } });
  network.generators.push({ bus: 2, pPu: 0.2, qPu: 0, vmSetpointPu: 1.02, inService: true });
  network.buses[2].type = 'pv';
  network.buses[4].shuntBPu = 0.1;
  return network;
}

const { study } = studyOf(mesh(), { noise: 1 });
const stateOf = async (changed) => {
  const { vmPu, vaRad } = await estimate(changed, { method: 'none', workers: 2 });
  return (id) => [vmPu, vaRad].map((values) => values[changed.network.buses.findIndex((bus) => bus.id === id)]);
};
const original = await stateOf(study);

/** Noisy readings, so that the weights count too. `change` edits a copy of the study, and may give each bus's new number. */
const leavesTheState = (arbitrary, change) =>
  fc.assert(
    fc.asyncProperty(arbitrary, async (drawn) => {
      const copy = structuredClone(study);
      const idOf = change(copy, drawn) ?? ((id) => id);
      const changed = await stateOf(copy);
      for (const { id } of study.network.buses)
        expect(largestDifference(changed(idOf(id)), original(id))).toBeLessThan(1e-7);
    }),
    { seed: 3, numRuns: 8 },
  );

test('splitting a bus with a closed switch leaves the state the same', () =>
  leavesTheState(fc.tuple(fc.nat(5), fc.nat(255)), ({ network, meters }, [bus, moved]) => {
    const half = network.buses.push({ ...network.buses[bus], id: 99, type: 'pq', loadPPu: 0, shuntBPu: 0 }) - 1;
    network.branches.forEach((branch, at) => {
      for (const end of ['fromBus', 'toBus']) if (branch[end] === bus && (moved >> at) & 1) branch[end] = half;
    });
    network.branches.push({ ...network.branches[0], fromBus: bus, toBus: half, rPu: 0, xPu: 0, chargingPu: 0 });
    for (const meter of meters) if (meter.kind[1] === 'b' && meter.element === bus + 1) meter.element += '+99';
  }));

test('renumbering and reordering the buses leaves the state the same', () =>
  leavesTheState(fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 6 }), ({ network, meters }, order) => {
    const idOf = (id) => 700 - 10 * order.indexOf(id - 1);
    network.buses = order.map((bus) => ({ ...network.buses[bus], id: idOf(bus + 1) }));
    for (const branch of network.branches)
      [branch.fromBus, branch.toBus] = [order.indexOf(branch.fromBus), order.indexOf(branch.toBus)];
    for (const generator of network.generators) generator.bus = order.indexOf(generator.bus);
    for (const meter of meters) if (isBusKind(meter.kind)) meter.element = idOf(meter.element);
    return idOf;
  }));

test('reversing a line or a transformer leaves the state the same', () =>
  leavesTheState(fc.subarray([0, 1, 2, 3, 4, 5, 6, 7], { minLength: 3 }), ({ network, meters }, reversed) => {
    for (const at of reversed) {
      const { fromBus, toBus, tapRatio, shiftRad, rPu, xPu, chargingPu } = network.branches[at];
      const square = tapRatio ** 2;
      Object.assign(network.branches[at], {
        ...{ fromBus: toBus, toBus: fromBus, tapRatio: 1 / tapRatio, shiftRad: -shiftRad },
        ...{ rPu: rPu * square, xPu: xPu * square, chargingPu: chargingPu / square },
      });
      for (const meter of meters)
        if (!isBusKind(meter.kind) && meter.element === at + 1)
          meter.kind = meter.kind[0] + (meter.kind[1] === 'f' ? 't' : 'f');
    }
  }));

test('changing the MVA base leaves the state the same', () =>
  leavesTheState(fc.constantFrom(0.01, 0.1, 2.5, 10, 100), ({ network }, factor) => {
    const scale = (items, by, ...fields) => items.forEach((item) => fields.forEach((field) => (item[field] *= by)));
    network.baseMva *= factor;
    scale(network.branches, factor, 'rPu', 'xPu');
    scale(network.branches, 1 / factor, 'chargingPu');
    scale(network.buses, 1 / factor, 'loadPPu', 'loadQPu', 'shuntBPu');
    scale(network.generators, 1 / factor, 'pPu');
  }));

test('exact readings give the exact state, and every kind of meter its own reading', () => {
  const network = mesh();
  const skeleton = allTags(network).filter((tag) => /^([PQ]f|Vm_1$)/.test(tag));
  const others = [
    ...allTags(network).filter((tag) => !skeleton.includes(tag)),
    ...'Va_2 Va_5 If_1 It_6 Iaf_1 Iat_6 Pg_3 Qg_3 Pl_3 Ql_3 Pl_4 Ql_6 Qs_5 Pf_1+5 Qb_2+4'.split(' '),
  ];
  expect(new Set([...skeleton, ...others].map((tag) => tag.split('_')[0]))).toEqual(new Set(MEASUREMENT_KINDS));
  const property = fc.asyncProperty(fc.subarray(others), async (extra) => {
    const { study: exact, run } = studyOf(network, { tags: [...skeleton, ...extra] });
    const { worstPu, estimated } = await run({ method: 'none' });
    expect(worstPu).toBeLessThan(1e-7);
    expect(largestDifference(estimated, exact.readings)).toBeLessThan(1e-4);
  });
  return fc.assert(property, { seed: 5, numRuns: 10, examples: [[others]] });
});

test.each(['tapRatio', 'shiftRad', 'rPu', 'xPu', 'chargingPu', 'conductancePu', 'shuntBPu', 'shuntGPu'])(
  'the derivatives by %s match finite differences',
  (parameter) => {
    const network = mesh();
    const measurements = MEASUREMENT_KINDS.filter((kind) => !/[gl]$/.test(kind)).flatMap((kind) =>
      (isBusKind(kind) ? network.buses : network.branches).map((_, element) => ({ kind, element })),
    );
    const flow = new PowerFlow(network);
    flow.solve();
    const model = new MeasurementModel({ network, measurements });
    const state = model.stateOf(flow.state);
    const element = isOfBus(parameter) ? 4 : 5;
    const moved = (change) => {
      const other = structuredClone(network);
      const item = other[isOfBus(parameter) ? 'buses' : 'branches'][element];
      item[parameter] = (item[parameter] ?? 0) + change;
      return new MeasurementModel({ network: other, measurements }).evaluate(state).slice();
    };
    const below = moved(-1e-7);
    const expected = moved(1e-7).map((above, row) => (above - below[row]) / 2e-7);
    model.evaluate(state);
    const { rows, values } = new ParameterSlopes(model).of(parameter, element);
    const column = expected.map((_, row) => values[rows.indexOf(row)] ?? 0);
    expect(Math.max(...expected.map(Math.abs))).toBeGreaterThan(0.1);
    expect(largestDifference(column, expected)).toBeLessThan(1e-4);
  },
);
