import { estimateWindow } from '../../src-main/study/estimate-window';
import { resolveSettings } from '../../src-main/study/settings';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { fullMeasurementSet, plainTag } from '../../src-workers/network/measurements';
import { PowerFlow } from '../../src-workers/network/power-flow';
import { allocate, createArena } from '../../src-workers/shared/arena';
import { shareValue } from '../../src-workers/shared/value';
import { Random } from '../../src-workers/simulation/random';
import { Quality } from '../../src-workers/window';
import { inlineJob } from '../support/inline-job';

const BUS = { name: '', type: 'pq', baseKv: 110, vmPu: 1, vaRad: 0, loadQPu: 0.03, shuntGPu: 0, shuntBPu: 0 };
const LINE = { circuit: '1', rPu: 0.01, chargingPu: 0.01, tapRatio: 1, shiftRad: 0, ratingPu: 0, inService: true };

/** A network from links such as '1-2 2-3', with changes by branch number. Bus 1 is the reference; all have a load. */
export function networkOf(links, changes = {}) {
  const ends = links.split(' ').map((link) => link.split('-').map((id) => id - 1));
  const buses = Array.from({ length: Math.max(...ends.flat()) + 1 }, (_, bus) => ({
    ...BUS,
    id: bus + 1,
    loadPPu: 0.1 + 0.02 * (bus % 3),
  }));
  buses[0].type = 'reference';
  const branches = ends.map(([fromBus, toBus], at) => ({
    ...LINE,
    fromBus,
    toBus,
    xPu: 0.05 + 0.01 * (at % 4),
    ...changes[at + 1],
  }));
  const generators = [{ bus: 0, pPu: 0, qPu: 0, vmSetpointPu: 1.03, inService: true }];
  return { name: 'test', baseMva: 100, buses, branches, generators, notes: [] };
}

/** Measurements from plain tags such as 'Pf_1 Vm_3', on a network whose buses are numbered in order. */
export const measured = (tags) =>
  tags.split(' ').map((tag) => ({ kind: tag.split('_')[0], element: tag.split('_')[1] - 1 }));

export const largestDifference = (one, other) =>
  one.reduce((largest, value, index) => Math.max(largest, Math.abs(value - other[index])), 0);

/** Snapshots of a network's own power flow, with seeded noise of `noise` σ. Faults are planted through `set`. */
export function scene(network, { measurements = fullMeasurementSet(network), snapshots = 1, noise = 0 } = {}) {
  const flow = new PowerFlow(network);
  if (!flow.solve().converged) throw new Error('The test network has no power flow.');
  const grid = { network, measurements };
  const truePu = new MeasurementModel(grid).evaluate(flow.state).slice();
  const meterCount = measurements.length;
  const arena = createArena();
  const floats = (length) => allocate(arena, Float64Array, length);
  const window = {
    arena,
    grid: shareValue(grid),
    meterCount,
    snapshotCount: snapshots,
    outputFirst: 0,
    outputCount: snapshots,
    timesMs: floats(snapshots),
    readingsPu: floats(snapshots * meterCount),
    sigmaPu: floats(meterCount),
    quality: allocate(arena, Uint8Array, snapshots * meterCount),
  };
  measurements.forEach(({ kind }, meter) => (window.sigmaPu[meter] = kind[0] === 'V' ? 0.004 : 0.01));
  const random = new Random(7);
  window.readingsPu.forEach((_, cell, readings) => {
    readings[cell] = truePu[cell % meterCount] + noise * window.sigmaPu[cell % meterCount] * random.normal();
  });
  const tags = measurements.map((measurement) => plainTag(network, measurement));
  const cellOf = (tag, snapshot = 0) => snapshot * meterCount + tags.indexOf(tag);

  /** Changes a reading, given its value and σ. NaN makes it missing. */
  function set(tag, change, snapshot = 0, quality = Quality.measured) {
    if (!tags.includes(tag)) throw new Error(`No meter ${tag}.`);
    const cell = cellOf(tag, snapshot);
    window.readingsPu[cell] = change(window.readingsPu[cell], window.sigmaPu[tags.indexOf(tag)]);
    window.quality[cell] = Number.isNaN(window.readingsPu[cell]) ? Quality.missing : quality;
  }

  /** Plain WLS in this thread. `named` lists the findings, and `errorsPu` each bus's largest error. */
  async function solve(settings = {}) {
    const solved = await estimateWindow(inlineJob, window, resolveSettings({ method: 'none', at: 'all', ...settings }));
    const errorsPu = network.buses.map(() => 0);
    solved.vmPu.forEach((vmPu, cell) => {
      const bus = cell % errorsPu.length;
      const errors = [vmPu - flow.state[2 * bus + 1], solved.vaRad[cell] - flow.state[2 * bus]];
      errorsPu[bus] = Math.max(errorsPu[bus], ...errors.map(Math.abs));
    });
    const findings = solved.findings.filter(({ kind }) => kind !== 'gap' && kind !== 'silent');
    const named = findings.map(({ kind, meter, buses = [] }) =>
      [kind, ...(meter === undefined ? buses.map((bus) => network.buses[bus].id) : [tags[meter]])].join(' '),
    );
    return { ...solved, findings, named, errorsPu, worstPu: Math.max(...errorsPu) };
  }
  return { grid, window, tags, truePu, state: flow.state, cellOf, set, solve };
}
