import type { Suspect } from '../../src-workers/estimation/bad-data';
import type { ChunkReport, SnapshotReport } from '../../src-workers/estimation/chunk';
import type { WindowFinding } from '../../src-workers/findings';
import { type MeteredNetwork, plainTag } from '../../src-workers/network/measurements';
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

function suspectSightings(grid: MeteredNetwork, suspect: Suspect, limit: number, isRemoving: boolean): Sighting[] {
  const { meter, rivals, errorSigmas, normalisedResidual: size } = suspect;
  const test = `normalised residual ${rounded(size)}, limit ${rounded(limit)}`;
  if (rivals.length > 0) {
    const group = [meter, ...rivals].sort((one, other) => one - other);
    const names = someOf(group.map((member) => plainTag(grid.network, grid.measurements[member])));
    const detail = `One of the meters on ${names} is wrong (${test}), and they check only each other. All were kept: add a meter nearby to tell which.`;
    return group.map((member) => ({ kind: 'bad-data', key: `${member} of several`, meter: member, size, detail }));
  }
  const action = suspect.isCritical
    ? 'It was kept, as some buses are unobservable without it.'
    : isRemoving
      ? 'It was left out.'
      : 'It was kept; --bad-data remove leaves it out.';
  const error = `${rounded(Math.abs(errorSigmas))} σ ${errorSigmas > 0 ? 'above' : 'below'}`;
  const detail = `Reads as much as ${error} what the other meters imply (${test}). ${action}`;
  return [{ kind: 'bad-data', key: `${meter} ${action}`, meter, size, detail }];
}

function snapshotSightings(grid: MeteredNetwork, report: SnapshotReport): Sighting[] {
  const { verdict, unexplainedScale, unobservable, deEnergised, floating, weakBuses } = report;
  const sightings: Sighting[] = [];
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
  if (verdict.status === 'ill-conditioned')
    sightings.push({
      kind: 'ill-conditioned',
      key: 'ill-conditioned',
      buses: weakBuses,
      detail: `The meters suffice, but the equations run out of digits near ${busList(grid, weakBuses)}. Look there for a tiny σ or a branch of almost no impedance; for exact zeros use --zero-injection.`,
    });
  if (verdict.status === 'not-converged')
    sightings.push({
      kind: 'not-converged',
      key: 'not-converged',
      detail: `WLS did not converge: after ${counted(verdict.iterations, 'iteration')} its step was ${verdict.lastStepPu.toExponential(1)} p.u., and 1e-7 is needed. Check the meters' units and signs and the branches' status, or try --bad-data remove.`,
    });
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
      const suspects = report.suspects.flatMap((suspect) => suspectSightings(grid, suspect, residualLimit, isRemoving));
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
