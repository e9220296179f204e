import { writeNumber, writeText } from './digits';

const [COMMA, NEWLINE] = [44, 10];
const DEGREES_PER_RAD = 180 / Math.PI;

/** Where rows of text go, and the time that begins each snapshot's. */
interface RowsRequest {
  bytes: Uint8Array;
  stamps: string[];
}

/**
 * One CSV row a snapshot, back in the meters' own units. Column c shows meter `columnMeters[c]` divided by
 * `columnFactors[c]`, or, where that meter is −1, the factor itself. Returns the number of bytes.
 */
export function formatMeterRows(
  request: RowsRequest & { valuesPu: Float64Array; columnMeters: Int32Array; columnFactors: Float64Array },
): number {
  const { bytes, stamps, valuesPu, columnMeters, columnFactors } = request;
  const meterCount = valuesPu.length / stamps.length;
  let at = 0;
  for (let row = 0; row < stamps.length; row++) {
    at = writeText(bytes, at, stamps[row]);
    for (let column = 0; column < columnMeters.length; column++) {
      const meter = columnMeters[column];
      const factor = columnFactors[column];
      bytes[at++] = COMMA;
      at = writeNumber(bytes, at, meter < 0 ? factor : valuesPu[row * meterCount + meter] / factor);
    }
    bytes[at++] = NEWLINE;
  }
  return at;
}

/** `time,bus,vm_pu,va_deg` for each snapshot and bus. Returns the number of bytes. */
export function formatStateRows(
  request: RowsRequest & { busIds: Float64Array; vmPu: Float64Array; vaRad: Float64Array },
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
