import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canSpare, criticalMeters } from '../../src-workers/estimation/critical';
import { SnapshotSolver } from '../../src-workers/estimation/snapshot-solver';
import { fullMeasurementSet } from '../../src-workers/network/measurements';
import { shareValue } from '../../src-workers/shared/value';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { Random } from '../../src-workers/simulation/random';
import { denseInverse, inner, times, transposed } from './dense';
import { measured, networkOf, scene } from './helpers';

const chain = () => networkOf('1-2 2-3 3-4 4-5');
const bothEnds = (...branches) => branches.map((at) => `Pf_${at} Pt_${at} Qf_${at} Qt_${at}`).join(' ');
const unsolvedIds = ({ errorsPu }) => errorsPu.flatMap((errorPu, bus) => (Number.isNaN(errorPu) ? [bus + 1] : []));
const worstSolved = ({ errorsPu }) => Math.max(...errorsPu.filter((errorPu) => !Number.isNaN(errorPu)));

test('a bus that loses its meters is named for just those snapshots, and the rest are solved', async () => {
  const { solve, set, cellOf } = scene(chain(), { snapshots: 6 });
  for (const snapshot of [2, 3]) for (const tag of ['Pf_4', 'Pt_4', 'Pb_4', 'Pb_5']) set(tag, () => NaN, snapshot);
  const solved = await solve();
  expect(solved.named).toEqual(['unobservable 5']);
  expect(solved.findings[0]).toMatchObject({ first: 2, last: 3, detail: expect.stringContaining('bus 5') });
  expect(solved.verdicts.map(({ status }) => status).join()).toBe('solved,solved,partial,partial,solved,solved');
  expect(unsolvedIds(solved)).toEqual([5]);
  expect(worstSolved(solved)).toBeLessThan(1e-7);
  expect(['Qb_4', 'Qf_3'].map((tag) => Number.isNaN(solved.estimatedPu[cellOf(tag, 2)]))).toEqual([true, false]);
});

test('a part that no reading ties to the reference is solved apart, and says so', async () => {
  const { solve, state } = scene(chain(), { measurements: measured(`${bothEnds(1, 3, 4)} Vm_1 Vm_2 Vm_4 Vm_5`) });
  const { named, verdicts, ...states } = await solve();
  expect([named, verdicts[0].status]).toEqual([['unobservable 3 4 5'], 'partial']);
  expect(states.vaRad[2]).toBe(0);
  expect(states.vaRad[4]).toBeCloseTo(state[8] - state[4], 7);
  expect(states.vmPu[2]).toBeCloseTo(state[5], 7);
});

test('with no voltage meter, or no reading at all, nothing is estimated', async () => {
  const voltless = await scene(chain(), { measurements: measured(bothEnds(1, 2, 3, 4)) }).solve();
  const silent = scene(chain());
  for (const tag of silent.tags) silent.set(tag, () => NaN);
  for (const solved of [voltless, await silent.solve({ badData: 'remove' })]) {
    expect(solved.named).toEqual(['unobservable 1 2 3 4 5']);
    expect(solved.verdicts[0]).toMatchObject({ status: 'unobservable', chiSquare: null });
    expect(solved.estimatedPu.every(Number.isNaN)).toBe(true);
  }
});

test('buses behind an open breaker are named as not energised', async () => {
  const network = chain();
  const measurements = fullMeasurementSet(network);
  network.branches[2].inService = false;
  const { solve, set } = scene(network, { measurements });
  for (const tag of `${bothEnds(4)} Pb_4 Pb_5 Qb_4 Qb_5 Vm_4 Vm_5`.split(' ')) set(tag, () => 0.002);
  const solved = await solve();
  expect(solved.named).toEqual(['unobservable 4 5']);
  expect(solved.findings[0].detail).toMatch(/Not energised/);
  expect(worstSolved(solved)).toBeLessThan(1e-7);
});

test('a σ too small for the gain matrix’s digits is met, and the network solved', async () => {
  const { solve, window, cellOf } = scene(chain(), { noise: 1 });
  const meter = cellOf('Pb_3');
  window.sigmaPu[meter] = 1e-13;
  const solved = await solve();
  expect(solved.verdicts[0].status).toBe('solved');
  expect(solved.estimatedPu[meter]).toBeCloseTo(window.readingsPu[meter], 7);
  expect(solved.worstPu).toBeLessThan(0.01);
});

test('an island whose readings fit no state is not an answer, and the other island still is', async () => {
  const network = networkOf('1-2 3-4');
  network.generators.push({ ...network.generators[0], bus: 2 });
  const { solve, set } = scene(network, { measurements: measured(`${bothEnds(1)} Vm_1 Vm_2 Pf_2 Qf_2 Vm_3`) });
  set('Vm_3', () => -1);
  const solved = await solve();
  expect(solved.named.filter((name) => !name.startsWith('critical'))).toEqual(['not-converged 3 4']);
  expect(solved.verdicts[0].status).toBe('partial');
  expect(unsolvedIds(solved)).toEqual([3, 4]);
  expect(worstSolved(solved)).toBeLessThan(1e-7);
});

test('critical meters are named, and a precise meter among poor ones is not one', async () => {
  const measurements = measured(`${bothEnds(1, 2, 3)} Pt_4 Qt_4 Vm_1 Vm_2`);
  const { solve, window, cellOf } = scene(chain(), { measurements });
  window.sigmaPu[cellOf('Pf_2')] = 1e-6;
  expect((await solve()).named).toEqual(['critical Pt_4', 'critical Qt_4']);
});

test('injections alone make a meshed network observable', async () => {
  const network = generateNetwork(120);
  const injections = fullMeasurementSet(network).filter(({ kind }) => kind[1] === 'b');
  const measurements = [...injections, ...measured('Vm_9')];
  expect((await scene(network, { measurements }).solve()).worstPu).toBeLessThan(1e-6);
});

/**
 * The buses whose angle the P meters tie to the reference: those whose variance stays finite as a prior fades.
 * An injection counts only if all the flows in it are determined too.
 */
function tiedToReference({ buses, branches }, measurements, random) {
  const unit = (bus) => buses.map((_, other) => Number(other === bus));
  const flows = branches.map(({ fromBus, toBus }) => unit(fromBus).map((value, bus) => value - Number(bus === toBus)));
  const admittances = branches.map(() => 1 + random.uniform());
  const signs = transposed(flows);
  const injection = (bus) =>
    times(
      signs,
      signs[bus].map((sign, branch) => sign * admittances[branch]),
    );
  const rows = measurements.flatMap(({ kind, element }) =>
    kind === 'Pb' ? [injection(element)] : kind === 'Pf' ? [flows[element]] : [],
  );
  const columns = transposed([...rows, unit(buses.findIndex(({ type }) => type === 'reference'))]);
  const [loose, looser] = [1e-8, 1e-10].map((prior) =>
    denseInverse(columns.map((one) => columns.map((other) => inner(one, other) + (one === other ? prior : 0)))),
  );
  const isKnown = (row) => inner(row, times(looser, row)) < 1.05 * inner(row, times(loose, row));
  const relevant = measurements.filter(
    ({ kind, element }) => kind !== 'Pb' || flows.every((flow) => flow[element] === 0 || isKnown(flow)),
  );
  if (relevant.length < measurements.length) return tiedToReference({ buses, branches }, relevant, random);
  return buses.flatMap((_, bus) => (isKnown(unit(bus)) ? [bus] : []));
}

test('on random meter sets, observability agrees with a dense rank test and criticality with leaving each out', () => {
  const outcomes = new Set();
  const property = fc.property(fc.nat(), (seed) => {
    const random = new Random(seed);
    const network = generateNetwork(14, seed % 5);
    const shares = { Pf: 0.25, Pb: 0.5 + 0.5 * random.uniform(), Vm: 1 };
    const measurements = fullMeasurementSet(network).filter(({ kind }) => random.uniform() < (shares[kind] ?? 0));
    const solver = new SnapshotSolver({ network, measurements });
    const isRead = new Uint8Array(measurements.length).fill(1);
    const coverage = solver.observability.analyse(isRead);
    const apart = [...coverage.unsolved, ...coverage.apart.flat()];
    const tied = network.buses.flatMap((_, bus) => (apart.includes(bus) ? [] : [bus]));
    expect(tied).toEqual(tiedToReference(network, measurements, random));
    const critical = [...isRead.keys()].filter((meter) => !canSpare(solver, coverage, [meter]));
    expect(criticalMeters(solver, isRead)).toEqual(critical);
    outcomes.add(apart.length === 0);
  });
  fc.assert(property, { seed: 11, numRuns: 80 });
  expect(outcomes.size).toBe(2);
});

test('a flow read on a branch that the model has open points at its status', async () => {
  const { solve, window, grid, tags } = scene(networkOf('1-2 2-3 3-1'));
  window.grid = shareValue({ ...grid, network: networkOf('1-2 2-3 3-1', { 1: { inService: false } }) });
  const { findings } = await solve();
  expect(findings.find(({ meter }) => tags[meter] === 'Pf_1').detail).toMatch(/taken as open.*check its status/);
});
