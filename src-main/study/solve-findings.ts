import type { Suspect } from '../../src-workers/estimation/bad-data';
import type { ChunkReport, SnapshotReport } from '../../src-workers/estimation/chunk';
import type { Failure } from '../../src-workers/estimation/snapshot-solver';
import type { WindowFinding } from '../../src-workers/findings';
import { isBusKind, type MeteredNetwork, plainTag } from '../../src-workers/network/measurements';
import { Quality, type Window } from '../../src-workers/window';
import { counted, someOf } from '../formats/wording';

/** What one snapshot shows. Those with one key in consecutive snapshots become one finding, worded by the largest. */
interface Sighting extends Pick<WindowFinding, 'kind' | 'meter' | 'buses'> {
  key: string;
  size?: number;
  detail: string;
}

const rounded = (value: number): string => String(Number(value.toPrecision(3)));

function busList({ network }: MeteredNetwork, buses: number[]): string {
  return `${buses.length === 1 ? 'bus' : 'buses'} ${buses.map((bus) => network.buses[bus].id).join(', ')}`;
}

function suspectSightings(grid: MeteredNetwork, suspect: Suspect, limit: number, action: string): Sighting[] {
  const { meter, rivals, errorSigmas, normalisedResidual: size } = suspect;
  const { kind, element } = grid.measurements[meter];
  const test = `normalised residual ${rounded(size)}, limit ${rounded(limit)}`;
  const group = [meter, ...rivals].sort((one, other) => one - other);
  const names = someOf(group.map((member) => plainTag(grid.network, grid.measurements[member])));
  const error = `${rounded(Math.abs(errorSigmas))} σ ${errorSigmas > 0 ? 'above' : 'below'}`;
  const detail =
    rivals.length > 0
      ? `One of the meters on ${names} is wrong (${test}), and the other readings cannot tell which. ${action}`
      : isBusKind(kind) || grid.network.branches[element].inService
        ? `Reads as much as ${error} what the other meters imply (${test}). ${action}`
        : `Reads as much as ${error} zero on a branch that is taken as open (${test}): check its status. ${action}`;
  return group.map((member) => ({ kind: 'bad-data', key: `${member} ${action}`, meter: member, size, detail }));
}

function actionOn({ meter }: Suspect, { removed }: SnapshotReport, isRemoving: boolean): string {
  if (removed.includes(meter)) return 'Left out of the estimate.';
  return isRemoving
    ? 'Kept, since leaving out all that may be wrong would make some bus unobservable: add a meter nearby.'
    : 'Kept in the estimate; --bad-data remove leaves it out.';
}

function failureSighting(grid: MeteredNetwork, { cause, buses, worstBus, iterations, lastStepPu }: Failure): Sighting {
  const { buses: all } = grid.network;
  const part =
    buses.length < all.length
      ? ` for the part with ${counted(buses.length, 'bus')} (${someOf(buses.map((bus) => all[bus].id))})`
      : '';
  const near = busList(grid, [worstBus]);
  const detail =
    cause === 'ill-conditioned'
      ? `The meters suffice, but the equations${part} run out of digits near ${near}. Look there for a tiny σ or a branch of almost no impedance; for exact zeros use --zero-injection.`
      : `WLS did not converge${part}: after ${counted(iterations, 'iteration')} its step was still ${lastStepPu.toExponential(1)} p.u. at ${near}, against a tolerance of 1e-7. Check the meters' units and signs and the branches' status there.`;
  return { kind: cause, key: `${cause} ${buses[0]}`, buses: part ? buses : [worstBus], detail };
}

function snapshotSightings(grid: MeteredNetwork, report: SnapshotReport): Sighting[] {
  const { unexplainedScale, unobservable, deEnergised, floating, failures } = report;
  const sightings = failures.map((failure) => failureSighting(grid, failure));
  const addBuses = (kind: Sighting['kind'], buses: number[], detail: string): unknown =>
    buses.length > 0 && sightings.push({ kind, key: detail, buses, detail });
  addBuses(
    'unobservable',
    unobservable,
    `The readings do not determine ${busList(grid, unobservable)}. Add P and Q meters there, and a voltage meter in each part that has none.`,
  );
  addBuses(
    'unobservable',
    deEnergised,
    `Not energised, by the voltage meters: ${busList(grid, deEnergised)}. No voltage is estimated there.`,
  );
  for (const buses of floating)
    addBuses(
      'unobservable',
      buses,
      `No reading ties the angles of ${busList(grid, buses)} to the reference bus. They are solved apart, with ${busList(grid, [buses[0]])} at the network file's angle. Add a P meter on a branch that leads to the rest.`,
    );
  if (unexplainedScale !== undefined)
    sightings.push({
      kind: 'bad-data',
      key: 'unexplained',
      size: unexplainedScale,
      detail: `The readings fail the chi-square test, with residuals as much as ${rounded(unexplainedScale)} times what their σ allows, and no single meter explains it. Check the σ given, the branches' status and the network's parameters.`,
    });
  return sightings;
}

/** Whether the meter gave no sample to test in any snapshot strictly between two. */
function isSilentBetween({ quality, meterCount }: Window, meter: number, before: number, after: number): boolean {
  for (let snapshot = before + 1; snapshot < after; snapshot++)
    if (quality[snapshot * meterCount + meter] === Quality.measured) return false;
  return true;
}

/** Words what the chunks found, with each run of snapshots that shows the same thing as one finding. */
export function solveFindings(
  window: Window,
  grid: MeteredNetwork,
  chunks: ChunkReport[],
  isRemoving: boolean,
): WindowFinding[] {
  const whole = { first: window.outputFirst, last: window.outputFirst + window.outputCount - 1 };
  const findings: WindowFinding[] = [];
  const isolated = grid.network.buses.flatMap(({ type }, bus) => (type === 'isolated' ? [bus] : []));
  if (isolated.length > 0) {
    const detail = `Isolated in the network file, and so not estimated: ${busList(grid, isolated)}.`;
    findings.push({ kind: 'topology', ...whole, buses: isolated, detail });
  }
  for (const meter of chunks.flatMap(({ critical }) => critical)) {
    const detail = 'No other meter checks this one: an error in it goes straight into the estimate and cannot be seen.';
    findings.push({ kind: 'critical', ...whole, meter, detail });
  }

  const latest = new Map<string, { finding: WindowFinding; size: number }>();
  let snapshot = window.outputFirst;
  for (const { snapshots, residualLimit } of chunks) {
    for (const report of snapshots) {
      const suspects = report.suspects.flatMap((suspect) =>
        suspectSightings(grid, suspect, residualLimit, actionOn(suspect, report, isRemoving)),
      );
      for (const { key, size = 0, ...sighting } of [...snapshotSightings(grid, report), ...suspects]) {
        const run = latest.get(key);
        const { meter } = sighting;
        const continues =
          run &&
          (meter === undefined
            ? run.finding.last === snapshot - 1
            : isSilentBetween(window, meter, run.finding.last, snapshot));
        if (!continues) {
          const finding = { ...sighting, first: snapshot, last: snapshot };
          findings.push(finding);
          latest.set(key, { finding, size });
          continue;
        }
        run.finding.last = snapshot;
        if (size > run.size) [run.size, run.finding.detail] = [size, sighting.detail];
      }
      snapshot++;
    }
  }
  return findings;
}
