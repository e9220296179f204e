import { canSpare } from '../estimation/critical';
import { columnOfRow, type Hypothesis, Residuals } from '../estimation/residuals';
import { busesOf } from '../estimation/sightings';
import { solversFor } from '../estimation/solvers';
import { judgingWeights } from '../estimation/survey';
import type { WindowFinding } from '../findings';
import { isTie } from '../network/admittance';
import { isInjectionKind, type MeasurementKind, type MeteredNetwork, plainTag } from '../network/measurements';
import { slopesOf, type SparseColumn } from '../network/parameter-slopes';
import { busList, withUnit } from '../network/wording';
import { groupBy, highest, indicesWhere } from '../shared/collections';
import { DisjointSets } from '../shared/disjoint-sets';
import { spanOf, type Stretch } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { partnersOf } from './corrections';
import { MILD_RATIO } from './distortion';
import { ScanModel } from './scan-model';
import { type ScanRequest, takeScans } from './take-scans';

/**
 * A line that the file lacks or ends at the wrong bus, a bank that it does not know, or a tag on the wrong element is no
 * steady error. A fit would imitate it with gross errors of every meter and branch around. Those seldom crowd together by
 * chance, so where they do, the few equations that do not hold are sought and left out.
 */

/** Gross errors at neighbouring buses are a crowd from this many on. */
const LEAST_CROWD = 3;
/** Causes are sought down to this share of the largest, among the rows that miss most. */
const SEARCH = { depth: 0.01, mostCauses: 12, rows: 8 };
/** A simpler cause is taken if it explains this share of what another does. */
const AS_MUCH = 0.98;

/** Equations that do not hold for a time: one bay's, or all that involve a branch. */
export interface Misfit extends Stretch {
  meters: number[];
  branch?: number;
  /** The most that they miss by, and the kind of quantity that it is. */
  sizePu: number;
  kind: MeasurementKind;
  effectPu: number;
  /** The index of the crowd that led to it. */
  crowd: number;
}

/** Joins things that share a bus. Each thing is given as its buses. */
export function crowdsOf(places: number[][]): { buses: number[]; count: number }[] {
  const sets = new DisjointSets(places.length);
  const visits = places.flatMap((buses, index) => buses.map((bus) => ({ bus, index })));
  for (const [first, ...others] of groupBy(visits, ({ bus }) => bus).values())
    for (const { index } of others) sets.join(first.index, index);
  return [...groupBy(places.keys(), (index) => sets.of(index)).values()]
    .filter(({ length }) => length >= LEAST_CROWD)
    .map((members) => ({ buses: [...new Set(members.flatMap((index) => places[index]))], count: members.length }));
}

/** The test of residuals on one scan, which shares its solver with the others. */
class ScanTest {
  readonly residuals: Residuals;

  constructor(readonly linear: NonNullable<ReturnType<ScanModel['linearise']>>) {
    linear.solver.normal.restore(linear.factor);
    this.residuals = new Residuals(linear.solver.normal);
    this.residuals.loadVariances(linear.weights);
    this.residuals.load(linear.residualsPu);
  }

  /** A branch's X and R together can stand for any error of its series flow. */
  columnsOf(cause: Cause): SparseColumn[] {
    const { solver, network, scan, factor } = this.linear;
    solver.normal.restore(factor);
    if (cause.branch === undefined) return cause.meters.map(columnOfRow);
    solver.retune(network);
    solver.model.evaluate(scan.state);
    return (['xPu', 'rPu'] as const).map((parameter) => slopesOf(solver.model).of(parameter, cause.branch!));
  }

  test(cause: Cause): Hypothesis[] {
    const { residuals } = this;
    if (cause.branch !== undefined) return this.columnsOf(cause).map((column) => residuals.test(column));
    return cause.meters.map((meter) => (residuals.squares[meter] > 0 ? residuals.ofRow(meter) : NOTHING));
  }
}

type Cause = Pick<Misfit, 'meters' | 'branch'>;
const NOTHING: Hypothesis = { size: 0, information: 0, square: 0 };
const squareOf = (tests: Hypothesis[]): number => tests.reduce((sum, { square }) => sum + square, 0);

/** Whether one wrong impedance, or one mild ratio, leaves no more of the scans unexplained than the tolerances allow. */
function isSteady({ branch, meters }: Cause, scans: ScanTest[], tests: Hypothesis[][], limit: number): boolean {
  const { rPu = 0, xPu = 0 } = scans[0].linear.network.branches[branch ?? -1] ?? {};
  // An impedance may have its decimal point misplaced.
  const most = branch === undefined ? MILD_RATIO : 20 * Math.hypot(rPu, xPu);
  const explained = tests[0].map((_, part) => {
    let [pull, information] = [0, 0];
    tests.forEach(({ [part]: own }, at) => {
      const slope = branch === undefined ? scans[at].linear.scan.valuesPu[meters[part]] || 0 : 1;
      [pull, information] = [pull + slope * own.size * own.information, information + slope ** 2 * own.information];
    });
    return Math.abs(pull / information) < most ? pull ** 2 / information || 0 : 0;
  });
  const total = squareOf(tests.flat());
  const left = explained.reduce((rest, square) => rest - square, total);
  return left < Math.max((1 - AS_MUCH) * total, (scans.length * limit ** 2) / 4);
}

/** Takes the likeliest cause among the crowds out of every scan, in turn. Scans are judged by the meters' tolerances. */
export function findMisfits(
  request: ScanRequest & { scalesPu: Float64Array; crowds: number[][]; sparesSteady: boolean },
  context: TaskContext,
): Misfit[] {
  const { window, survey, crowds } = request;
  const grid = readShared(window.grid);
  const { network, measurements } = grid;
  const [model, weights] = [new ScanModel(grid, [], solversFor(window)), judgingWeights(window, request.scalesPu)];
  const scans = takeScans(request)
    .flatMap((scan) => model.linearise(scan, weights, context) ?? [])
    .map((linear) => new ScanTest(linear));
  if (scans.length === 0) return [];
  const crowdAt = (buses: number[]): number => crowds.findIndex((crowd) => buses.some((bus) => crowd.includes(bus)));
  const near = indicesWhere(window.meterCount, (meter) => crowdAt(busesOf(network, measurements[meter])) >= 0);
  const ofBranches = network.branches.flatMap((own, branch): Cause[] => {
    if (isTie(own, network.baseMva) || crowdAt([own.fromBus, own.toBus]) < 0) return [];
    const [{ rows }] = scans[0].columnsOf({ branch, meters: [] });
    return [{ branch, meters: rows.filter((row) => row < window.meterCount) }];
  });
  const partners = partnersOf(measurements);
  const excessOf = (square: number): number => Math.max(0, square - survey.limit ** 2);

  const misfits: Misfit[] = [];
  for (let round = 0, floor = 0; round < SEARCH.mostCauses; round++) {
    context.checkpoint();
    const worst = near
      .map((meter) => ({ meter, sum: scans.reduce((sum, scan) => sum + excessOf(scan.residuals.squares[meter]), 0) }))
      .sort((one, other) => other.sum - one.sum)
      .slice(0, SEARCH.rows)
      .map(({ meter }) => meter);
    const causes = [
      // A shunt upsets Q alone, but whatever upsets a bay's P does its Q too.
      ...worst.map((meter): Cause => ({
        meters: measurements[meter].kind[0] === 'P' && partners[meter] >= 0 ? [meter, partners[meter]] : [meter],
      })),
      ...ofBranches.filter(({ meters }) => meters.some((meter) => worst.includes(meter))),
    ].map((cause) => {
      const tests = scans.map((scan) => scan.test(cause));
      return { cause, tests, score: tests.reduce((sum, own) => sum + excessOf(squareOf(own)), 0) };
    });
    // Where a meter explains as much as its branch, less is lost by doubting the meter.
    const best = highest(causes, ({ cause, score }) => (cause.branch === undefined ? 1 : AS_MUCH) * score);
    if (!best || !(best.score > floor)) break;
    floor ||= SEARCH.depth * best.score;
    const { cause, tests } = best;
    const during = indicesWhere(scans.length, (at) => excessOf(squareOf(tests[at])) > 0);
    const peak = highest(during, (at) => squareOf(tests[at]))!;
    const part = highest(tests[peak].keys(), (at) => tests[peak][at].square)!;
    const [column, { size }] = [scans[peak].columnsOf(cause)[part], tests[peak][part]];
    const effectPu = scans[peak].residuals.effectPu(column, size, 2 * network.buses.length);
    for (const scan of scans)
      for (const own of scan.columnsOf(cause))
        if (scan.residuals.test(own).square > 0) scan.residuals.accept(own, survey.limit);

    const leftOut = [...misfits, cause].flatMap(({ meters }) => meters);
    const isSpared = (at: number): boolean => {
      const { solver, network: own, coverage } = scans[at].linear;
      solver.retune(own);
      return canSpare(solver, coverage, leftOut);
    };
    // It began or ended somewhere in the scan before or after.
    const spanned = indicesWhere(scans.length, (at) => at >= during[0] - 1 && at <= during.at(-1)! + 1);
    if ((request.sparesSteady && isSteady(cause, scans, tests, survey.limit)) || !spanned.every(isSpared)) continue;
    const [before, after] = [scans[during[0] - 1], scans[during.at(-1)! + 1]].map((scan) => scan?.linear.scan.range);
    misfits.push({
      ...{ ...cause, effectPu, sizePu: Math.abs(size) * Math.max(...column.values.map(Math.abs)) },
      kind: cause.branch === undefined ? measurements[cause.meters[part]].kind : 'Pf',
      ...{ first: before?.first ?? 0, last: after ? after.first + after.count - 1 : window.snapshotCount - 1 },
      crowd: crowdAt(cause.meters.flatMap((meter) => busesOf(network, measurements[meter]))),
    });
  }
  return misfits;
}

/** One finding for the misfits of one crowd. */
export function describeMisfits({ network, measurements }: MeteredNetwork, misfits: Misfit[]): WindowFinding {
  const worst = highest(misfits, ({ sizePu }) => sizePu)!;
  const meters = [...new Set(misfits.flatMap((one) => one.meters))];
  const buses = [...new Set(meters.flatMap((meter) => busesOf(network, measurements[meter])))].sort((a, b) => a - b);
  const size = withUnit(worst.sizePu, worst.kind, network.baseMva);
  const names = meters.map((meter) => plainTag(network, measurements[meter])).join(', ');
  const branches = misfits.flatMap(({ branch }) => branch ?? []);
  const advice =
    branches.length > 0
      ? `Check the buses and the impedance of branch ${branches.map((branch) => branch + 1).join(' and ')}, whose estimated flows are not to be trusted.`
      : meters.every((meter) => isInjectionKind(measurements[meter].kind))
        ? 'Look for a line, a shunt or a load there that the file or the meters lack.'
        : 'Check which equipment those tags measure, and that the file has all of it.';
  const detail = `The network file misses the readings at ${busList(network, buses, 8)} by as much as ${size}, which no steady error explains. The readings on ${names} are left out. ${advice}`;
  return { kind: 'misfit', ...spanOf(misfits), buses, branch: branches[0], effectPu: worst.effectPu, detail };
}
