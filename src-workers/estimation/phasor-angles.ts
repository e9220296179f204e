import type { MeasurementModel } from '../network/measurement-model';
import { busOf, isAngleKind, type Measurement } from '../network/measurements';
import { wrapAngle } from '../network/topology';
import { groupBy, indicesWhere } from '../shared/collections';
import type { Coverage } from './observability';

/** The direction of the mean of unit phasors, which unlike the mean of their angles knows nothing of ±180°. */
export function circularMean(anglesRad: number[]): number {
  const sumOf = (part: (angleRad: number) => number): number => anglesRad.reduce((sum, rad) => sum + part(rad), 0);
  return Math.atan2(sumOf(Math.sin), sumOf(Math.cos));
}

/** Angle readings are known only modulo a turn, and their frame turns with the frequency from snapshot to snapshot. */
export class PhasorAngles {
  readonly rows: number[];

  constructor(private readonly model: MeasurementModel) {
    this.rows = indicesWhere(model.measurements.length, (row) => isAngleKind(model.measurements[row].kind));
  }

  /** Turns the frame towards the readings, and moves each reading to the turn nearest the state. */
  align(state: Float64Array, { held, groupOf }: Coverage): void {
    const { model } = this;
    const { targetsPu, weights, topology, network, measurements, layout, nodes } = model;
    const read = this.rows.filter((row) => weights[row] > 0);
    if (read.length === 0) return;
    const voltageRows = read.filter((row) => measurements[row].kind === 'Va');
    const byIsland = groupBy(voltageRows, (row) => topology.islandOf[busOf(network, measurements[row] as Measurement)]);
    const parts = [...byIsland].map(([island, rows]) => {
      const roots = topology.islands[island].buses.filter(
        (bus) => nodes.rootOf[bus] === bus && groupOf[bus] === groupOf[layout.frameNode],
      );
      // One island holds its angle and turns the frame. Any other is then turned to suit that frame.
      return { rows, turned: roots.some((bus) => held[2 * bus]) ? [layout.frameNode] : roots };
    });
    for (const { rows, turned } of parts.sort((one, other) => other.turned[0] - one.turned[0])) {
      const valuesPu = model.evaluate(state);
      const turnRad = circularMean(rows.map((row) => targetsPu[row] - valuesPu[row]));
      for (const node of turned) state[2 * node] += turnRad;
    }
    const valuesPu = model.evaluate(state);
    for (const row of read) targetsPu[row] = valuesPu[row] + wrapAngle(targetsPu[row] - valuesPu[row]);
  }

  /** Moves each fitted angle to the turn that its reading is given in. */
  matchReadings(fittedPu: Float64Array, valuesPu: Float64Array): void {
    for (const row of this.rows) {
      const nearRad = Number.isFinite(valuesPu[row]) ? valuesPu[row] : 0;
      fittedPu[row] = nearRad + wrapAngle(fittedPu[row] - nearRad);
    }
  }

  /** Each reference bus gets the file's angle. Where the frame reaches none, the meters' own angles stand. */
  restoreReferences(vaRad: Float64Array, state: Float64Array, { groupOf, isKnown }: Coverage): void {
    const { network, topology, layout, nodes } = this.model;
    if (layout.frameNode < 0 || !isKnown[2 * layout.frameNode]) return;
    const isInFrame = (bus: number): boolean => groupOf[nodes.rootOf[bus]] === groupOf[layout.frameNode];
    for (const { buses, angleReference } of topology.islands) {
      if (!isInFrame(angleReference) || Number.isNaN(vaRad[angleReference])) continue;
      const { type, vaRad: filedRad } = network.buses[angleReference];
      const ownRad = type === 'reference' ? filedRad : wrapAngle(vaRad[angleReference] + state[2 * layout.frameNode]);
      const turnRad = ownRad - vaRad[angleReference];
      for (const bus of buses.filter(isInFrame)) vaRad[bus] += turnRad;
    }
  }
}
