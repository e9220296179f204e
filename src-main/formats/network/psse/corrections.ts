import type { RawCase } from './raw-case';

export interface Complex {
  re: number;
  im: number;
}

/** Factors on a transformer's impedance, by its ratio or its angle. */
export type CorrectionTable = (Complex & { at: number })[];

/** Up to version 33 a table is one line of (T, F). Later it is (T, Re F, Im F), six to a line, and ends with zeros. */
export function readCorrectionTables({ records, version }: RawCase): Map<number, CorrectionTable> {
  const tables = new Map<number, CorrectionTable>();
  const width = version >= 34 ? 3 : 2;
  for (const first of records.section('impedance correction')) {
    const table: CorrectionTable = [];
    for (let record = first, field = 1; ; field += width) {
      if (field >= record.fields.length) {
        if (width === 2 || field < 18 || /^\s*0\s*(\/|$)/.test(records.peek() ?? '')) break;
        [record, field] = [records.next('impedance correction'), 0];
      }
      const [re, im] = [record.number(field + 1, 'F', 0), width === 3 ? record.number(field + 2, 'F', 0) : 0];
      if (re === 0 && im === 0) break;
      table.push({ at: record.number(field, 'T', 0), re, im });
    }
    tables.set(
      first.number(0, 'the table number'),
      table.sort((a, b) => a.at - b.at),
    );
  }
  return tables;
}

/** Interpolates a table, which is flat beyond its ends. One that reaches outside 0.5 to 1.5 is a table of angles. */
export function correctionFactor(table: CorrectionTable, ratio: number, angleDeg: number): Complex {
  const [first, last] = [table[0], table[table.length - 1]];
  const at = first.at < 0.5 || last.at > 1.5 ? angleDeg : ratio;
  const after = table.findIndex((point) => point.at > at);
  if (after <= 0) return after === 0 ? first : last;
  const [low, high] = [table[after - 1], table[after]];
  const share = (at - low.at) / (high.at - low.at);
  return { re: low.re + share * (high.re - low.re), im: low.im + share * (high.im - low.im) };
}
