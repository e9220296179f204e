import { readShared } from '../shared/value';
import { writeNumber, writeText } from './digits';
import { apparentPowerPu, flowsByRow, type StateRows } from './flow-series';

const [COMMA, NEWLINE] = [44, 10];
const DEGREES_PER_RAD = 180 / Math.PI;

/** Where rows of text go, and the time that begins each snapshot's. Each task returns the number of bytes. */
export interface RowsRequest {
  bytes: Uint8Array;
  stamps: string[];
}

/**
 * One CSV row a snapshot, back in the meters' own units. Column c shows meter `columnMeters[c]` divided by
 * `columnFactors[c]`, or, where that meter is −1 − k, column k of `settings`.
 */
export function formatMeterRows(
  request: RowsRequest & Record<'valuesPu' | 'settings' | 'columnFactors', Float64Array> & { columnMeters: Int32Array },
): number {
  const { bytes, stamps, valuesPu, settings, columnMeters, columnFactors } = request;
  const [meterCount, settingCount] = [valuesPu.length / stamps.length, settings.length / stamps.length];
  let at = 0;
  for (let row = 0; row < stamps.length; row++) {
    at = writeText(bytes, at, stamps[row]);
    for (let column = 0; column < columnMeters.length; column++) {
      const meter = columnMeters[column];
      const value =
        meter < 0
          ? settings[row * settingCount - 1 - meter]
          : valuesPu[row * meterCount + meter] / columnFactors[column];
      bytes[at++] = COMMA;
      at = writeNumber(bytes, at, value);
    }
    bytes[at++] = NEWLINE;
  }
  return at;
}

/** The time, the bus, a magnitude and an angle in degrees, for each snapshot and bus: a state, or its error bars. */
export function formatBusRows(
  request: RowsRequest & { busIds: Float64Array } & Record<'vmPu' | 'vaRad', Float64Array | Float32Array>,
): number {
  const { bytes, stamps, busIds, vmPu, vaRad } = request;
  const buses = Array.from(busIds, (id) => `,${id},`);
  let at = 0;
  for (let row = 0, cell = 0; row < stamps.length; row++) {
    for (let bus = 0; bus < buses.length; bus++, cell++) {
      at = writeText(bytes, writeText(bytes, at, stamps[row]), buses[bus]);
      at = writeNumber(bytes, at, vmPu[cell]);
      bytes[at++] = COMMA;
      at = writeNumber(bytes, at, vaRad[cell] * DEGREES_PER_RAD);
      bytes[at++] = NEWLINE;
    }
  }
  return at;
}

/** `time,branch,pf_mw,qf_mvar,pt_mw,qt_mvar,loading_pct` for each snapshot and branch. */
export function formatFlowRows(request: RowsRequest & StateRows): number {
  const { bytes, stamps } = request;
  const { branches, baseMva } = readShared(request.solved).network;
  const numbers = branches.map((_, branch) => `,${branch + 1},`);
  let at = 0;
  for (const [row, flowsPu] of flowsByRow(request)) {
    for (let branch = 0; branch < branches.length; branch++) {
      at = writeText(bytes, writeText(bytes, at, stamps[row]), numbers[branch]);
      for (let part = 0; part < 4; part++) {
        at = writeNumber(bytes, at, baseMva * flowsPu[4 * branch + part]);
        bytes[at++] = COMMA;
      }
      at = writeNumber(bytes, at, (100 * apparentPowerPu(flowsPu, branch)) / (branches[branch].ratingPu || NaN));
      bytes[at++] = NEWLINE;
    }
  }
  return at;
}
