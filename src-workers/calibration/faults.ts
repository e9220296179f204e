import { columnOfRow } from '../estimation/residuals';
import {
  fittedIn,
  type Linearisation,
  lineariseIn,
  type MeanResiduals,
  meanResiduals,
  overRows,
} from '../estimation/scans';
import { solversFor } from '../estimation/solvers';
import { judgingWeights, type Survey } from '../estimation/survey';
import type { Flatline } from '../meters/profile';
import { type ContinuousParameter, slopesOf } from '../network/parameter-slopes';
import { groupBy } from '../shared/collections';
import { mean } from '../shared/statistics';
import { piecesOf, type Stretch, stretchOf } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { changeTimes, isHole, type Window } from '../window';
import { corePuOf, isTransformer } from './controls';
import { PRIORS } from './parameters';
import { partnersOf } from './corrections';
import { type Comparison, type Distortion, fitDistortion, MILD_RATIO } from './distortion';

/** What is wrong with one meter for a time. With a critical set, one of those could as well be the cause. */
export type Fault = Stretch & { meter: number; effectPu: number; criticalSet: number[] } & (
    | { kind: 'frozen'; valuePu: number; impliedPu: number }
    /** `isOfNetwork`: a wrong impedance, tap or status nearby is as likely. */
    | ({ kind: 'distorted'; isOfNetwork: boolean } & Distortion)
  );

export interface FaultRequest {
  window: Window;
  survey: Survey;
  /** Over the whole survey. */
  means: MeanResiduals;
  /** The meters that the survey doubted for more than a spike, each with the span and its critical set. */
  doubted: (Stretch & { meter: number; criticalSet: number[] })[];
  flatlines: (Flatline & { meter: number; deadbandPu: number })[];
  /** The cells that stand out in time. */
  blips: number[];
}

/** A steady error below this share of σ is not looked for. It is also the most that the curved equations add to a mean. */
export const LEAST_STEADY_SIGMAS = 0.08;

/** Where the meter was in the fit, only the share ρ of its error shows in its residual. */
function compare(
  { window, survey }: FaultRequest,
  { residuals, solver }: Linearisation,
  meter: number,
  skipped: { cells: Set<number>; snapshots: Set<number> },
) {
  const { meterCount, readingsPu, quality } = window;
  const redundancy = residuals.redundancy(meter);
  const variance = survey.sigmaPu[meter] ** 2 / redundancy;
  const isVoltage = solver.model.measurements[meter].kind === 'Vm';
  const comparison: Comparison = { snapshots: [], readingsPu: [], impliedPu: [], variance, redundancy, isVoltage };
  for (let row = 0; redundancy > residuals.leastRedundancy && row < survey.range.count; row++) {
    const [snapshot, own] = [survey.range.first + row, row * meterCount + meter];
    const cell = snapshot * meterCount + meter;
    const errorPu = (readingsPu[cell] - survey.estimatedPu[own]) / (survey.isLeftOut[own] ? 1 : redundancy);
    if (isHole(quality[cell]) || Number.isNaN(errorPu) || skipped.cells.has(cell) || skipped.snapshots.has(snapshot))
      continue;
    comparison.snapshots.push(snapshot);
    comparison.readingsPu.push(readingsPu[cell]);
    comparison.impliedPu.push(readingsPu[cell] - errorPu);
  }
  return comparison;
}

/** What the other meters give at the time that they are furthest from a flatline, if that is beyond its deadband. */
function contradictionOf(flatline: FaultRequest['flatlines'][number], comparison: Comparison, limit: number) {
  const { snapshots, readingsPu, impliedPu, variance } = comparison;
  const isDuring = (at: number): boolean => snapshots[at] >= flatline.first && snapshots[at] <= flatline.last;
  const [during, outside] = [true, false].map((wanted) =>
    [...snapshots.keys()].filter((at) => isDuring(at) === wanted),
  );
  // The meter's usual error is no sign of freezing. One that seldom moves, or cuts off at 0, may have any within its σ.
  const isKnown = outside.length >= during.length / 8 && flatline.valuePu !== 0 && flatline.deadbandPu === 0;
  const usualPu = isKnown ? mean(outside.map((at) => readingsPu[at] - impliedPu[at])) : 0;
  const allowancePu = flatline.deadbandPu + (isKnown ? 0.3 : 3) * Math.sqrt(variance);
  const pieces = piecesOf({ first: 0, count: during.length }, Math.max(12, during.length / 8)).map(
    ({ first, count }) => {
      const meanPu = mean(during.slice(first, first + count).map((at) => impliedPu[at]));
      const beyondPu = Math.max(0, Math.abs(flatline.valuePu - usualPu - meanPu) - allowancePu);
      return { meanPu, square: (count * beyondPu * beyondPu) / variance };
    },
  );
  if (!(pieces.reduce((sum, { square }) => sum + square, 0) > pieces.length + limit ** 2 / 2)) return undefined;
  return pieces.reduce((worst, piece) => (piece.square > worst.square ? piece : worst)).meanPu;
}

/** The test on the mean of the whole window, which shows what is too slight for one snapshot. */
function steadySuspects(request: FaultRequest, linear: Linearisation, known: number[]): FaultRequest['doubted'] {
  const { window, survey } = request;
  const { residuals, degreesOfFreedom } = linear;
  const snapshots = fittedIn(survey, survey.range);
  const scale = Math.sqrt(1 / snapshots.length + LEAST_STEADY_SIGMAS ** 2);
  residuals.load(
    overRows(
      linear,
      request.means.meansPu.map((meanPu) => meanPu / scale),
    ),
  );
  for (const meter of known) if (residuals.squares[meter] > 0) residuals.accept(columnOfRow(meter), survey.limit);
  const suspects: FaultRequest['doubted'] = [];
  const limit = survey.limit * residuals.excessScale(degreesOfFreedom - known.length);
  for (
    let meter;
    suspects.length < 50 && residuals.squares[(meter = residuals.largest(window.meterCount))] > limit ** 2;
  )
    suspects.push({ meter, ...stretchOf(survey.range), criticalSet: residuals.accept(columnOfRow(meter), limit, 4) });
  residuals.loadVariances(linear.solver.model.weights);
  return suspects;
}

/** Whether an impedance, a tap or a shunt at the meter explains the mean residuals during its fault as well as it does. */
function mayBeOfNetwork({ window, survey }: FaultRequest, linear: Linearisation, fault: Fault) {
  const { residuals, solver } = linear;
  const { network, rows } = solver.model;
  const snapshots = fittedIn(survey, { first: fault.first, count: fault.last - fault.first + 1 });
  residuals.load(overRows(linear, meanResiduals(window, survey, snapshots).meansPu));
  const buses = new Set(rows.items.subarray(rows.start[fault.meter], rows.start[fault.meter] + 2));
  const own = residuals.squares[fault.meter];
  const explains = (parameter: ContinuousParameter, element: number, mostPu: number): boolean => {
    const { size, square } = residuals.test(slopesOf(solver.model).of(parameter, element));
    return Math.abs(size) < mostPu && square > 0.98 * own;
  };
  return (
    [...buses].some(
      (bus) => network.buses[bus]?.shuntBPu && explains('shuntBPu', bus, 1.2 * Math.abs(network.buses[bus].shuntBPu)),
    ) ||
    network.branches.some(
      ({ fromBus, toBus, xPu, chargingPu }, branch) =>
        solver.model.nodes.flowNodeOf[branch] < 0 &&
        xPu !== 0 &&
        (buses.has(fromBus) || buses.has(toBus)) &&
        (explains('xPu', branch, 2 * Math.abs(xPu)) ||
          (isTransformer(network, branch)
            ? explains('tapRatio', branch, 0.2) ||
              explains('chargingPu', branch, PRIORS.noLoad.gross * corePuOf(network, branch))
            : explains('chargingPu', branch, Math.abs(chargingPu) / 2))),
    )
  );
}

/** Names the meters that are frozen, reversed, mis-scaled or biased, by comparing each with what the others imply. */
export function findFaults(request: FaultRequest, context: TaskContext): Fault[] {
  const { window, survey } = request;
  const linear = lineariseIn(window, survey, solversFor(window), judgingWeights(window, survey.sigmaPu));
  if (!linear) return [];
  const { model } = linear.solver;
  // At a change of the network, meters that were scanned seconds apart disagree through no fault of theirs.
  const changes = changeTimes(window);
  const snapshots = changes.size < window.snapshotCount / 2 ? changes : new Set<number>();
  const skipped = { cells: new Set(request.blips), snapshots };
  const effectOf = (meter: number, errorPu: number): number =>
    linear.residuals.effectPu(columnOfRow(meter), errorPu, 2 * model.network.buses.length);
  const faults: Fault[] = [];
  for (const flatline of request.flatlines) {
    const { meter, first, last } = flatline;
    const valuePu = flatline.valuePu && window.readingsPu[first * window.meterCount + meter];
    const comparison = compare(request, linear, meter, skipped);
    const impliedPu = contradictionOf({ ...flatline, valuePu }, comparison, survey.limit);
    // Within a deadband a reversed meter stands still too.
    if (impliedPu === undefined || Math.abs(valuePu + impliedPu) < flatline.deadbandPu) continue;
    const effectPu = effectOf(meter, valuePu - impliedPu);
    faults.push({ kind: 'frozen', meter, first, last, valuePu, impliedPu, effectPu, criticalSet: [] });
  }
  const frozen = new Set(faults.map(({ meter }) => meter));
  const doubted = request.doubted.filter(({ meter }) => !frozen.has(meter));
  const steady = steadySuspects(request, linear, [...frozen, ...doubted.map(({ meter }) => meter)]);
  for (const { meter, criticalSet, ...span } of [...doubted, ...steady]) {
    context.checkpoint();
    const distortion = fitDistortion(compare(request, linear, meter, skipped), span, survey.limit);
    if (!distortion) continue;
    const effectPu = effectOf(meter, distortion.errorPu);
    const others = criticalSet.filter((row) => row < window.meterCount);
    faults.push({ kind: 'distorted', ...distortion, meter, effectPu, criticalSet: others, isOfNetwork: false });
  }

  // Meters of two bays do not fail together by chance, unless by a factor that only a setting can give.
  const partners = partnersOf(readShared(window.grid).measurements);
  const inexact = faults.filter((fault) => fault.kind === 'distorted').filter(({ isExact }) => !isExact);
  const nodesOf = ({ meter }: Fault): number[] => [
    ...model.rows.items.subarray(model.rows.start[meter], model.rows.start[meter + 1]),
  ];
  const atNode = groupBy(
    inexact.flatMap((fault) => nodesOf(fault).map((node) => ({ node, fault }))),
    ({ node }) => node,
  );
  for (const fault of inexact) {
    const isMild = Math.abs(fault.ratio - 1) < MILD_RATIO;
    const sharing = groupBy(
      nodesOf(fault).flatMap((node) => atNode.get(node)!),
      ({ fault: other }) => other,
    );
    fault.isOfNetwork =
      [...sharing].some(
        ([other, shared]) =>
          shared.length >= Math.min(2, nodesOf(other).length + Number(!isMild)) &&
          other !== fault &&
          other.meter !== partners[fault.meter] &&
          other.first <= fault.last &&
          other.last >= fault.first,
      ) || mayBeOfNetwork(request, linear, fault);
  }
  return faults;
}
