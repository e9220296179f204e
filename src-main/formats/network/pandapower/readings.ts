import type { Network } from '../../../../src-workers/network/model';
import { blankRow, type MeterRow } from '../../meters/row';
import { someOf } from '../../wording';
import type { Net, Row } from './net';

/** One snapshot that a network file holds, with a row of meters.csv for each reading. */
export interface Readings {
  rows: MeterRow[];
  values: number[];
  warnings: string[];
}

const UNITS: Record<string, string> = { v: 'pu', va: 'deg', p: 'MW', q: 'Mvar', i: 'kA', ia: 'deg' };
const BUS_KINDS: Record<string, string> = { v: 'Vm', va: 'Va', p: 'Pb', q: 'Qb' };
const BRANCH_KINDS: Record<string, string> = { p: 'P', q: 'Q', i: 'I', ia: 'Ia' };
const SIDES: Record<string, string[]> = { line: ['from', 'to'], trafo: ['hv', 'lv'], trafo3w: ['hv', 'mv', 'lv'] };

/** A side is given by its name, or by its bus. */
function sideOf(net: Net, row: Row, table: string): string | undefined {
  const [given, element] = [row.text('side'), net.table(table).get(row.number('element'))];
  return SIDES[table].find(
    (side) => given === side || (given !== '' && element?.cell(`${side}_bus`) === Number(given)),
  );
}

/** The `measurement` table. From format 2.4 a bus's power is its consumption, and before that its generation. */
export function readingsOf(net: Net, { branches }: Network): Readings | undefined {
  const numberOfBranch = new Map(branches.map(({ uid }, index) => [uid, index + 1]));
  const meterOf = (row: Row): Partial<MeterRow> | undefined => {
    const [type, table, element] = [row.text('measurement_type'), row.text('element_type'), row.number('element')];
    const isPower = type === 'p' || type === 'q';
    if (table === 'bus' && Object.hasOwn(BUS_KINDS, type))
      return {
        tag: `${type}_bus_${element}`,
        kind: BUS_KINDS[type],
        element: String(element),
        scale: isPower && net.version >= 204 ? '-1' : '',
      };
    const side = Object.hasOwn(SIDES, table) && Object.hasOwn(BRANCH_KINDS, type) && sideOf(net, row, table);
    const branch = numberOfBranch.get(`${table} ${element}${table === 'trafo3w' ? ` ${side}` : ''}`);
    if (!side || !branch) return undefined;
    const end = table === 'trafo3w' || side === SIDES[table][0] ? 'f' : 't';
    return { tag: `${type}_${table}_${element}_${side}`, kind: BRANCH_KINDS[type] + end, element: String(branch) };
  };
  const readings: Readings = { rows: [], values: [], warnings: [] };
  const [tags, leftOut] = [new Set<string>(), [] as number[]];
  for (const row of net.rows('measurement')) {
    const { tag, ...meter } = meterOf(row) ?? {};
    if (!tag) {
      leftOut.push(row.index);
      continue;
    }
    const sigma = String(row.number('std_dev', 0) || '');
    readings.rows.push({
      ...blankRow(tags.has(tag) ? `${tag}_${row.index}` : tag),
      ...meter,
      unit: UNITS[row.text('measurement_type')],
      sigma,
    });
    readings.values.push(row.number('value', NaN));
    tags.add(tag);
  }
  if (leftOut.length > 0)
    readings.warnings.push(
      `Left out for being on no bus, and on no side of a line or transformer: measurement ${someOf(leftOut)}.`,
    );
  return readings.rows.length > 0 ? readings : undefined;
}
