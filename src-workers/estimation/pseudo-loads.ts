import { rowOf } from '../linalg/vectors';
import { MeasurementModel } from '../network/measurement-model';
import { isCurrentKind, type Measurement } from '../network/measurements';
import { PowerFlow, scheduledInjections } from '../network/power-flow';
import { indicesWhere } from '../shared/collections';
import { allocate } from '../shared/arena';
import { readShared, shareValue } from '../shared/value';
import { readingsAt, type Window } from '../window';
import { timelineOf } from './solvers';
import { unreachedBuses } from './zero-injection';

/** One load's share of the total strays about this far from a planning case's. A bus with nothing gets a hundredth. */
const PSEUDO_SIGMA_SHARE = 0.3;

/**
 * The window with more columns: the file's P and Q at each bus that the meters do not reach or that borders on one. They
 * are scaled in each snapshot by the least-squares ratio of the metered powers and currents to the file's power flow.
 */
export function addPseudoLoads({ window }: { window: Window }): Window {
  const { arena, meterCount, snapshotCount } = window;
  const grid = readShared(window.grid);
  const network = timelineOf(window).at(snapshotCount - 1);
  const unreached = new Set(unreachedBuses(window, window.zeroBuses ?? []));
  const near = new Set(unreached);
  for (const { fromBus, toBus } of network.branches)
    if (unreached.has(fromBus) || unreached.has(toBus)) near.add(fromBus).add(toBus);
  const added = (['Pb', 'Qb'] as const).flatMap((kind) =>
    indicesWhere(
      network.buses.length,
      (bus) => near.has(bus) && /^p/.test(network.buses[bus].type) && !network.buses[bus].isInternal,
    )
      .filter(
        (bus) =>
          !window.zeroBuses?.includes(bus) &&
          !grid.measurements.some((one) => one.kind === kind && one.element === bus && !one.plus),
      )
      .map((element): Measurement => ({ kind, element, isPseudo: true })),
  );
  if (added.length === 0) return window;

  const measurements = [...grid.measurements, ...added];
  const [flow, model] = [new PowerFlow(network), new MeasurementModel({ network, measurements })];
  const scheduledPu = scheduledInjections(network);
  const state = new Float64Array(2 * model.layout.nodeCount);
  const isSolved = flow.solve().converged;
  state.set(flow.state);
  const filedPu = model.evaluate(state);
  added.forEach(
    ({ kind, element }, at) =>
      isSolved || (filedPu[meterCount + at] = scheduledPu[2 * element + Number(kind === 'Qb')]),
  );
  const gauges = indicesWhere(
    meterCount,
    (meter) => isSolved && (measurements[meter].kind[0] === 'P' || isCurrentKind(measurements[meter].kind)),
  );

  const width = measurements.length;
  const [readingsPu, sigmaPu] = [snapshotCount * width, width].map((length) => allocate(arena, Float64Array, length));
  const quality = allocate(arena, Uint8Array, readingsPu.length);
  let meanScale = 0;
  for (let snapshot = 0; snapshot < snapshotCount; snapshot++) {
    const row = readingsAt(window, snapshot, rowOf(readingsPu, width, snapshot));
    quality.set(rowOf(window.quality, meterCount, snapshot), snapshot * width);
    const read = gauges.filter((meter) => !Number.isNaN(row[meter]));
    const [product, square] = [row, filedPu].map((pu) =>
      read.reduce((sum, meter) => sum + pu[meter] * filedPu[meter], 0),
    );
    const scale = square > 0 ? product / square : 1;
    for (let meter = meterCount; meter < width; meter++) row[meter] = scale * filedPu[meter];
    meanScale += Math.abs(scale) / snapshotCount;
  }
  const sizesPu = added.map(({ element }) => {
    const { loadPPu, loadQPu } = network.buses[element];
    return Math.max(Math.hypot(loadPPu, loadQPu), Math.hypot(scheduledPu[2 * element], scheduledPu[2 * element + 1]));
  });
  const leastPu = 0.01 * (scheduledPu.reduce((sum, pu) => sum + Math.abs(pu), 0) / network.buses.length || 1);
  sigmaPu.set(window.sigmaPu);
  sizesPu.forEach((sizePu, at) => {
    const ownPu = Math.max(sizePu, Math.abs(filedPu[meterCount + at]), leastPu);
    sigmaPu[meterCount + at] = PSEUDO_SIGMA_SHARE * ownPu * Math.max(meanScale, 0.1);
  });
  return {
    ...window,
    grid: shareValue({ network: grid.network, measurements }),
    meterCount: width,
    readingsPu,
    quality,
    sigmaPu,
  };
}
