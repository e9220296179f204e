import { someOf } from '../../wording';
import type { Elements } from '../elements';
import { blankRow, type MeterKind, type MeterRow } from '../row';
import { unitsOf } from '../units';
import { Locator, type Site } from './locate';
import { splitQuantity } from './tag-parts';
import type { Quantity } from './words';

/** A tag that needs a row, with the unit that its export states (or '') and its typical reading (or NaN). */
export interface UnknownTag {
  tag: string;
  unit: string;
  typical: number;
}

export interface Proposal {
  row: MeterRow;
  confidence: 'sure' | 'doubtful' | 'none';
  /** The doubt, or the reason why there is no proposal. The row's note repeats it. */
  remark: string;
}

type Reading = UnknownTag & Site & Pick<Quantity, 'measures'>;

const none = (tag: string, reason: string): Proposal => ({
  row: { ...blankRow(tag), note: `no match: ${reason}` },
  confidence: 'none',
  remark: reason,
});

/** Proposes rows of meters.csv for tags like `RIVERSDE.138.LN_POKAGON.MW`. No run uses one until the user has taken it. */
export function proposeRows(elements: Elements, tags: UnknownTag[]): Proposal[] {
  if (tags.length === 0) return [];
  const locator = new Locator(elements);
  const readings = tags.map(({ tag, unit, typical }): Reading | string => {
    const { quantity, words } = splitQuantity(tag, unit);
    if (!quantity) return 'it does not end in a quantity such as MW, MVAR or KV';
    if (quantity.measures === 'other') return 'it is not a power, voltage, current or status reading';
    const site = locator.locate(words, quantity.measures === 'V' || quantity.measures === 'angle');
    return typeof site === 'string' ? site : { tag, typical, ...site, ...quantity, unit: quantity.unit ?? '' };
  });
  const injections = new Injections(
    elements,
    readings.filter((reading) => typeof reading !== 'string'),
  );
  return readings.map((reading, at) =>
    typeof reading === 'string' ? none(tags[at].tag, reading) : proposal(elements, injections, reading),
  );
}

/** Pb is a bus's whole generation less its load, so a tag for one load or machine gives it only if there is no other. */
class Injections {
  /** Whether loads are logged as positive numbers, as most of these are. */
  readonly loadsArePositive: boolean;
  private readonly generators: number[];
  private readonly parts = new Map<number, Set<string>>();

  constructor(
    private readonly elements: Elements,
    readings: Reading[],
  ) {
    this.generators = elements.network.buses.map(() => 0);
    for (const { bus, inService } of elements.network.generators) if (inService) this.generators[bus]++;
    let votes = 0;
    for (const { bus, equipment, label, measures, typical } of readings) {
      if ((equipment !== 'load' && equipment !== 'generator') || (measures !== 'P' && measures !== 'Q')) continue;
      this.parts.set(bus, (this.parts.get(bus) ?? new Set<string>()).add(label));
      if (equipment === 'load' && measures === 'P') votes += Math.sign(typical) || 0;
    }
    this.loadsArePositive = votes >= 0;
  }

  /** Why a reading is not its bus's injection, if it is not. */
  objection({ bus, equipment }: Reading): string | undefined {
    if (equipment === 'shunt') return 'shunts belong to the network';
    if (equipment !== 'load' && equipment !== 'generator') return undefined;
    const { id, loadPPu, loadQPu } = this.elements.network.buses[bus];
    const parts = [...(this.parts.get(bus) ?? [])];
    const only = `it is only a part of the injection at bus ${id}`;
    if (parts.length > 1) return `${only}, which has tags for ${someOf(parts, 3)}`;
    if (equipment === 'load' && this.generators[bus] > 0) return `${only}, which also generates`;
    if (equipment === 'generator' && (loadPPu || loadQPu)) return `${only}, which also has load`;
    return undefined;
  }
}

/** The unit that puts a voltage nearest 1 p.u. */
function voltageUnit(typical: number, baseKv: number): string | undefined {
  const sizes = { pu: 1, kV: baseKv, V: 1e3 * baseKv };
  return Object.entries(sizes).find(([, size]) => Math.abs(typical / size - 1) < 0.3)?.[0];
}

function proposal({ network }: Elements, injections: Injections, reading: Reading): Proposal {
  const { tag, bus, branch, measures, equipment } = reading;
  const { id, baseKv } = network.buses[bus];
  const doubts = [...reading.doubts];
  let kind: MeterKind;
  if (measures === 'V' || measures === 'angle') kind = measures === 'V' ? 'Vm' : 'Va';
  else if (branch !== undefined)
    kind =
      measures === 'status'
        ? 'Status'
        : (`${measures}${network.branches[branch].fromBus === bus ? 'f' : 't'}` as MeterKind);
  else if (measures === 'P' || measures === 'Q') kind = `${measures}b`;
  else return none(tag, `it names no branch at bus ${id}`);

  const isInjection = kind === 'Pb' || kind === 'Qb';
  const objection = isInjection ? injections.objection(reading) : undefined;
  if (objection) return none(tag, objection);
  if (isInjection && equipment === undefined) doubts.push('it is taken for generation minus load');

  let unit = unitsOf(kind).includes(reading.unit)
    ? reading.unit
    : kind === 'Vm'
      ? voltageUnit(reading.typical, baseKv)
      : undefined;
  if (unit === undefined) {
    unit = measures === 'I' ? 'A' : unitsOf(kind)[0];
    if (kind !== 'Status') doubts.push(`it states no unit, so ${unit} is assumed`);
  }
  if (baseKv === 0 && /^k?[VA]$/.test(unit))
    return none(tag, `it is in ${unit}, and the network gives bus ${id} no base voltage`);
  const row = {
    ...blankRow(tag),
    kind,
    element: String(branch === undefined ? id : branch + 1),
    unit,
    scale: isInjection && equipment === 'load' && injections.loadsArePositive ? '-1' : '',
    note: doubts.length > 0 ? `check: ${doubts.join('; ')}` : '',
  };
  return { row, confidence: doubts.length > 0 ? 'doubtful' : 'sure', remark: doubts.join('; ') };
}
