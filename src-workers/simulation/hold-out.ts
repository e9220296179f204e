import { Observability } from '../estimation/observability';
import { MeasurementModel } from '../network/measurement-model';
import { isBusKind, type MeteredNetwork } from '../network/measurements';
import { readShared, type SharedValue } from '../shared/value';
import type { TaskContext } from '../task-context';
import { Random } from './random';

export interface HoldOutRequest {
  grid: SharedValue<MeteredNetwork>;
  /** 1 for each meter that usually has a reading. */
  isRead: Uint8Array;
  seed: number;
}

const SHARE = 0.1;
/** Where most meters are critical, the search stops here and keeps what it has found. */
const MOST_ANALYSES = 300;

/** A tenth of the meters, drawn evenly from the kinds, less any that the network's observability depends on. */
export function chooseHeldOut(request: HoldOutRequest, context: TaskContext): number[] {
  const grid = readShared(request.grid);
  const isRead = request.isRead.slice();
  const observability = new Observability(new MeasurementModel(grid));
  let analyses = 0;
  const shortfall = (): number => {
    context.checkpoint();
    analyses++;
    const { unsolved, apart } = observability.analyse(isRead);
    return unsolved.length + apart.flat().length;
  };
  const shortfallWithAll = shortfall();
  const holdOut = (meters: number[]): number[] => {
    if (meters.length === 0 || analyses >= MOST_ANALYSES) return [];
    for (const meter of meters) isRead[meter] = 0;
    if (shortfall() <= shortfallWithAll) return meters;
    for (const meter of meters) isRead[meter] = 1;
    const half = meters.length >> 1;
    return half === 0 ? [] : [...holdOut(meters.slice(0, half)), ...holdOut(meters.slice(half))];
  };
  const { measurements, network } = grid;
  const live = measurements.flatMap(({ kind, element }, meter) =>
    isRead[meter] && (isBusKind(kind) || network.branches[element].inService) ? [meter] : [],
  );
  const byKind = new Random(request.seed)
    .shuffled(live)
    .sort((a, b) => measurements[a].kind.localeCompare(measurements[b].kind, 'en'));
  const stride = Math.round(1 / SHARE);
  return holdOut(byKind.filter((_, index) => index % stride === stride >> 1)).sort((a, b) => a - b);
}
