import { isInjectionKind } from '../network/measurements';
import { zeroInjectionBuses } from '../network/topology';
import { readShared } from '../shared/value';
import { isHole, readingsAt, type Window } from '../window';
import { residualLimit } from './limits';
import { LASTING_SNAPSHOTS } from './sightings';
import { solversFor, timelineOf } from './solvers';

function showsLoad({ meterCount, snapshotCount, readingsPu, quality, sigmaPu }: Window, meter: number): boolean {
  const limitPu = residualLimit(snapshotCount) * sigmaPu[meter];
  let [run, sumPu, count] = [0, 0, 0];
  for (let cell = meter; cell < quality.length; cell += meterCount) {
    if (isHole(quality[cell])) continue;
    run = Math.abs(readingsPu[cell]) > limitPu ? run + 1 : 0;
    if (run >= Math.min(LASTING_SNAPSHOTS, snapshotCount)) return true;
    [sumPu, count] = [sumPu + Math.max(-limitPu, Math.min(limitPu, readingsPu[cell])), count + 1];
  }
  // A σ may stand for a steady error, which no mean reduces.
  return Math.abs(sumPu / count) > 2 * sigmaPu[meter] + limitPu / Math.sqrt(count);
}

/** The buses that the meters with any readings leave undetermined, or not tied to the reference. */
export function unreachedBuses(window: Window, zeroBuses: number[]): number[] {
  const [isRead, valuesPu] = [new Uint8Array(window.meterCount), new Float64Array(window.meterCount)];
  for (let snapshot = 0; snapshot < window.snapshotCount; snapshot += Math.ceil(window.snapshotCount / 20))
    readingsAt(window, snapshot, valuesPu).forEach(
      (valuePu, meter) => (isRead[meter] |= Number(!Number.isNaN(valuePu))),
    );
  const solver = solversFor({ ...window, zeroBuses }).at(timelineOf(window).at(window.snapshotCount - 1));
  const rowsRead = new Uint8Array(solver.model.weights.length).map((_, row) => isRead[row] ?? 1);
  const { unsolved, apart } = solver.observability.analyse(rowsRead);
  return [...unsolved.filter((bus) => !solver.isIdle(bus)), ...apart.flat()];
}

/**
 * The buses to hold at zero, and the meters to which others yield. Unless `isAsked`, only unmetered ones are held, and
 * only if the network is observable with them and not without, and the file has loads elsewhere.
 */
export function chooseZeroBuses({ window, isAsked }: { window: Window; isAsked: boolean }) {
  const { network, measurements } = readShared(window.grid);
  const idle = new Set(zeroInjectionBuses(network).filter((bus) => !network.buses[bus].isInternal));
  const meters = [...measurements.keys()].filter((meter) => {
    const { kind, element, plus } = measurements[meter];
    return isInjectionKind(kind) && !plus && idle.has(element);
  });
  const yieldedTo = isAsked ? meters.filter((meter) => showsLoad(window, meter)) : [];
  for (const meter of isAsked ? yieldedTo : meters) idle.delete(measurements[meter].element);
  if (isAsked || idle.size === 0) return { zeroBuses: [...idle], yieldedTo };

  const hasLoads = network.buses.some(({ loadPPu }) => loadPPu !== 0);
  return {
    zeroBuses:
      hasLoads && unreachedBuses(window, []).length > 0 && unreachedBuses(window, [...idle]).length === 0
        ? [...idle]
        : [],
    yieldedTo,
  };
}
