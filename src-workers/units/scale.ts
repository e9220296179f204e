import type { WindowFinding } from '../findings';
import { Quality } from '../window';

export interface ScaleReport {
  /** For each meter, Σ|reading| in its own unit and the number of readings. Empty unless asked for. */
  absoluteSums: Float64Array;
  counts: Int32Array;
  findings: WindowFinding[];
}

/** Historians write 1e30 and the like for "no value". One such number would swamp every digit of a Gram matrix. */
export const IMPOSSIBLE_PU = 1e7;

/** Turns rows of readings into per unit with the bias removed, in place. `first` is the snapshot of the first row. */
export function scaleReadings(input: {
  readings: Float64Array;
  /** Gets `Quality.missing` where there is no reading. */
  quality: Uint8Array;
  first: number;
  biases: Float64Array;
  puPerUnit: Float64Array;
  withSums: boolean;
}): ScaleReport {
  const { readings, quality, first, biases, puPerUnit, withSums } = input;
  const meterCount = biases.length;
  const absoluteSums = new Float64Array(withSums ? meterCount : 0);
  const counts = new Int32Array(absoluteSums.length);
  const findings: WindowFinding[] = [];
  const latest = new Map<number, WindowFinding>();
  const reportImpossible = (meter: number, snapshot: number, reading: number): void => {
    const earlier = latest.get(meter);
    if (earlier?.last === snapshot - 1) return void (earlier.last = snapshot);
    const detail = `${reading.toExponential(2)} is beyond any physical value, and counts as missing`;
    findings.push({ kind: 'spike', first: snapshot, last: snapshot, meter, detail });
    latest.set(meter, findings[findings.length - 1]);
  };

  for (let start = 0; start < readings.length; start += meterCount) {
    for (let meter = 0; meter < meterCount; meter++) {
      const reading = readings[start + meter];
      let valuePu = (reading - biases[meter]) * puPerUnit[meter];
      if (!(Math.abs(valuePu) <= IMPOSSIBLE_PU)) {
        if (!Number.isNaN(valuePu)) reportImpossible(meter, first + start / meterCount, reading);
        valuePu = NaN;
        quality[start + meter] = Quality.missing;
      } else if (withSums) {
        absoluteSums[meter] += Math.abs(reading);
        counts[meter]++;
      }
      readings[start + meter] = valuePu;
    }
  }
  return { absoluteSums, counts, findings };
}
