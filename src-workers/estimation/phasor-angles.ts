import type { MeasurementModel } from '../network/measurement-model';
import { wrapAngle } from '../network/topology';
import type { Coverage } from './observability';

/** Va readings are known only modulo a turn, and a phasor frame turns with the frequency from snapshot to snapshot. */
export class PhasorAngles {
  /** The Va meters, with each one's bus. */
  private readonly meters: { row: number; bus: number }[] = [];

  constructor(
    private readonly model: MeasurementModel,
    private readonly isPhasorFrame: boolean[],
  ) {
    const { quantityOfRow, layout } = model;
    for (let row = 0; row < quantityOfRow.length; row++) {
      const variable = quantityOfRow[row] - layout.state;
      if (variable >= 0 && quantityOfRow[row] < layout.currents && variable % 2 === 0)
        this.meters.push({ row, bus: variable / 2 });
    }
  }

  /** Turns each island in a phasor frame towards its readings, and moves each reading to the turn nearest the state. */
  align(state: Float64Array, { held }: Coverage): void {
    const { targetsPu, weights, topology } = this.model;
    const read = this.meters.filter(({ row }) => weights[row] > 0);
    topology.islands.forEach(({ buses }, index) => {
      if (!this.isPhasorFrame[index]) return;
      let [sin, cos] = [0, 0];
      for (const { row, bus } of read.filter(({ bus }) => topology.islandOf[bus] === index)) {
        sin += Math.sin(targetsPu[row] - state[2 * bus]);
        cos += Math.cos(targetsPu[row] - state[2 * bus]);
      }
      const turnRad = Math.atan2(sin, cos);
      if (buses.every((bus) => !held[2 * bus] || held[2 * bus + 1])) for (const bus of buses) state[2 * bus] += turnRad;
    });
    for (const { row, bus } of read) targetsPu[row] = state[2 * bus] + wrapAngle(targetsPu[row] - state[2 * bus]);
  }

  /** Moves each fitted angle to the turn that its reading is given in. */
  matchReadings(fittedPu: Float64Array, valuesPu: Float64Array): void {
    for (const { row } of this.meters) {
      const nearRad = Number.isFinite(valuesPu[row]) ? valuesPu[row] : 0;
      fittedPu[row] = nearRad + wrapAngle(fittedPu[row] - nearRad);
    }
  }

  /** Turns each island that was solved in a phasor frame so that its reference bus has the file's angle. */
  restoreReferences(vaRad: Float64Array, { floating }: Coverage): void {
    const { network, topology } = this.model;
    topology.islands.forEach(({ buses, datum }, index) => {
      if (!this.isPhasorFrame[index] || network.buses[datum].type !== 'reference') return;
      const turnRad = network.buses[datum].vaRad - vaRad[datum];
      const apart = new Set(floating.flat());
      for (const bus of buses) if (!apart.has(bus) && !Number.isNaN(turnRad)) vaRad[bus] += turnRad;
    });
  }
}
