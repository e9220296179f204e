import { scanOf } from '../estimation/scans';
import { solversFor, timelineOf } from '../estimation/solvers';
import type { Survey } from '../estimation/survey';
import { changesWithin } from '../network/schedule';
import { piecesOf } from '../shared/stretches';
import { changesOf, readingsAt, type Window } from '../window';
import type { CalibrationScan } from './scan-model';
import type { Step } from './steps';

/** About sixty scans keep what the load does in a day. A large network gets as many as hold this many readings. */
const SCANS = { wanted: 60, least: 16, readings: 1e6 };

export interface ScanRequest {
  /** The readings before any calibration, and the network as logged but for its breakers. */
  window: Window;
  survey: Survey;
  /** The network that the survey had. */
  surveyedChanges: Window['changes'];
  steps: Step[];
}

/** Means over stretches in which nothing steps. Where those are too many, the longest. */
export function takeScans({ window, survey, surveyedChanges, steps }: ScanRequest): CalibrationScan[] {
  const { snapshotCount, meterCount } = window;
  const [timeline, solvers] = [timelineOf({ ...window, changes: surveyedChanges }), solversFor(window)];
  const changes = changesOf(window);
  const cuts = [...timeline.regimes(snapshotCount).map(({ first }) => first), ...steps.map(({ snapshot }) => snapshot)];
  const firsts = [...new Set(cuts)].sort((one, other) => one - other);
  const most = Math.max(SCANS.least, Math.min(4 * SCANS.wanted, SCANS.readings / meterCount));
  const length = Math.ceil(snapshotCount / Math.min(SCANS.wanted, most));
  const pieces = firsts.flatMap((first, at) =>
    piecesOf({ first, count: (firsts[at + 1] ?? snapshotCount) - first }, length),
  );
  const stepTimes = new Set(steps.map(({ snapshot }) => snapshot));
  const hasEnough = pieces.filter(({ count }) => count > 1).length >= SCANS.least;
  // Every position of a control needs a scan of its own.
  const rank = ({ first, count }: (typeof pieces)[number]): number =>
    stepTimes.has(first) || first === 0 ? Infinity : count;
  return pieces
    .sort((one, other) => rank(other) - rank(one) || 0)
    .slice(0, Math.max(most, stepTimes.size + SCANS.least))
    .sort((one, other) => one.first - other.first)
    .flatMap(({ first, count }) => {
      // Next to a change, some meters were scanned before it and some after.
      const isEdge = (edge: number): boolean => edge > 0 && firsts.includes(edge);
      const lead = Number(isEdge(first) && (count > 1 || (!stepTimes.has(first) && hasEnough)));
      const tail = Number(isEdge(first + count) && count > 2);
      const range = { first: first + lead, count: Math.max(0, count - lead - tail) };
      const scan = scanOf(window, survey, range, solvers.at(timeline.at(range.first)));
      if (!scan) return [];
      const readingsPu = readingsAt(window, range.first, new Float64Array(meterCount));
      const sizesPu = Float32Array.from(
        readingsPu,
        (pu, meter) => Math.min(Math.abs(pu), Math.abs(scan.valuesPu[meter])) || 0,
      );
      return { ...scan, sizesPu, changes: changesWithin(changes, range.first, 1) };
    });
}
