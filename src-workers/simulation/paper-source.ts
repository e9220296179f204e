import type { CleaningReport, CleaningRequest } from '../cleaning/cleaner';
import { type CleanerName, CLEANERS } from '../cleaning/tasks';
import { withCompute } from '../linalg/dense/compute';
import { viewRowMajor } from '../linalg/dense/matrix';
import type { MeteredNetwork } from '../network/measurements';
import { allocate, type Arena } from '../shared/arena';
import type { Team } from '../shared/team';
import { readShared, type SharedValue } from '../shared/value';
import type { TaskContext } from '../task-context';
import { VARYING_PERIOD } from './load';
import type { Scenario } from './scenario';
import { noiseOf, planSimulation } from './simulator';
import { trueSnapshots, type TrueSnapshot } from './truth';

/** A history whose truth repeats, so that any block of it can be made without a power flow. It lies in an arena. */
export interface Source {
  scenario: Scenario;
  sigmaPu: Float64Array;
  /** The bias that is left in the readings. */
  biasPu: Float64Array;
  period: number;
  /** One row for each snapshot of a period. */
  truth: TrueSnapshot;
}

export interface SourceBlock {
  source: Source;
  firstMeter: number;
  meterCount: number;
  firstSnapshot: number;
  snapshotCount: number;
}

export function prepareSource(
  { arena, grid, scenario }: { arena: Arena; grid: SharedValue<MeteredNetwork>; scenario: Scenario },
  context: TaskContext,
): Source {
  const simulation = planSimulation(readShared(grid).network, scenario);
  const period = scenario.load === 'steady' ? 1 : VARYING_PERIOD;
  const [meterCount, busCount] = [simulation.sigmaPu.length, simulation.grid.network.buses.length];
  const array = (length: number): Float64Array => allocate(arena, Float64Array, length);
  const truth = {
    vmPu: array(period * busCount),
    vaRad: array(period * busCount),
    valuesPu: array(period * meterCount),
  };
  const truthAt = trueSnapshots(simulation.grid, scenario);
  for (let snapshot = 0; snapshot < period; snapshot++) {
    context.checkpoint();
    const { vmPu, vaRad, valuesPu } = truthAt(snapshot);
    truth.vmPu.set(vmPu, snapshot * busCount);
    truth.vaRad.set(vaRad, snapshot * busCount);
    truth.valuesPu.set(valuesPu, snapshot * meterCount);
  }
  const [sigmaPu, biasPu] = [array(meterCount), array(meterCount)];
  sigmaPu.set(simulation.sigmaPu);
  biasPu.set(simulation.biasPu);
  return { scenario, sigmaPu, biasPu, period, truth };
}

/** Writes a block's readings, one snapshot a row. */
export function fillReadings(block: SourceBlock & { readingsPu: Float64Array }, context: TaskContext): void {
  const { source, firstMeter, meterCount, firstSnapshot, snapshotCount, readingsPu } = block;
  const { biasPu, period, truth } = source;
  const noisePu = noiseOf(source);
  for (let snapshot = firstSnapshot, cell = 0; snapshot < firstSnapshot + snapshotCount; snapshot++) {
    context.checkpoint();
    const trueRow = (snapshot % period) * biasPu.length;
    for (let meter = firstMeter; meter < firstMeter + meterCount; meter++)
      readingsPu[cell++] = truth.valuesPu[trueRow + meter] + biasPu[meter] + noisePu(meter, snapshot);
  }
}

export interface PartRequest {
  arena: Arena;
  team: Team;
  cleaner: CleanerName;
  block: SourceBlock;
  request: Omit<CleaningRequest, 'readingsPu'>;
}

/** Makes one matrix, cleans it and lets it go, so that only the parts under way take memory. */
export function cleanPart({ arena, team, cleaner, block, request }: PartRequest, context: TaskContext): CleaningReport {
  return withCompute({ arena, team }, context, (compute) => {
    const readingsPu = compute.allocate(Float64Array, block.snapshotCount * block.meterCount);
    fillReadings({ ...block, readingsPu }, context);
    const matrix = viewRowMajor(readingsPu, block.snapshotCount, block.meterCount);
    return CLEANERS[cleaner](compute, { ...request, readingsPu: matrix });
  });
}
