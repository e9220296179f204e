import { ErrorVariances } from '../../estimation/error-variances';
import { SnapshotSolver } from '../../estimation/snapshot-solver';
import { PerArrangement, timelineOf } from '../../estimation/solvers';
import { BlockLu } from '../../linalg/sparse/lu';
import { sliceOf } from '../../linalg/sparse/pattern';
import { coordinatesOf } from '../../network/coordinates';
import { MeasurementModel } from '../../network/measurement-model';
import type { MeteredNetwork } from '../../network/measurements';
import type { Network } from '../../network/model';
import { nodesOf } from '../../network/nodes';
import { PowerFlow } from '../../network/power-flow';
import { Quantities, type Row } from '../../network/quantities';
import { isStatusChange } from '../../network/schedule';
import { topologyOf } from '../../network/topology';
import { groupBy, remembered } from '../../shared/collections';
import type { Range } from '../../shared/stretches';
import { readShared } from '../../shared/value';
import { changesOf, type Window } from '../../window';
import { type LinearModel, perModel } from './linear-model';
import type { Workspace } from './workspace';

/**
 * A snapshot is described by what a power flow is given: its coordinates u. They do not jump when a breaker or a tap
 * moves, so the history carries through any such change. The solver takes readings to coordinates on the network of
 * their time, and a power flow takes cleaned coordinates back. A displacement ξ stands for u₀ + J·ξ.
 */

/** The estimate holds one angle in each island, so further reference buses count as generators. */
function withOneSlack(network: Network): Network {
  const kept = new Set(topologyOf(network).islands.map(({ angleReference }) => angleReference));
  const isExtra = (bus: number): boolean => network.buses[bus].type === 'reference' && !kept.has(bus);
  if (!network.buses.some((_, bus) => isExtra(bus))) return network;
  return { ...network, buses: network.buses.map((own, bus) => (isExtra(bus) ? { ...own, type: 'pv' } : own)) };
}

/** Which coordinates a network has, and which are held. Only networks that agree in this are cleaned together. */
const familyOf = remembered((network: Network): string => {
  const single = withOneSlack(network);
  const { rows, held, isEnergised } = coordinatesOf(single, topologyOf(single), nodesOf(single));
  const { buses } = network;
  // The end of an open line is dead, but had no injection to begin with.
  const isBare = (bus: number): boolean => !!buses[bus].isInternal;
  return buses
    .map((_, bus) => (isBare(bus) ? '' : `${isEnergised[bus]}${held[2 * bus]}${rows[2 * bus + 1].kind}`))
    .join();
});

/** The window's regimes, in the sets that can be cleaned together. */
export function familiesOf({ window }: { window: Window }): Range[][] {
  const timeline = timelineOf(window);
  const families = new Map<string, string>();
  const statuses = changesOf(window).filter(isStatusChange);
  const byFamily = groupBy(timeline.regimes(window.snapshotCount), ({ first }) => {
    const key = String(statuses.findLastIndex((change) => change.first <= first));
    if (!families.has(key)) families.set(key, familyOf(timeline.at(first)));
    return families.get(key);
  });
  return [...byFamily.values()];
}

/** A solver whose rows are the meters and then every coordinate, and a power flow on the same network. */
export interface Fit {
  solver: SnapshotSolver;
  flow: PowerFlow;
}

const fits = new WeakMap<MeteredNetwork, Map<string, PerArrangement<Fit>>>();

function buildFit({ measurements }: MeteredNetwork, network: Network, zeroBuses: number[]): Fit {
  const flow = new PowerFlow(withOneSlack(network));
  const { nodeCount } = new Quantities(network, flow.model.nodes, measurements);
  const coordinates = Array.from(
    { length: 2 * nodeCount },
    (_, element): Row => flow.coordinates.rows[element] ?? { kind: 'variable', element },
  );
  return { solver: new SnapshotSolver({ network, measurements: [...measurements, ...coordinates] }, zeroBuses), flow };
}

/** This thread's fits for the family of a snapshot, reset. */
export function fitsFor(window: Window, snapshot: number): PerArrangement<Fit> {
  const { zeroBuses = [] } = window;
  const grid = readShared(window.grid);
  const key = `${familyOf(timelineOf(window).at(snapshot))} ${zeroBuses.join()}`;
  const kept =
    fits.get(grid)?.get(key) ??
    new PerArrangement<Fit>(
      (network) => buildFit(grid, network, zeroBuses),
      ({ solver, flow }, network) => {
        solver.retune(network);
        flow.model.retune(network);
      },
    );
  fits.set(grid, new Map([[key, kept]]));
  for (const { solver, flow } of kept.all) for (const part of [solver, flow]) part.reset();
  return kept;
}

/** The factor of J, which takes a change of the coordinates to its displacement. */
export const inverseOf = perModel(({ rows, meterCount, origin }) => {
  const lu = new BlockLu(sliceOf(rows, meterCount));
  lu.factor(origin.jacobian, origin.isSlack);
  return lu;
});

/** J·ξ, in the coordinates of a power flow. */
export function coordinateChanges({ rows, meterCount, origin, width }: LinearModel, displacement: Float64Array) {
  const { start, items } = rows;
  const changesPu = new Float64Array(width);
  const { jacobian } = origin;
  for (let at = 0, entry = start[meterCount], slope = 0; at < width; at++) {
    let sumPu = 0;
    for (const end = start[meterCount + at + 1]; entry < end; entry++, slope += 2)
      sumPu +=
        jacobian[slope] * displacement[2 * items[entry]] + jacobian[slope + 1] * displacement[2 * items[entry] + 1];
    changesPu[at] = sumPu;
  }
  return changesPu;
}

const probes = new WeakMap<LinearModel, ErrorVariances>();

export function probesOf({ window, model: shared }: Workspace): ErrorVariances {
  const model = readShared(shared);
  if (!probes.has(model)) {
    const network = timelineOf(window).at(model.origin.snapshot);
    probes.set(
      model,
      new ErrorVariances(new MeasurementModel({ network, measurements: [] })).lineariseAt(model.origin.state),
    );
  }
  return probes.get(model)!;
}
