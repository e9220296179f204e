import type { WindowFinding } from '../../findings';
import { readShared } from '../../shared/value';
import type { Departure } from './events';
import { algebraOf } from './linear-model';
import { dot, rowOf } from './vectors';
import type { Range, Workspace } from './workspace';

/** Below this many standard errors no one coordinate is named. */
const NAMED_FROM_SIGMAS = 4;
const OUTCOME = 'the estimate follows the readings there';

const signed = (value: number): string => `${value < 0 ? '−' : '+'}${Number(Math.abs(value).toPrecision(3))}`;

/** Says where an event was, and how large. */
export function describeEvent(
  { model, window, departures }: Workspace,
  { first, count }: Range,
  furthest: Departure,
): WindowFinding {
  const span = { kind: 'event' as const, first, last: first + count - 1 };
  const { coordinate, snapshot, sigmas } = furthest;
  if (sigmas < NAMED_FROM_SIGMAS) return { ...span, detail: `many readings left their course together; ${OUTCOME}` };
  const { network: linearised, rows, meterCount, width } = algebraOf(model).model;
  if (!linearised)
    return { ...span, meter: coordinate, detail: `the reading left its course by ${sigmas.toFixed(0)}σ; ${OUTCOME}` };

  const { network } = readShared(window.grid);
  const bus = coordinate >> 1;
  const departure = rowOf(departures, width, snapshot);
  const [active, other] = [0, 1].map((part) => {
    const row = meterCount + 2 * bus + part;
    let changePu = 0;
    for (let entry = rows.start[row]; entry < rows.start[row + 1]; entry++)
      changePu += dot(rowOf(linearised.jacobian, 2, entry), rowOf(departure, 2, rows.items[entry]));
    return changePu;
  });
  const isRegulated = linearised.coordinates[2 * bus + 1].kind === 'Vm';
  const megawatts = `${signed(active * network.baseMva)} MW`;
  const [quantity, size] =
    isRegulated && coordinate & 1
      ? ['voltage', `${signed(other)} p.u.`]
      : ['injection', isRegulated ? megawatts : `${megawatts} and ${signed(other * network.baseMva)} Mvar`];
  const detail = `the ${quantity} at bus ${network.buses[bus].id} left its smooth course by ${size}; ${OUTCOME}`;
  return { ...span, buses: [bus], detail };
}
