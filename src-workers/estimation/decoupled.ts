import type { MeasurementModel } from '../network/measurement-model';
import { isCurrentKind } from '../network/measurements';
import { scatteredResidue } from './generic-rank';

/** What a row says nothing about: a current's magnitude leaves the direction of its flow open. */
const NEITHER = 2;

/**
 * The decoupled model, with random admittances that stand for all but freak ones. Part 0 is P and the angles, and part 1
 * is Q and the magnitudes. The coefficients of an equation add up to zero, with one more node, the ground, standing for
 * zero volts and no flow. A node with a coefficient of 0 is one that the row depends on, though it does not fix it.
 */
export interface DecoupledModel {
  parts: Uint8Array;
  start: Int32Array;
  nodes: Int32Array;
  coefficients: Float64Array;
  /** For each half of a current phasor the other's row, and otherwise −1. Together they say as much as P and Q. */
  partners: Int32Array;
}

function phasorPartners({ measurements, currentRows }: MeasurementModel): Int32Array {
  const partners = new Int32Array(measurements.length).fill(-1);
  const keyOf = (row: number): string => `${measurements[row].kind.at(-1)}${measurements[row].element}`;
  const magnitudes = new Map(currentRows.map((row) => [keyOf(row), row]));
  if (magnitudes.size === 0) return partners;
  measurements.forEach(({ kind }, row) => {
    const magnitude = kind === 'Iaf' || kind === 'Iat' ? magnitudes.get(keyOf(row)) : undefined;
    if (magnitude === undefined || partners[magnitude] >= 0) return;
    [partners[row], partners[magnitude]] = [magnitude, row];
  });
  return partners;
}

export function decoupledModel(model: MeasurementModel): DecoupledModel {
  const { layout, measurements, termsOfRow } = model;
  const { terminalBus, terminalsAt, isClosed } = model.topology;
  const { rootOf, flowNodeOf } = model.nodes;
  const ground = layout.nodeCount;
  let [nodes, coefficients, count] = [
    new Int32Array(4 * measurements.length + 4),
    new Float64Array(4 * measurements.length + 4),
    0,
  ];
  const push = (node: number, coefficient: number): void => {
    if (count === nodes.length) {
      const [shorter, theirs] = [nodes, coefficients];
      (nodes = new Int32Array(2 * count)).set(shorter);
      (coefficients = new Float64Array(2 * count)).set(theirs);
    }
    nodes[count] = node;
    coefficients[count++] = coefficient;
  };
  const between = (one: number, other: number, coefficient: number): void => {
    push(one, coefficient);
    push(other, -coefficient);
  };
  const dependOn = (bus: number): void => push(rootOf[bus], 0);
  const addFlow = (terminal: number, factor: number): void => {
    const branch = terminal >> 1;
    const own = terminalBus[terminal];
    if (isClosed[branch] && flowNodeOf[branch] < 0)
      return between(rootOf[own], rootOf[terminalBus[terminal ^ 1]], factor * scatteredResidue(branch));
    const { inService, openEnd } = model.network.branches[branch];
    if (isClosed[branch] || (inService && openEnd === (terminal & 1 ? 'from' : 'to'))) dependOn(own);
    if (isClosed[branch]) between(flowNodeOf[branch], ground, terminal & 1 ? -factor : factor);
  };
  const add = (quantity: number, factor: number, isInFrame: boolean): void => {
    if (quantity >= layout.shunts) return dependOn(quantity - layout.shunts);
    if (quantity >= layout.currents) return addFlow((quantity - layout.currents) % terminalBus.length, factor);
    if (quantity < layout.injections) return addFlow(quantity >> 1, factor);
    if (quantity >= layout.variables) {
      const node = (quantity - layout.variables) >> 1;
      if (node < rootOf.length) between(rootOf[node], isInFrame ? layout.frameNode : ground, factor);
      else between(node, ground, node === layout.frameNode ? 0 : factor);
      return;
    }
    const bus = (quantity - layout.injections) >> 1;
    dependOn(bus);
    for (let link = terminalsAt.start[bus]; link < terminalsAt.start[bus + 1]; link++)
      addFlow(terminalsAt.items[link], factor);
  };

  const partners = phasorPartners(model);
  const start = new Int32Array(measurements.length + 1);
  const parts = new Uint8Array(measurements.length);
  for (let row = 0; row < measurements.length; row++) {
    const { kind, element } = measurements[row];
    const isReactive = kind[0] === 'Q' || kind === 'loopQ' || kind === 'Vm' || isCurrentKind(kind);
    const part = kind === 'variable' ? element & 1 : Number(isReactive);
    const terms = termsOfRow[row];
    for (let at = 0; at < terms.length; at++) {
      const { quantity, factor } = terms[at];
      if (kind !== 'loopP' && kind !== 'loopQ') add(quantity, factor, kind === 'Va');
      else if ((quantity & 1) === part) add(quantity, scatteredResidue(quantity + row), false);
    }
    start[row + 1] = count;
    const isHalfPhasor = kind[0] === 'I' && partners[row] < 0;
    parts[row] = isHalfPhasor ? NEITHER : part;
  }
  return { parts, start, nodes, coefficients, partners };
}
