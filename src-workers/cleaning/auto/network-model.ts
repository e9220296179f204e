import { branchLinks } from '../../estimation/error-variances';
import { whyImplausible } from '../../estimation/plausibility';
import { type MeanResiduals, scanOf } from '../../estimation/scans';
import { hasAnswer } from '../../estimation/snapshot-solver';
import { timelineOf } from '../../estimation/solvers';
import type { Survey } from '../../estimation/survey';
import { concatenated, sliceOf } from '../../linalg/sparse/pattern';
import { addScaled, dot, joined, tallyDifferences, zeroRows } from '../../linalg/vectors';
import { busOf, isPowerKind } from '../../network/measurements';
import type { Network } from '../../network/model';
import { scheduledInjections } from '../../network/power-flow';
import { mean } from '../../shared/statistics';
import type { Range } from '../../shared/stretches';
import { readShared } from '../../shared/value';
import type { TaskContext } from '../../task-context';
import { readingsAt, type Window } from '../../window';
import { Group, type LinearModel, ModelAlgebra } from './linear-model';
import { fitsFor } from './translation';

/**
 * Every coordinate has a pseudo-measurement, so that the model needs no observability. This is how far from the file's
 * value an unmetered one is taken to lie: powers as multiples, and a voltage in p.u.
 */
const PSEUDO_SIGMA = { ofTypicalPower: 3, ofOwnPower: 10, voltagePu: 0.3 };
/** No injection's size is taken as less than this share of the mean one. */
const LEAST_SIZE_SHARE = 0.02;
const BALANCE_REFINEMENTS = 4;

/** Turns a load bus's rows (P, Q) to lie along its mean injection and across it, since loads keep their power factor. */
function turnToPowerFactor({ rows, coefficients, weights }: LinearModel, row: number, angleRad: number): void {
  const [cos, sin] = [Math.cos(angleRad), Math.sin(angleRad)];
  const length = 2 * (rows.start[row + 1] - rows.start[row]);
  for (let at = 2 * rows.start[row]; at < 2 * rows.start[row + 1]; at++) {
    const [byP, byQ] = [coefficients[at], coefficients[at + length]];
    coefficients[at] = cos * byP + sin * byQ;
    coefficients[at + length] = cos * byQ - sin * byP;
  }
  weights.fill(Math.min(weights[row], weights[row + 1]), row, row + 2);
}

/** Sets the groups and sizes. They are only a first guess, which the readings overrule. */
function describeBuses(algebra: ModelAlgebra, network: Network, isLive: Uint8Array): void {
  const { model } = algebra;
  const { meterCount, groups, sizesPu } = model;
  const variances = algebra.fittedVariances().subarray(meterCount);
  const { valuesPu, isVoltage } = model.origin;
  const generating = new Set(network.generators.flatMap(({ bus, inService }) => (inService ? [bus] : [])));
  const meanPu = network.buses.reduce((sum, _, bus) => sum + Math.abs(valuesPu[2 * bus]), 0) / network.buses.length;
  const leastPu = Math.max(LEAST_SIZE_SHARE * meanPu, 1e-9);
  network.buses.forEach(({ loadPPu, loadQPu }, bus) => {
    if (!isLive[bus]) return;
    const at = 2 * bus;
    if (isVoltage[at + 1]) {
      groups.set([loadPPu === 0 ? Group.generator : Group.load, Group.voltage], at);
      sizesPu.set([Math.max(Math.abs(loadPPu || valuesPu[at]), leastPu), 1], at);
      return;
    }
    const apparentPu = Math.hypot(valuesPu[at], valuesPu[at + 1]);
    const isUnloaded = loadPPu === 0 && loadQPu === 0 && !generating.has(bus);
    sizesPu.fill(Math.max(apparentPu, leastPu), at, at + 2);
    if (isUnloaded && apparentPu ** 2 < 4 * (variances[at] + variances[at + 1])) groups.fill(Group.idle, at, at + 2);
    else {
      groups.set([Group.load, Group.powerFactor], at);
      turnToPowerFactor(model, meterCount + at, Math.atan2(valuesPu[at + 1], valuesPu[at]));
    }
  });
  // A separately metered part of an injection, or the flow round a loop of ties.
  for (let at = 2 * network.buses.length; at < groups.length - 2 * Number(model.angleRows.length > 0); at++)
    if (!model.held[at]) [groups[at], sizesPu[at]] = [Group.generator, Math.max(Math.abs(valuesPu[at]), leastPu)];
}

/**
 * The w with wᵀJ = 0. It is the weighted residual of an attempt that has to fail: to raise the injection at each
 * island's slack bus and change no other coordinate.
 */
function balanceShares(algebra: ModelAlgebra, slacks: number[]): Float64Array {
  const { meterCount, groups, coefficients, rows, width } = algebra.model;
  const [weights, left] = [0, 1].map(() => new Float64Array(meterCount + width));
  for (let row = meterCount; row < weights.length; row++) {
    const slopes = coefficients.subarray(2 * rows.start[row], 2 * rows.start[row + 1]);
    if (groups[row - meterCount] !== Group.none) weights[row] = 1 / dot(slopes, slopes);
  }
  for (const bus of slacks) left[meterCount + 2 * bus] = 1;
  algebra.factor(undefined, weights);
  const step = new Float64Array(width);
  for (let refinement = 0; refinement < BALANCE_REFINEMENTS; refinement++) {
    algebra.solve(algebra.gradient(left, step, weights));
    addScaled(left, -1, algebra.project(step));
  }
  return left.map((value, row) => value * weights[row]).slice(meterCount);
}

export interface ModelRequest {
  window: Window;
  survey: Survey;
  noisePu: Float64Array;
  /** Snapshots of one network. */
  range: Range;
  means?: MeanResiduals;
}

/** Each meter's mean over the range, from the survey where it has a fit there, and else from the readings. */
function meanReadings(
  { window, survey, range, means }: ModelRequest,
  solver: Parameters<typeof scanOf>[3],
): Float64Array {
  const [sumsPu, counts, valuesPu, zeros] = zeroRows(4, window.meterCount);
  const stride = Math.ceil(window.snapshotCount / 100);
  for (let snapshot = 0; snapshot < window.snapshotCount; snapshot += stride)
    tallyDifferences(sumsPu, counts, readingsAt(window, snapshot, valuesPu), zeros);
  const fittedPu = scanOf(window, survey, range, solver, means)?.valuesPu;
  return sumsPu.map((sumPu, meter) => (Number.isFinite(fittedPu?.[meter]) ? fittedPu![meter] : sumPu / counts[meter]));
}

/** The network linearised at the state that fits the mean readings of a range. Null if there is no such state. */
export function networkModel(request: ModelRequest, context: TaskContext): LinearModel | null {
  const { window, noisePu, range } = request;
  const { meterCount } = window;
  const { measurements } = readShared(window.grid);
  const { solver, flow } = fitsFor(window, range.first).at(timelineOf(window).at(range.first));
  const { model: flows } = solver;
  const { network, topology, nodes, layout } = flows;
  const width = solver.state.length;
  const isLive = flow.isEnergised.map(
    (is, bus) => is && Number(topology.islands[topology.islandOf[bus]].buses.length > 1),
  );
  const isSlack = new Uint8Array(width).map(
    (_, variable) => flow.coordinates.held[variable] || Number(isLive[variable >> 1] === 0),
  );
  const isVoltage = isSlack.map((_, variable) => Number(flows.measurements[meterCount + variable].kind === 'Vm'));

  const [valuesPu, weights] = [new Float64Array(meterCount + width), new Float64Array(meterCount + width)];
  valuesPu.set(meanReadings(request, solver).subarray(0, meterCount));
  measurements.forEach(
    (one, meter) =>
      (weights[meter] = isLive[busOf(network, one)] && Number.isFinite(valuesPu[meter]) ? noisePu[meter] ** -2 : 0),
  );
  const powers = [...measurements.keys()].filter(
    (meter) => weights[meter] > 0 && isPowerKind(measurements[meter].kind),
  );
  const scheduledPu = scheduledInjections(network);
  const typicalPowerPu =
    Math.sqrt(mean(powers.map((meter) => valuesPu[meter] ** 2 + noisePu[meter] ** 2))) ||
    Math.sqrt(dot(scheduledPu, scheduledPu) / scheduledPu.length) ||
    1;
  const anchorTo = (anchorsPu: ArrayLike<number>): void =>
    isSlack.forEach((_, at) => {
      const isDead = isSlack[at | 1];
      valuesPu[meterCount + at] = anchorsPu[at];
      const powerPu = Math.max(
        PSEUDO_SIGMA.ofTypicalPower * typicalPowerPu,
        PSEUDO_SIGMA.ofOwnPower * Math.abs(anchorsPu[at]),
      );
      weights[meterCount + at] =
        isDead || at >> 1 === layout.frameNode ? 0 : (isVoltage[at] ? PSEUDO_SIGMA.voltagePu : powerPu) ** -2;
    });
  anchorTo(Array.from(isVoltage, (is, at) => is || (scheduledPu[at] ?? 0)));
  const fit = solver.solve(valuesPu, weights, 'in full', context);
  if (!hasAnswer(fit) || fit.failures.length > 0 || whyImplausible(solver, fit)) return null;
  const state = solver.state.slice();
  const originPu = flows.evaluate(state).slice(meterCount, meterCount + width);
  anchorTo(originPu);
  // A forecast's error is no noise, and it is not cleaned. It has served to place the origin.
  measurements.forEach(({ isPseudo }, meter) => (weights[meter] *= isPseudo ? 0 : fit.coverage.isUsed[meter]));

  const [jacobian, { start }] = [flows.jacobian(), flows.rows];
  const order = [
    [0, meterCount],
    [meterCount + width, flows.weights.length],
    [meterCount, meterCount + width],
  ];
  const slopes = order.map(([first, end]) => jacobian.slice(2 * start[first], 2 * start[end]));
  const model: LinearModel = {
    meterCount: flows.weights.length - width,
    width,
    rows: concatenated(order.map(([first, end]) => sliceOf(flows.rows, first, end))),
    coefficients: joined(slopes),
    held: isSlack.map((is, variable) => is | Number(variable === 2 * layout.frameNode + 1)),
    // A constraint need only outweigh its meters here, and the prior will be heavier still.
    weights: joined(
      order.map(([first, end], part) =>
        part === 1 ? flows.weights.slice(first, end).map((weight) => weight / 100) : weights.subarray(first, end),
      ),
    ),
    links: branchLinks(flows),
    groups: new Int8Array(width).fill(Group.none),
    sizesPu: new Float64Array(width),
    balance: {
      shares: new Float64Array(width),
      islandOf: new Int32Array(width / 2).map((_, node) => topology.islandOf[node] ?? 0),
      islandCount: topology.islands.length,
    },
    origin: { snapshot: range.first, state, valuesPu: originPu, jacobian: slopes[2], isSlack, isVoltage },
    angleRows: solver.phasors.rows,
  };
  const algebra = new ModelAlgebra(model);
  describeBuses(algebra, network, isLive);
  model.balance.shares = balanceShares(
    algebra,
    topology.islands.map(({ angleReference }) => nodes.rootOf[angleReference]),
  );
  return model;
}
