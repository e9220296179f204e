import { type Lists, transpose } from '../linalg/sparse/pattern';
import type { MeasurementModel } from '../network/measurement-model';
import type { Network } from '../network/model';
import { nodesOf } from '../network/nodes';
import type { Row } from '../network/quantities';
import { indicesWhere } from '../shared/collections';
import { type Precision, TOLERANCES } from './gauss-newton';

/** How much more a constraint weighs than the best power meter around its bus. */
const DOMINANCE = 1000;

/** The rows that are zero: P and Q of these buses, then of the internal ones, and the voltage round each loop of ties. */
export function constraintRows(network: Network, zeroBuses: readonly number[]): Row[] {
  const { buses, branches } = network;
  const internal = indicesWhere(buses.length, (bus) => buses[bus].isInternal);
  const loops = nodesOf(network).loopTies.filter((tie) => branches[tie].rPu !== 0 || branches[tie].xPu !== 0);
  return [
    ...[...new Set([...zeroBuses, ...internal])].flatMap((element) =>
      (['Pb', 'Qb'] as const).map((kind) => ({ kind, element })),
    ),
    ...loops.flatMap((element) => (['loopP', 'loopQ'] as const).map((kind) => ({ kind, element }))),
  ];
}

/**
 * Holds the model's rows from `firstRow` on at exactly zero, by the method of multipliers: each is a heavy reading whose
 * target is moved by whatever is left, until nothing is. The weights can then be moderate, where a penalty alone would
 * need weights that ruin the conditioning and still leave a remainder.
 */
export class Constraints {
  /** For each constraint, the power meters that share its first node. */
  private readonly neighbours: number[][];

  constructor(
    private readonly model: MeasurementModel,
    private readonly firstRow: number,
  ) {
    const { rows, measurements, layout } = model;
    const rowsAt: Lists | undefined = firstRow < measurements.length ? transpose(rows, layout.nodeCount) : undefined;
    this.neighbours = measurements.slice(firstRow).map((_, index) => {
      const node = rows.items[rows.start[firstRow + index]];
      const sharing = [...rowsAt!.items.subarray(rowsAt!.start[node], rowsAt!.start[node + 1])];
      return sharing.filter((row) => row < firstRow && /^(P|Q|I[ft])/.test(measurements[row].kind));
    });
  }

  /** Sets the constraints' targets and weights, once the meters' weights are in place. */
  prepare(): void {
    const { weights, targetsPu } = this.model;
    const bests = this.neighbours.map((rows) => rows.reduce((best, row) => Math.max(best, weights[row]), 0));
    const logs = bests.filter((best) => best > 0).map(Math.log);
    const typical = logs.length > 0 ? Math.exp(logs.reduce((sum, log) => sum + log) / logs.length) : 1e4;
    bests.forEach((best, index) => (weights[this.firstRow + index] = DOMINANCE * Math.max(best, typical)));
    targetsPu.fill(0, this.firstRow);
  }

  /** Moves the targets against what is left in `fittedPu`. True when there was nothing left to remove. */
  enforce(fittedPu: Float64Array, precision: Precision): boolean {
    const { weights, targetsPu } = this.model;
    const rows = indicesWhere(weights.length - this.firstRow, (index) => weights[this.firstRow + index] > 0);
    if (rows.every((index) => Math.abs(fittedPu[this.firstRow + index]) <= TOLERANCES[precision].constraintPu))
      return true;
    for (const index of rows) targetsPu[this.firstRow + index] -= fittedPu[this.firstRow + index];
    return false;
  }
}
