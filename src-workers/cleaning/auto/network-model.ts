import { NormalEquations } from '../../linalg/sparse/normal-equations';
import { MeasurementModel } from '../../network/measurement-model';
import { isBusKind, type Measurement, type MeteredNetwork } from '../../network/measurements';
import type { Network } from '../../network/model';
import { scheduledInjections } from '../../network/power-flow';
import { type Topology, topologyOf } from '../../network/topology';
import type { TaskContext } from '../../task-context';
import { Group, type LinearModel, ModelAlgebra } from './linear-model';
import { isNearlyLinear, type MeterSummary } from './meter-summary';
import { fitOperatingPoint } from './operating-point';
import { addScaled, dot } from './vectors';

/** How far from the file's value an unmetered coordinate is taken to lie: powers as multiples, and a voltage in p.u. */
const FAINT = { ofTypicalPower: 3, ofOwnPower: 10, voltagePu: 0.3 };
const PLAUSIBLE_VM_PU = { least: 0.3, most: 1.5 };
/** A state that misses so many meters by this much is no fit, even if it is the best. */
const GROSS_MISS = { sigmas: 5, share: 0.2, mostOfMeters: 0.25 };
/** No injection's size is taken as less than this share of the mean one. */
const LEAST_SIZE_SHARE = 0.02;
const BALANCE_REFINEMENTS = 4;

/** P at every bus, with Vm where a generator holds it and Q elsewhere: what is given in a power flow. */
function coordinatesOf({ buses, generators }: Network, { islands }: Topology): Measurement[] {
  const regulated = new Set(islands.map(({ datum }) => datum));
  for (const { bus, inService } of generators) if (inService && buses[bus].type !== 'pq') regulated.add(bus);
  return buses.flatMap((_, element): Measurement[] => [
    { kind: 'Pb', element },
    { kind: regulated.has(element) ? 'Vm' : 'Qb', element },
  ]);
}

function faintWeight({ kind }: Measurement, valuePu: number, typicalPowerPu: number): number {
  if (kind === 'Vm') return FAINT.voltagePu ** -2;
  return Math.max(FAINT.ofTypicalPower * typicalPowerPu, FAINT.ofOwnPower * Math.abs(valuePu)) ** -2;
}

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
function describeBuses(algebra: ModelAlgebra, network: Network, coordinates: Measurement[], isLive: boolean[]): void {
  const { model } = algebra;
  const { meterCount, groups, sizesPu } = model;
  const variances = algebra.fittedVariances().subarray(meterCount);
  const valuesPu = model.originPu.subarray(meterCount);
  const generating = new Set(network.generators.flatMap(({ bus, inService }) => (inService ? [bus] : [])));
  const meanPu = network.buses.reduce((sum, _, bus) => sum + Math.abs(valuesPu[2 * bus]), 0) / network.buses.length;
  const leastPu = Math.max(LEAST_SIZE_SHARE * meanPu, 1e-9);
  network.buses.forEach(({ loadPPu, loadQPu }, bus) => {
    if (!isLive[bus]) return;
    const at = 2 * bus;
    if (coordinates[at + 1].kind === 'Vm') {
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
}

/**
 * The w with wᵀJ = 0. It is the weighted residual of an attempt that has to fail: to raise the injection at each
 * island's datum and change no other coordinate.
 */
function balanceShares(algebra: ModelAlgebra, { islands }: Topology): Float64Array {
  const { meterCount, groups, coefficients, rows, width } = algebra.model;
  const [weights, left] = [0, 1].map(() => new Float64Array(meterCount + width));
  for (let row = meterCount; row < weights.length; row++) {
    const slopes = coefficients.subarray(2 * rows.start[row], 2 * rows.start[row + 1]);
    if (groups[row - meterCount] !== Group.none) weights[row] = 1 / dot(slopes, slopes);
  }
  for (const { datum } of islands) left[meterCount + 2 * datum] = 1;
  algebra.factor(undefined, weights);
  const step = new Float64Array(width);
  for (let refinement = 0; refinement < BALANCE_REFINEMENTS; refinement++) {
    algebra.solve(algebra.gradient(left, step, weights));
    addScaled(left, -1, algebra.project(step));
  }
  return left.map((value, row) => value * weights[row]).slice(meterCount);
}

/** The network linearised at the state that fits the window's mean readings. Null if there is no such state. */
export function networkModel(
  { network, measurements }: MeteredNetwork,
  sigmaPu: Float64Array,
  { meansPu, spreadsPu }: MeterSummary,
  context: TaskContext,
): ModelAlgebra | null {
  const topology = topologyOf(network);
  const { islands, islandOf } = topology;
  const isLive = Array.from(islandOf, (at) => at >= 0 && islands[at].hasSource && islands[at].buses.length > 1);
  const coordinates = coordinatesOf(network, topology);
  const [meterCount, width] = [measurements.length, coordinates.length];
  const held = new Uint8Array(width).map((_, variable) => Number(!isLive[variable >> 1]));
  for (const { datum } of islands) held[2 * datum] = 1;

  const flows = new MeasurementModel({ network, measurements: [...measurements, ...coordinates] });
  const powers = { squares: 0, count: 0 };
  measurements.forEach((measurement, meter) => {
    const { kind, element } = measurement;
    const bus = isBusKind(kind) ? element : network.branches[element][kind[1] === 'f' ? 'fromBus' : 'toBus'];
    if (!isLive[bus] || Number.isNaN(meansPu[meter]) || !isNearlyLinear(measurement, meansPu[meter], spreadsPu[meter]))
      return;
    flows.targetsPu[meter] = meansPu[meter];
    flows.weights[meter] = sigmaPu[meter] ** -2;
    if (kind === 'Vm') return;
    powers.squares += meansPu[meter] ** 2 + spreadsPu[meter] ** 2 + sigmaPu[meter] ** 2;
    powers.count++;
  });
  if (powers.count === 0) return null;
  const typicalPowerPu = Math.sqrt(powers.squares / powers.count);
  const anchorTo = (valuesPu: Float64Array): void =>
    coordinates.forEach((coordinate, at) => {
      if (!isLive[at >> 1]) return;
      flows.targetsPu[meterCount + at] = valuesPu[at];
      flows.weights[meterCount + at] = faintWeight(coordinate, valuesPu[at], typicalPowerPu);
    });
  anchorTo(scheduledInjections(network).map((valuePu, at) => (coordinates[at].kind === 'Vm' ? 1 : valuePu)));

  const equations = new NormalEquations(flows.rows, width / 2);
  const originState = fitOperatingPoint({ flows, equations, held }, typicalPowerPu, context);
  const isPlausible = (value: number, variable: number): boolean =>
    !(variable & 1) || (value > PLAUSIBLE_VM_PU.least && value < PLAUSIBLE_VM_PU.most);
  if (!originState?.every(isPlausible)) return null;
  const originPu = flows.evaluate(originState).slice();
  const misses = meansPu.filter(
    (meanPu, meter) =>
      flows.weights[meter] > 0 &&
      Math.abs(meanPu - originPu[meter]) > GROSS_MISS.sigmas * sigmaPu[meter] + GROSS_MISS.share * Math.abs(meanPu),
  );
  if (misses.length > GROSS_MISS.mostOfMeters * powers.count) return null;
  anchorTo(originPu.subarray(meterCount));
  const jacobian = flows.jacobian().slice();
  const model: LinearModel = {
    meterCount,
    width,
    rows: flows.rows,
    coefficients: jacobian.slice(),
    held,
    weights: flows.weights.slice(),
    originPu,
    groups: new Int8Array(width).fill(Group.none),
    sizesPu: new Float64Array(width),
    network: { originState, coordinates, jacobian },
  };
  const algebra = new ModelAlgebra(model, equations);
  describeBuses(algebra, network, coordinates, isLive);
  model.balance = { shares: balanceShares(algebra, topology), islandOf, islandCount: islands.length };
  return algebra;
}
