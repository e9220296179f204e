import { median } from '../../conditioning/statistics';
import type { WindowFinding } from '../../findings';
import { readShared } from '../../shared/value';
import { algebraOf } from './linear-model';
import { Outlier } from './outliers';
import { dot, rowOf } from './vectors';
import type { Range, Workspace } from './workspace';

/** A coordinate is named when it moves by this many standard errors of one snapshot's estimate. */
const NAMED_FROM_SIGMAS = 2;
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
    [workspace.isExcursion, workspace.excursions, 'left its course'],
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
  const span = { kind: 'event' as const, first: range.first, last: range.first + range.count - 1 };
  const { coordinate, sigmas, verb, displacement } = furthestChange(workspace, range);
  if (sigmas < NAMED_FROM_SIGMAS)
    return { ...span, detail: `Many readings moved together, each by a little. ${OUTCOME}` };
  const { network: linearised, rows, meterCount } = algebraOf(workspace.model).model;
  if (!linearised)
    return { ...span, meter: coordinate, detail: `The reading ${verb} by ${sigmas.toFixed(0)} σ. ${OUTCOME}` };

  const { baseMva, buses } = readShared(workspace.window.grid).network;
  const bus = coordinate >> 1;
  const [activePu, otherPu] = [0, 1].map((part) => {
    const row = meterCount + 2 * bus + part;
    let changePu = 0;
    for (let entry = rows.start[row]; entry < rows.start[row + 1]; entry++)
      changePu += dot(rowOf(linearised.jacobian, 2, entry), rowOf(displacement, 2, rows.items[entry]));
    return changePu;
  });
  const isRegulated = linearised.coordinates[2 * bus + 1].kind === 'Vm';
  const reactive = isRegulated ? '' : ` and ${signed(otherPu * baseMva)} Mvar`;
  const change =
    isRegulated && coordinate & 1
      ? `The voltage at bus ${buses[bus].id} ${verb} by ${signed(otherPu)} p.u`
      : `The injection at bus ${buses[bus].id} ${verb} by ${signed(activePu * baseMva)} MW${reactive}`;
  return { ...span, buses: [bus], detail: `${change}. ${OUTCOME}` };
}

/** A change across a break in the export is followed like any other, but is no event. */
export function describeEvents(workspace: Workspace, spans: Range[]): WindowFinding[] {
  const { timesMs } = workspace.window;
  const usualMs = median(timesMs.subarray(1).map((timeMs, before) => timeMs - timesMs[before]));
  return spans
    .filter(({ first, count }) => count > 1 || !(timesMs[first] - timesMs[first - 1] > BREAK_INTERVALS * usualMs))
    .map((span) => describeEvent(workspace, span));
}

/** The spikes that only time gives away. The test of the raw readings reports the contradicted ones. */
export function describeBlips({ outliers, window: { meterCount } }: Workspace): WindowFinding[] {
  const detail = 'A jump for one snapshot that no other meter confirms. Replaced by the cleaned value.';
  const findings: WindowFinding[] = [];
  for (let cell = outliers.indexOf(Outlier.blip); cell >= 0; cell = outliers.indexOf(Outlier.blip, cell + 1)) {
    const snapshot = Math.floor(cell / meterCount);
    findings.push({ kind: 'spike', first: snapshot, last: snapshot, meter: cell % meterCount, detail });
  }
  return findings;
}
