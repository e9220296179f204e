import { readShared, type SharedValue } from '../shared/value';
import type { TaskContext } from '../task-context';
import { positionsOf, readingsOf, type Simulation } from './simulator';
import { type TrueSnapshot, trueSnapshots } from './truth';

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

function linesOf(
  { simulation, first, stamps }: ExportRequest,
  context: TaskContext,
  write: (stamp: string, truth: TrueSnapshot, snapshot: number) => string,
): string {
  const { grid, scenario, changes } = readShared(simulation);
  const truthAt = trueSnapshots(grid, scenario, changes);
  const lines = stamps.map((stamp, row) => {
    context.checkpoint();
    return write(stamp, truthAt(first + row), first + row);
  });
  return lines.join('');
}

/** Lines of scada.csv. A reading is rounded to a thousandth of its σ, or finer. */
export function scadaLines(request: ExportRequest, context: TaskContext): string {
  const { unitsPerPu } = request;
  const simulation = readShared(request.simulation);
  const [readingsAt, positionsAt] = [readingsOf(simulation), positionsOf(simulation)];
  const scales = simulation.sigmaPu.map((sigma, meter) => 10 ** Math.ceil(3 - Math.log10(sigma * unitsPerPu[meter])));
  return linesOf(request, context, (stamp, { valuesPu }, snapshot) => {
    const readingsPu = readingsAt(snapshot, valuesPu);
    let line = stamp;
    for (let meter = 0; meter < scales.length; meter++)
      line += `,${cell(readingsPu[meter] * unitsPerPu[meter], scales[meter])}`;
    for (const position of positionsAt(snapshot)) line += `,${cell(position, TRUTH_SCALE)}`;
    return `${line}\n`;
  });
}

/** Lines of truth.csv, laid out as state.csv. */
export function truthLines(request: ExportRequest, context: TaskContext): string {
  const { buses } = readShared(request.simulation).grid.network;
  return linesOf(request, context, (stamp, { vmPu, vaRad }) => {
    const lines = buses.map(
      ({ id }, bus) =>
        `${stamp},${id},${cell(vmPu[bus], TRUTH_SCALE)},${cell(vaRad[bus] * DEGREES_PER_RAD, TRUTH_SCALE)}\n`,
    );
    return lines.join('');
  });
}
