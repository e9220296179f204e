import type { Complex } from '../complex';
import type { PsseCase } from './psse-case';

/** Factors on a transformer's impedance, by its ratio or its angle. */
export type CorrectionTable = (Complex & { at: number })[];

export function correctionTables(psse: PsseCase): Map<number, CorrectionTable> {
  const tables = new Map<number, CorrectionTable>();
  for (const record of psse.records('impcor')) {
    const point = { at: record.number('tap', 0), re: record.number('refact', 0), im: record.number('imfact', 0) };
    if (point.re === 0 && point.im === 0) continue;
    const table = tables.get(record.number('itable')) ?? [];
    tables.set(record.number('itable'), table);
    table.push(point);
  }
  for (const table of tables.values()) table.sort((a, b) => a.at - b.at);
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
