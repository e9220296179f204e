import { readShared, type SharedValue } from '../shared/value';
import type { TaskContext } from '../task-context';
import { readingsOf, type Simulation } from './simulator';
import { trueSnapshots } from './truth';

export interface ExportRequest {
  simulation: SharedValue<Simulation>;
  first: number;
  /** The time stamp of each snapshot wanted. */
  stamps: string[];
  /** One a meter. */
  unitsPerPu: Float64Array;
}

const TRUTH_SCALE = 1e10;
const DEGREES_PER_RAD = 180 / Math.PI;

const cell = (value: number, scale: number): string =>
  Number.isNaN(value) ? '' : `${Math.round(value * scale) / scale}`;

/** Lines of scada.csv and truth.csv. A reading is rounded to a thousandth of its σ, or finer. */
export function exportRows(request: ExportRequest, context: TaskContext): { scada: string; truth: string } {
  const { first, stamps, unitsPerPu } = request;
  const simulation = readShared(request.simulation);
  const [truthAt, readingsAt] = [trueSnapshots(simulation.grid, simulation.scenario), readingsOf(simulation)];
  const scales = simulation.sigmaPu.map((sigma, meter) => 10 ** Math.ceil(3 - Math.log10(sigma * unitsPerPu[meter])));
  const { buses } = simulation.grid.network;
  const lines = stamps.map((stamp, row) => {
    context.checkpoint();
    const { vmPu, vaRad, valuesPu } = truthAt(first + row);
    const readingsPu = readingsAt(first + row, valuesPu);
    const cells = Array.from(readingsPu, (value, meter) => cell(value * unitsPerPu[meter], scales[meter]));
    const states = buses.map(
      ({ id }, bus) =>
        `${stamp},${id},${cell(vmPu[bus], TRUTH_SCALE)},${cell(vaRad[bus] * DEGREES_PER_RAD, TRUTH_SCALE)}\n`,
    );
    return { scada: `${stamp},${cells.join(',')}\n`, truth: states.join('') };
  });
  return { scada: lines.map(({ scada }) => scada).join(''), truth: lines.map(({ truth }) => truth).join('') };
}
