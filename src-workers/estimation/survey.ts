import { rowOf } from '../linalg/vectors';
import { isTie } from '../network/admittance';
import type { Network } from '../network/model';
import { slopesOf } from '../network/parameter-slopes';
import { indicesWhere } from '../shared/collections';
import type { Range } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { type ChiSquare, hasMark, isHole, Quality, readingsAt, type Window } from '../window';
import { BadDataSearch, chooseRemovals, hintAt, type Screening, type Suspect } from './bad-data';
import { chiSquareTest } from './limits';
import { Residuals } from './residuals';
import { LASTING_SNAPSHOTS, metersBeside } from './sightings';
import { hasAnswer, type SnapshotSolver, type Solution } from './snapshot-solver';
import { solversFor, timelineOf } from './solvers';
import { type Status, StatusFollower } from './statuses';

/**
 * A pseudo-measurement keeps this share of its weight while meters are judged. It then supplies observability alone, and
 * a meter that nothing else checks has a redundancy of that order.
 */
const PSEUDO_WEIGHT_SHARE = 1e-4;

/** Stations are scanned seconds apart, so when a breaker moves a reading may lag by about this share of its change. */
const SKEW_SHARE = 0.15;

/**
 * Each snapshot's own fit, without its bad data. Every later stage starts from it. The matrices lie in the window's
 * arena, with a row for each snapshot of `range`. They hold NaN where there is no fit.
 */
export interface Survey {
  range: Range;
  states: Float64Array;
  /** h(x̂), one column a meter. */
  estimatedPu: Float64Array;
  /** Laid out alike: 1 where the meter was left out of the fit. */
  isLeftOut: Uint8Array;
  /** 1 for each snapshot whose fit gives every meter a value. */
  isComplete: Uint8Array;
  /** What the readings were judged by. */
  sigmaPu: Float64Array;
  limit: number;
}

export const surveyRow = <Row extends Float64Array | Uint8Array>(survey: Survey, matrix: Row, snapshot: number): Row =>
  rowOf(matrix, matrix.length / survey.range.count, snapshot - survey.range.first);

export interface SurveyRequest {
  window: Window;
  survey: Survey;
  range: Range;
  /** The cells in the range that stand out in time. */
  blips: number[];
  followsStatuses?: boolean;
  /** Those found for the snapshot before the range. */
  statusesBefore?: SurveyedSnapshot['statuses'];
  /** Whether a zero injection may be named, as a meter is. */
  doubtsConstraints?: boolean;
  /** Where the model is in doubt, the limit for leaving a reading out is this many times as wide. */
  leniency?: number;
  /** The σ for χ² as read, if it is wanted. */
  statedSigmaPu?: Float64Array;
}

export interface SurveyedSnapshot {
  suspects: Suspect[];
  /** Those of the suspects and their critical sets that can be left out. */
  removable: number[];
  /** χ² of all the readings on the network as logged, and of those that are no suspects on the network as found. */
  asRead: ChiSquare | null;
  withoutSuspects: ChiSquare | null;
  statuses: [branch: number, status: Status][];
}

export function judgingWeights({ grid }: Window, sigmaPu: Float64Array): Float64Array {
  const { measurements } = readShared(grid);
  return sigmaPu.map((sigma, meter) => (measurements[meter].isPseudo ? PSEUDO_WEIGHT_SHARE : 1) / sigma ** 2);
}

/** The test's own settings for a window's solver. */
export function forJudging(residuals: Residuals, { grid }: Window): Residuals {
  if (readShared(grid).measurements.some(({ isPseudo }) => isPseudo))
    residuals.leastRedundancy = 10 * PSEUDO_WEIGHT_SHARE;
  return residuals;
}

/** The buses that are not solved, or are live with nothing to feed them, and the parts whose angles are adrift. */
function lostBusCount({ model }: SnapshotSolver, { coverage, deEnergised }: Solution): number {
  const unfed = model.topology.islands.flatMap(({ buses, hasSource }) =>
    hasSource ? [] : buses.filter((bus) => coverage.isSolved[bus]),
  );
  return coverage.unsolved.filter((bus) => !deEnergised.includes(bus)).length + unfed.length + coverage.apart.length;
}

/** What J would fall by if a branch's P, or its Q, did not follow from its buses' voltages: a free shift, or a free ratio. */
function branchSquare({ model }: SnapshotSolver, residuals: Residuals, branch: number): number {
  if (isTie(model.network.branches[branch], model.network.baseMva)) return 0;
  const freed = (['shiftRad', 'tapRatio'] as const).map((parameter) => slopesOf(model).of(parameter, branch));
  return Math.max(...freed.map((column) => residuals.test(column).square));
}

/** Fits and tests a run of snapshots from a cold start, so that its results do not depend on what this worker did before. */
export function surveyChunk(request: SurveyRequest, context: TaskContext): SurveyedSnapshot[] {
  const { window, survey, range, statedSigmaPu } = request;
  const { meterCount, zeroBuses = [] } = window;
  const grid = readShared(window.grid);
  const [solvers, timeline] = [solversFor(window), timelineOf(window)];
  const asReadSolvers = solversFor(window, 'as read');
  const weights = judgingWeights(window, survey.sigmaPu);
  const statedWeights = statedSigmaPu?.map((sigmaPu) => 1 / sigmaPu ** 2);
  const isStated = weights.every((weight, meter) => weight === statedWeights?.[meter]);
  const { leniency = 1 } = request;
  const follower = new StatusFollower(grid, survey.sigmaPu, survey.limit, leniency);
  follower.statuses = new Map(request.statusesBefore);
  const test = chiSquareTest(survey.range.count);
  const valuesPu = new Float64Array(meterCount);
  const searches = new Map<SnapshotSolver, BadDataSearch>();
  const newSearch = (solver: SnapshotSolver): BadDataSearch => {
    const testedRows = meterCount + (request.doubtsConstraints ? 2 * zeroBuses.length : 0);
    const search = new BadDataSearch(solver, testedRows, leniency * survey.limit, context);
    forJudging(search.residuals, window);
    return search;
  };
  const screen = (network: Network, hints: Suspect[]): Screening => {
    const solver = solvers.at(network);
    if (!searches.has(solver)) searches.set(solver, newSearch(solver));
    return searches.get(solver)!.search(valuesPu, weights, hints);
  };

  const blips = request.blips.toReversed();
  const isFollowed = (snapshot: number): boolean => snapshot + LASTING_SNAPSHOTS <= window.snapshotCount;
  let carried: Suspect[] = [];
  // A status that is inherited, or found from the readings of a switching, is looked at once more.
  let isUnconfirmed = follower.statuses.size > 0;
  return Array.from({ length: range.count }, (_, index): SurveyedSnapshot => {
    const snapshot = range.first + index;
    context.progress(index / range.count);
    readingsAt(window, snapshot, valuesPu);
    const blipping = new Set<number>();
    while (blips.at(-1)! < (snapshot + 1) * meterCount) blipping.add(blips.pop()! % meterCount);
    const quality = rowOf(window.quality, meterCount, snapshot);
    // Where several readings jump, those beside them that are held may only be late, and must not outvote them.
    const beside = blipping.size > 1 && hasMark(quality, Quality.held) ? metersBeside(grid, blipping) : [];
    const late = beside.filter((meter) => quality[meter] === Quality.held && !blipping.has(meter));
    const blipHints = [...blipping, ...late].map(hintAt);
    const logged = timeline.at(snapshot);
    const hints = [...blipHints, ...carried.filter(({ meter }) => !blipping.has(meter) && !late.includes(meter))];
    let screening = screen(follower.networkFor(logged), hints);
    const before = follower.statuses;
    const isAmiss = screening.suspects.length > 0 || test(screening.fit)?.passed === false || !hasAnswer(screening.fit);
    if (request.followsStatuses && (isAmiss || isUnconfirmed)) {
      const doubted = screening.suspects.filter(({ meter }) => !blipping.has(meter));
      const beforePu = readingsAt(window, Math.max(0, snapshot - 1), new Float64Array(meterCount));
      let skewed: Float64Array | undefined;
      const hasTried = follower.reconsider(snapshot, logged, doubted, {
        ...{ valuesPu, beforePu, snapshotCount: window.snapshotCount },
        readingPu: (meter, at) => {
          const cell = at * meterCount + meter;
          return at < 0 || at >= window.snapshotCount || isHole(window.quality[cell]) ? NaN : window.readingsPu[cell];
        },
        screen: (network) => {
          skewed ??= weights.map(
            (weight, meter) => 1 / (1 / weight + (SKEW_SHARE * (valuesPu[meter] - beforePu[meter] || 0)) ** 2),
          );
          const solver = solvers.at(network);
          const tried = newSearch(solver).search(valuesPu, skewed);
          return { ...tried, lostBuses: lostBusCount(solver, tried.fit) };
        },
        squares: (network) => {
          const solver = solvers.at(network);
          if (hasAnswer(solver.solve(valuesPu, weights, 'for testing', context))) solver.linearise();
          else solver.lineariseLossless(valuesPu, weights);
          const residuals = new Residuals(solver.normal);
          residuals.loadVariances(solver.model.weights);
          residuals.load(solver.model.residualsPu);
          return { ofMeters: residuals.squares, ofBranch: (branch) => branchSquare(solver, residuals, branch) };
        },
      });
      if (hasTried) screening = screen(follower.networkFor(logged), follower.statuses === before ? hints : blipHints);
    }
    isUnconfirmed = follower.statuses !== before;

    const { suspects, fit, whole } = screening;
    const solver = solvers.at(follower.networkFor(logged));
    carried = suspects.filter(({ meter, isCritical }) => !blipping.has(meter) && !isCritical);
    const state = surveyRow(survey, survey.states, snapshot).fill(NaN);
    if (hasAnswer(fit)) state.set(solver.state);
    surveyRow(survey, survey.estimatedPu, snapshot).set(solver.estimatedPu);
    survey.isComplete[snapshot - survey.range.first] = Number(solver.isComplete);
    const isLeftOut = surveyRow(survey, survey.isLeftOut, snapshot).fill(0);
    for (const { meter, isCritical } of suspects) if (!isCritical && meter < meterCount) isLeftOut[meter] = 1;
    const ofMeters = suspects
      .filter(({ meter }) => meter < meterCount)
      .map((suspect) => ({ ...suspect, criticalSet: suspect.criticalSet.filter((row) => row < meterCount) }));
    const removable = chooseRemovals(solver, fit.coverage, ofMeters);
    // A whole network that is dead for a moment, and then as it was, is a dropout of the export.
    if (!hasAnswer(fit) && fit.deEnergised.length > 0 && blipping.size > meterCount / 2 && isFollowed(snapshot)) {
      const read = indicesWhere(meterCount, (meter) => !Number.isNaN(valuesPu[meter]));
      const dropped = read.map((meter) => ({ ...hintAt(meter), errorSigmas: -Infinity }));
      return {
        suspects: dropped,
        removable: read,
        asRead: null,
        withoutSuspects: null,
        statuses: [...follower.statuses],
      };
    }

    let asRead = whole && isStated && follower.statuses.size === 0 ? test(whole) : null;
    if (!asRead && statedWeights && hasAnswer(fit)) {
      // A solver of its own keeps its own factor, which is no use if the weights and the network are the same.
      const other = isStated && follower.statuses.size === 0 ? solver : asReadSolvers.at(logged);
      const isAlike = other.model.nodes.merged.join() === solver.model.nodes.merged.join();
      asRead = test(
        isAlike
          ? other.objectiveNear(state, valuesPu, statedWeights, context)
          : other.solve(valuesPu, statedWeights, 'for testing', context),
      );
      if (other === solver) solver.startFrom(state);
    }
    // A held value may merely be stale, so it is left out without being blamed.
    const blamed = suspects.filter(({ meter }) => quality[meter] !== Quality.held);
    return { suspects: blamed, removable, asRead, withoutSuspects: test(fit), statuses: [...follower.statuses] };
  });
}
