import { CLEAR_SIGMAS } from '../../estimation/limits';
import { median } from '../../shared/statistics';
import type { WindowFinding } from '../../findings';
import { readShared } from '../../shared/value';
import { algebraOf } from './linear-model';
import { coordinateChanges } from './translation';
import { rowOf } from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';
import { changeTimes } from '../../window';
import type { Workspace } from './workspace';

const BREAK_INTERVALS = 5;
const OUTCOME = 'The estimate follows the readings there.';

const signed = (value: number): string => `${value < 0 ? '−' : '+'}${Number(Math.abs(value).toPrecision(3))}`;

/** Among a span's steps and excursions, the coordinate that moves furthest. */
function furthestChange(workspace: Workspace, { first, count }: Range) {
  const algebra = algebraOf(workspace.model);
  const { meterCount, width } = algebra.model;
  const variances = algebra.plainVariances().subarray(meterCount);
  let furthest = { coordinate: 0, sigmas: 0, verb: '', displacement: new Float64Array(width) as Float64Array };
  for (const [marks, matrix, verb] of [
    [workspace.isStep, workspace.steps, 'stepped'],
    [workspace.isExcursion, workspace.excursions, 'left its trajectory'],
  ] as const)
    for (let snapshot = first; snapshot < first + count; snapshot++) {
      if (!marks[snapshot]) continue;
      const displacement = rowOf(matrix, width, snapshot);
      algebra.coordinatesOf(displacement).forEach((changePu, coordinate) => {
        const sigmas = Math.abs(changePu) / Math.sqrt(variances[coordinate]);
        if (sigmas > furthest.sigmas) furthest = { coordinate, sigmas, verb, displacement };
      });
    }
  return furthest;
}

/** Says where an event was, and how large. */
function describeEvent(workspace: Workspace, range: Range): WindowFinding {
  const { snapshots } = workspace;
  const span = {
    kind: 'event' as const,
    first: snapshots[range.first],
    last: snapshots[range.first + range.count - 1],
  };
  const { coordinate, sigmas, verb, displacement } = furthestChange(workspace, range);
  if (sigmas < CLEAR_SIGMAS) return { ...span, detail: `Many readings moved together, each by a little. ${OUTCOME}` };
  const { baseMva, buses } = readShared(workspace.window.grid).network;
  const bus = coordinate >> 1;
  if (bus >= buses.length) return { ...span, detail: `A generator or a load ${verb}. ${OUTCOME}` };
  const { model } = algebraOf(workspace.model);
  const [activePu, otherPu] = coordinateChanges(model, displacement).subarray(2 * bus);
  const isRegulated = model.origin.isVoltage[2 * bus + 1];
  const reactive = isRegulated ? '' : ` and ${signed(otherPu * baseMva)} Mvar`;
  const change =
    isRegulated && coordinate & 1
      ? `The voltage at bus ${buses[bus].id} ${verb} by ${signed(otherPu)} p.u`
      : `The injection at bus ${buses[bus].id} ${verb} by ${signed(activePu * baseMva)} MW${reactive}`;
  return { ...span, buses: [bus], detail: `${change}. ${OUTCOME}` };
}

/** A change across a break in the export, or at a change of the network, is followed like any other, but is no event. */
export function describeEvents(workspace: Workspace, spans: Range[]): WindowFinding[] {
  const timesMs = Float64Array.from(workspace.snapshots, (snapshot) => workspace.window.timesMs[snapshot]);
  const usualMs = median(timesMs.subarray(1).map((timeMs, before) => timeMs - timesMs[before]));
  const changed = changeTimes(workspace.window);
  return spans
    .filter(
      ({ first, count }) =>
        count > 2 || !workspace.snapshots.subarray(first, first + count).some((at) => changed.has(at)),
    )
    .filter(({ first, count }) => count > 1 || !(timesMs[first] - timesMs[first - 1] > BREAK_INTERVALS * usualMs))
    .map((span) => describeEvent(workspace, span));
}
