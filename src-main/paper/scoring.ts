import { MEASUREMENT_KINDS, type Measurement } from '../../src-workers/network/measurements';
import type { Source } from '../../src-workers/simulation/paper-source';
import type { States } from '../../src-workers/window';
import { ErrorTable } from '../study/compare/error-table';
import { turnsRemoved } from '../study/compare/scorers';
import type { MeterErrors, Outcome } from './trial';

const DRAWN_METERS = 300;

/** The scored snapshots of a cell, one a row. */
export interface Estimates extends States {
  firstSnapshot: number;
  rawPu: Float64Array;
  cleanedPu: Float64Array;
}

type Scores = Pick<Outcome, 'stateError' | 'stateErrorBySnapshot' | 'meters' | 'byGroup' | 'residuals' | 'trueErrors'>;

export function score(estimates: Estimates, { truth, period, sigmaPu }: Source, measurements: Measurement[]): Scores {
  const { firstSnapshot, rawPu, cleanedPu, estimatedPu, vmPu, vaRad } = estimates;
  const meterCount = measurements.length;
  const snapshots = rawPu.length / meterCount;
  const busCount = vmPu.length / snapshots;
  const state = new ErrorTable(snapshots, 1);
  const [raw, cleaned, estimated, residuals, trueErrors] = Array.from(
    { length: 5 },
    () => new ErrorTable(meterCount, 1),
  );
  const newest = { residuals: [] as number[], trueErrors: [] as number[] };
  const stride = Math.ceil(meterCount / DRAWN_METERS);
  for (let row = 0; row < snapshots; row++) {
    const trueRow = (firstSnapshot + row) % period;
    for (let bus = 0; bus < busCount; bus++) {
      state.add(row, 0, vmPu[row * busCount + bus] - truth.vmPu[trueRow * busCount + bus]);
      state.add(row, 0, turnsRemoved(vaRad[row * busCount + bus] - truth.vaRad[trueRow * busCount + bus]));
    }
    for (let meter = 0, cell = row * meterCount; meter < meterCount; meter++, cell++) {
      const truePu = truth.valuesPu[trueRow * meterCount + meter];
      const residual = (cleanedPu[cell] - estimatedPu[cell]) / sigmaPu[meter];
      const trueError = (estimatedPu[cell] - truePu) / sigmaPu[meter];
      raw.add(meter, 0, rawPu[cell] - truePu);
      cleaned.add(meter, 0, cleanedPu[cell] - truePu);
      estimated.add(meter, 0, estimatedPu[cell] - truePu);
      residuals.add(meter, 0, residual);
      trueErrors.add(meter, 0, trueError);
      if (row < snapshots - 1 || meter % stride !== 0) continue;
      newest.residuals.push(Math.abs(residual));
      newest.trueErrors.push(Math.abs(trueError));
    }
  }
  const errorsOf = (meters?: number[]): MeterErrors => ({
    raw: raw.mean(meters) ?? NaN,
    cleaned: cleaned.mean(meters) ?? NaN,
    estimated: estimated.mean(meters) ?? NaN,
  });
  const groups = MEASUREMENT_KINDS.map(
    (kind) => [kind, [...measurements.keys()].filter((meter) => measurements[meter].kind === kind)] as const,
  ).filter(([, meters]) => meters.length > 0);
  return {
    stateError: state.mean(),
    stateErrorBySnapshot: Array.from({ length: snapshots }, (_, row) => state.mean([row])),
    meters: errorsOf(),
    byGroup: Object.fromEntries(groups.map(([kind, meters]) => [kind, errorsOf(meters)])),
    residuals: { mean: residuals.mean() ?? NaN, byMeter: newest.residuals },
    trueErrors: { mean: trueErrors.mean() ?? NaN, byMeter: newest.trueErrors },
  };
}
