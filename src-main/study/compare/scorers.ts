import { MEASUREMENT_KINDS, type Measurement } from '../../../src-workers/network/measurements';
import { type NetworkChange, Timeline } from '../../../src-workers/network/schedule';
import type { Meter } from '../../formats/meters/meter';
import type { StudyInputs, WindowResult } from '../types';
import { ErrorTable } from './error-table';
import { Predictor } from './predictor';
import type { Errors, Truth } from './types';

/** Scores one run. Give it every window, from the run's sink. */
export interface Scorer {
  add(result: WindowResult): void;
  errors(): Errors;
  /** The errors that rank the run. */
  readonly ranking: ErrorTable;
}

export const turnsRemoved = (angleRad: number): number => angleRad - 2 * Math.PI * Math.round(angleRad / (2 * Math.PI));

function errorsByGroup(table: ErrorTable, meters: Measurement[]): Errors['byGroup'] {
  const byGroup: Errors['byGroup'] = {};
  for (const kind of MEASUREMENT_KINDS) {
    const mean = table.mean(meters.flatMap((meter, index) => (meter.kind === kind ? [index] : [])));
    if (mean !== null) byGroup[kind] = mean;
  }
  return byGroup;
}

/**
 * Scores the snapshots that the truth has too. Whatever was not solved is left out.
 *
 * @param changes those of `trueChanges`
 */
export function truthScorer(
  { network, meters }: Pick<StudyInputs, 'network' | 'meters'>,
  truth: Truth,
  changes: NetworkChange[],
): Scorer {
  const timeline = new Timeline(network, changes);
  const rowOfTime = new Map(Array.from(truth.timesMs, (timeMs, row) => [timeMs, row]));
  const [state, estimated, cleaned] = [1, meters.length, 1].map((items) => new ErrorTable(items, truth.timesMs.length));
  const predictor = new Predictor(network, meters);
  const busCount = network.buses.length;
  return {
    ranking: state,
    add(result) {
      result.timesMs.forEach((timeMs, snapshot) => {
        const row = rowOfTime.get(timeMs);
        if (row === undefined) return;
        for (let bus = 0; bus < busCount; bus++) {
          const [cell, trueCell] = [snapshot * busCount + bus, row * busCount + bus];
          state.add(0, row, result.vmPu[cell] - truth.vmPu[trueCell]);
          state.add(0, row, turnsRemoved(result.vaRad[cell] - truth.vaRad[trueCell]));
        }
        const truePu = predictor.valuesPu(timeline.at(row), truth, row);
        for (let meter = 0, cell = snapshot * meters.length; meter < meters.length; meter++, cell++) {
          const tidy = meters[meter].kind === 'Va' ? turnsRemoved : Number;
          estimated.add(meter, row, tidy(result.estimatedPu[cell] - truePu[meter]));
          cleaned.add(0, row, tidy(result.cleanedPu[cell] - truePu[meter]));
        }
      });
    },
    errors: () => ({
      state: state.mean(),
      meters: estimated.mean(),
      byGroup: errorsByGroup(estimated, meters),
      cleaned: cleaned.mean(),
    }),
  };
}

/** Scores h(x̂) against the fresh readings of meters that the run was not given. */
export function heldOutScorer({ network, history }: StudyInputs, heldOut: Meter[]): Scorer {
  const table = new ErrorTable(heldOut.length, history.timesMs.length);
  const predictor = new Predictor(network, heldOut);
  const tagIndices = Int32Array.from(heldOut, ({ tagIndex }) => tagIndex);
  return {
    ranking: table,
    add(result) {
      const { firstSnapshot, timesMs } = result;
      const timeline = new Timeline(network, result.changes);
      const readings = new Float64Array(timesMs.length * heldOut.length);
      const isStale = new Uint8Array(readings.length);
      history.read(firstSnapshot, timesMs.length, tagIndices, readings, isStale);
      for (let snapshot = 0, cell = 0; snapshot < timesMs.length; snapshot++) {
        const predictedPu = predictor.valuesPu(timeline.at(snapshot), result, snapshot);
        for (let meter = 0; meter < heldOut.length; meter++, cell++) {
          if (isStale[cell]) continue;
          const { bias, puPerUnit, kind } = heldOut[meter];
          const errorPu = predictedPu[meter] - (readings[cell] - bias) * puPerUnit;
          table.add(meter, firstSnapshot + snapshot, kind === 'Va' ? turnsRemoved(errorPu) : errorPu);
        }
      }
    },
    errors: () => ({ state: null, meters: table.mean(), byGroup: errorsByGroup(table, heldOut), cleaned: null }),
  };
}
