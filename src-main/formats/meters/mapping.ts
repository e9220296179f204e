import { MEASUREMENT_KINDS } from '../../../src-workers/network/measurements';
import { type ControlTag, isControlKind, type Meter } from './meter';
import { counted, someOf } from '../wording';
import type { Elements } from './elements';
import type { TagRows } from './match';
import { controlTagOf, namesAMeter, type ResolvedRow, resolveRow } from './resolve';
import { blankRow, isAtBus, type MeterRow, RowFault } from './row';
import { unitNamed, unitsOf } from './units';

/** The tags of the measurements, tied to the network. */
export interface Mapping {
  /** Sorted by kind and element, so that the order of columns and rows in the files does not matter. */
  meters: Meter[];
  controlTags: ControlTag[];
  /** Tags that neither meters.csv nor their own spelling explains. */
  unmatched: string[];
  switchedOff: string[];
  /** Rows that cannot be used. A row with no line stands for a tag that meters.csv does not have. */
  faults: { row: MeterRow; fault: RowFault }[];
  warnings: string[];
}

const REMARKS = {
  unmatched: (tags: string) =>
    `Left out, as nothing says what they measure: ${tags}. "gridsieve inspect" drafts rows for meters.csv.`,
  absent: (tags: string) => `In meters.csv but not in the measurements: ${tags}.`,
  rowless: (tags: string) => `Not in meters.csv, so taken as spelled, with sigma estimated: ${tags}.`,
  isolated: (tags: string) => `Left out, as their bus is isolated in the network file: ${tags}.`,
  turned: (tags: string) =>
    `Named from-to against the network file's direction, and metered at the end they name: ${tags}.`,
  unitTaken: (tags: string) => `In the unit that the measurements state, not the default: ${tags}.`,
  unitOverruled: (tags: string) => `In the unit of meters.csv, though the measurements state another: ${tags}.`,
  unitOdd: (tags: string) => `Active power with a reactive unit, or the reverse; check the kind of ${tags}.`,
};
type Remark = keyof typeof REMARKS;

/** @param units what the measurements give as each tag's unit, or '' */
export function mapTags(
  elements: Elements,
  tags: string[],
  units: string[],
  { rowOfTag, spareRows }: TagRows,
): Mapping {
  const mapping: Mapping = { meters: [], controlTags: [], unmatched: [], switchedOff: [], faults: [], warnings: [] };
  const remarks = new Map<Remark, string[]>([['unmatched', mapping.unmatched]]);
  const remark = (about: Remark, tag: string): unknown => remarks.get(about)?.push(tag) ?? remarks.set(about, [tag]);
  const resolve = (row: MeterRow, tagIndex: number): ResolvedRow | undefined => {
    const resolved = resolveRow(row, tagIndex, elements);
    if (!(resolved instanceof RowFault)) return resolved;
    mapping.faults.push({ row, fault: resolved });
  };
  const isIsolated = (term: { element: number }): boolean => elements.network.buses[term.element].type === 'isolated';
  const hasRows = spareRows.length > 0 || rowOfTag.some(Boolean);
  const byKind = new Map(MEASUREMENT_KINDS.map((kind) => [kind, [] as Meter[]]));

  tags.forEach((tag, tagIndex) => {
    const row = rowOfTag[tagIndex] ?? blankRow(tag);
    if (!row.enabled) return mapping.switchedOff.push(tag);
    if (!namesAMeter(row)) return mapping.unmatched.push(tag);
    let resolved = resolve(row, tagIndex);
    if (!resolved) return;
    const { kind } = resolved;
    if (isAtBus(kind) && isIsolated(resolved) && (resolved.plus?.every(isIsolated) ?? true))
      return remark('isolated', tag);

    const stated = units[tagIndex] ? unitNamed(units[tagIndex]) : undefined;
    if (stated && stated !== resolved.unit && unitsOf(kind).includes(stated)) {
      remark(row.unit === '' ? 'unitTaken' : 'unitOverruled', tag);
      if (row.unit === '') resolved = resolve({ ...row, unit: stated }, tagIndex);
      if (!resolved) return;
    }
    if (resolved.turned) remark('turned', tag);
    if (isControlKind(kind)) return mapping.controlTags.push(controlTagOf({ ...resolved, tag }, kind));
    if (hasRows && !rowOfTag[tagIndex]) remark('rowless', tag);
    if (!unitsOf(kind).includes(resolved.unit)) remark('unitOdd', tag);
    byKind.get(kind)?.push(meterOf(resolved, kind, tag));
  });
  for (const row of spareRows) if (row.enabled && namesAMeter(row) && resolve(row, -1)) remark('absent', row.tag);

  mapping.meters = mapping.meters.concat(...[...byKind.values()].map((meters) => meters.sort(byElementThenTag)));
  mapping.warnings = [...remarks]
    .filter(([, listed]) => listed.length > 0)
    .map(([about, listed]) => REMARKS[about](`${counted(listed.length, 'tag')} (${someOf(listed)})`));
  return mapping;
}

function meterOf(row: ResolvedRow, kind: Meter['kind'], tag: string): Meter {
  const { element, tagIndex, unit, puPerUnit, sigma, bias, device, plus, isPseudo } = row;
  const meter: Meter = { kind, element, tag, tagIndex, unit, puPerUnit, sigma, bias };
  if (device !== undefined) meter.device = device;
  if (plus) meter.plus = plus;
  if (isPseudo) meter.isPseudo = isPseudo;
  return meter;
}

function byElementThenTag(a: Meter, b: Meter): number {
  return a.element - b.element || (a.tag.toLowerCase() < b.tag.toLowerCase() ? -1 : 1);
}
