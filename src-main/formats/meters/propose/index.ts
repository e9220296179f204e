import type { Measurement } from '../../../../src-workers/network/measurements';
import type { Elements } from '../elements';
import { resolveRow } from '../resolve';
import { blankRow, type MeterRow, RowFault } from '../row';
import { puPerUnit, unitsOf } from '../units';
import { Locator } from './locate';
import type { Bay } from './evidence';
import { type Oracle, Placement } from './placement';
import { type Draft, Drafter, type Reading } from './rows';
import { splitQuantity } from './tag-parts';

/** A tag that needs a row, with the unit that its export states (or '') and its typical reading (or NaN). */
export interface UnknownTag {
  tag: string;
  unit: string;
  typical: number;
  /** As exported, in a sample of the snapshots that all tags share. */
  readings?: number[];
}

export interface Proposal {
  row: MeterRow;
  confidence: 'sure' | 'doubtful' | 'none';
  /** The doubt, or the reason why there is no proposal. */
  remark: string;
  /** What speaks for it. The row's note repeats this and the remark. */
  evidence: string;
}

/** An oracle that is told the rows drafted so far, one for each tag. */
export interface RowOracle extends Pick<Oracle, 'filedFlow'> {
  estimate(rows: MeterRow[], wanted: Measurement[]): ArrayLike<number>[];
}

const none = (tag: string, reason: string): Proposal => ({
  row: { ...blankRow(tag), note: `no match: ${reason}` },
  confidence: 'none',
  remark: reason,
  evidence: '',
});

export function proposalOf(row: MeterRow, evidence: string, remark: string): Proposal {
  const note = [remark && `check: ${remark}`, `evidence: ${evidence}`].filter(Boolean).join('; ');
  return { row: { ...row, note }, confidence: remark ? 'doubtful' : 'sure', remark, evidence };
}

/** MW, kW or W: whichever brings the powers that state no unit nearest to the network file's loads. */
function likelyUnitPlace({ network }: Elements, readings: Reading[]): number {
  const meanLog = (values: number[]): number => {
    const logs = values.flatMap((value) => (Math.abs(value) > 0 ? [Math.log10(Math.abs(value))] : []));
    return logs.reduce((sum, log) => sum + log, 0) / logs.length;
  };
  const read = meanLog(readings.flatMap(({ measures, unit, typical }) => (measures === 'P' && !unit ? [typical] : [])));
  const filed = meanLog(network.buses.map(({ loadPPu }) => loadPPu * network.baseMva));
  return Math.min(2, Math.max(0, Math.round((read - filed) / 3) || 0));
}

/** Proposes rows of meters.csv for tags like `RIVERSDE.138.LN_POKAGON.MW`. No run uses one until the user has taken it. */
export function proposeRows(elements: Elements, tags: UnknownTag[], oracle?: RowOracle): Proposal[] {
  if (tags.length === 0) return [];
  const locator = new Locator(elements);
  const bays = new Map<string, Bay | string>();
  const readings = tags.map(({ tag, unit, typical }): Reading | string => {
    const { quantity, words } = splitQuantity(tag, unit);
    if (!quantity) return 'it does not end in a quantity such as MW, MVAR or KV';
    if (quantity.measures === 'other') return 'it is not a power, voltage, current, tap or status of the network';
    let bay = bays.get(words.join());
    if (bay === undefined) {
      const place = locator.locate(words);
      bays.set(words.join(), (bay = typeof place === 'string' ? place : { ...place, tag, powers: { P: [], Q: [] } }));
    }
    return typeof bay === 'string' ? bay : { tag, typical, bay, ...quantity };
  });
  const known = readings.filter((reading) => typeof reading !== 'string');
  const unitPlace = likelyUnitPlace(elements, known);
  readings.forEach((reading, at) => {
    if (typeof reading === 'string' || (reading.measures !== 'P' && reading.measures !== 'Q')) return;
    const kind = `${reading.measures}b` as const;
    const factor = puPerUnit(kind, reading.unit ?? unitsOf(kind)[unitPlace], elements.network.baseMva, 0);
    const series = tags[at].readings ?? [reading.typical];
    reading.bay.powers[reading.measures] = series.map((value) => (typeof factor === 'number' ? value * factor : NaN));
    if (reading.measures === 'P') reading.bay.tag = reading.tag;
  });

  const placement = new Placement(
    elements,
    locator,
    [...bays.values()].filter((bay) => typeof bay !== 'string'),
  );
  const drafter = new Drafter(elements, locator, placement, known);
  const proposals = (): Proposal[] =>
    readings.map((reading, at) => {
      if (typeof reading === 'string') return none(tags[at].tag, reading);
      const draft = drafter.draft(reading);
      return typeof draft === 'string' ? none(reading.tag, draft) : finish(elements, reading, draft, unitPlace);
    });
  placement.run(
    oracle && {
      filedFlow: (branch, isFromEnd) => oracle.filedFlow(branch, isFromEnd),
      estimate: (wanted) =>
        oracle.estimate(
          proposals().map(({ row }) => row),
          wanted,
        ),
    },
  );
  return proposals();
}

function finish(elements: Elements, reading: Reading, draft: Draft, unitPlace: number): Proposal {
  const { tag, measures } = reading;
  const { kind, element, scale = 1, evidence, doubts } = draft;
  let unit = draft.unit ?? unitsOf(kind).find((name) => name === (reading.unit ?? ''));
  if (unit === undefined) {
    unit = measures === 'I' ? 'A' : unitsOf(kind)[measures === 'P' || measures === 'Q' ? unitPlace : 0];
    if (unit !== '') doubts.push(`it states no unit, so ${unit} is assumed`);
  }
  const row = { ...blankRow(tag), kind, element, unit, scale: scale === 1 ? '' : String(scale) };
  const resolved = resolveRow(row, 0, elements);
  return resolved instanceof RowFault
    ? none(tag, resolved.problem)
    : proposalOf(row, evidence.join('; '), doubts.join('; '));
}
