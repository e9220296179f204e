import type { Branch, TapPosition } from '../../../../src-workers/network/model';
import { counted, someOf } from '../../wording';
import { bareBranch, bareBus, RADIANS_PER_DEGREE } from '../builder';
import { type Complex, scaled, starLegs, times } from '../complex';
import { correctionFactor, type CorrectionTable, correctionTables } from './corrections';
import type { PsseCase } from './psse-case';
import type { PsseRecord } from './records';

interface Tap {
  /** In per unit of the bus's base voltage. */
  ratio: number;
  angleDeg: number;
}

const PAIRS = ['1_2', '2_3', '3_1'];
/** The STAT that takes only this winding out of service. */
const STATUS_WITHOUT_WINDING = [4, 2, 3];
/** Files give more positions than any tap changer has to mean that the ratio is continuous. */
const MOST_POSITIONS = 99;

export function addTransformers(psse: PsseCase): void {
  const tables = correctionTables(psse);
  const stars: string[] = [];
  for (const record of psse.records('transformer')) {
    const transformer = new Transformer(psse, record, tables);
    if (record.number('kbus', 0) === 0) transformer.addAsBranch();
    else stars.push(transformer.addAsStar());
  }
  if (stars.length > 0)
    psse.builder.note(
      `A star bus with a branch to each winding stands for ${counted(stars.length, 'three-winding transformer')}: ` +
        `bus ${someOf(stars, 4)}.`,
    );
}

/** PSS/E's model is  bus I ─ t₁∠φ : 1 ─ z ─ 1 : t₂ ─ bus J,  with the magnetising admittance at bus I. */
class Transformer {
  private readonly buses: number[];
  private readonly taps: Tap[];
  private readonly corrections: (CorrectionTable | undefined)[];
  private readonly pairs: Complex[];

  constructor(
    private readonly psse: PsseCase,
    private readonly record: PsseRecord,
    tables: Map<number, CorrectionTable>,
  ) {
    const isStar = record.number('kbus', 0) !== 0;
    this.buses = ['ibus', 'jbus', ...(isStar ? ['kbus'] : [])].map((field) => psse.busIndex(record, field));
    this.taps = this.buses.map((_, at) => ({
      // MATPOWER writes 0 for the nominal ratio.
      ratio:
        this.ratioPu(record.number(`windv${at + 1}`, 0), at) ||
        (record.code('cw', 1, 3) === 3 ? this.nominalPu(at) : 1),
      angleDeg: record.number(`ang${at + 1}`, 0),
    }));
    this.corrections = this.buses.map((_, at) => {
      const number = record.number(`tab${at + 1}`, 0);
      if (number !== 0 && !tables.has(number))
        psse.builder.note(`${record.place()} names impedance correction table ${number}, which is not in the file.`);
      return tables.get(number);
    });
    this.pairs = PAIRS.slice(0, isStar ? 3 : 1).map((pair) => this.impedance(pair));
  }

  addAsBranch(): void {
    const branch = { ...this.branch(0, this.buses[1]), ...this.record.named, inService: this.record.isOn };
    this.psse.builder.addBranch(branch, this.record.place);
  }

  /** Gives the star bus's number and the transformer's name. */
  addAsStar(): string {
    const {
      record,
      psse: { builder },
    } = this;
    const ends = this.buses.map((bus) => builder.network.buses[bus]);
    const status = record.code('stat', 0, 4);
    const isOn = ends.map(
      ({ type }, at) => status !== 0 && status !== STATUS_WITHOUT_WINDING[at] && type !== 'isolated',
    );
    const [id, uid] = [builder.nextBusId, [...ends.map((bus) => bus.id), record.text('ckt', '1')].join('-')];
    const star = builder.addBus(
      {
        ...bareBus(id, `star ${uid}`, 0),
        type: isOn.includes(true) ? 'pq' : 'isolated',
        isInternal: true,
        vmPu: record.number('vmstar', 1),
        vaRad: record.number('anstar', 0) * RADIANS_PER_DEGREE,
      },
      record.place,
    );
    isOn.forEach((inService, at) => {
      const name = `${record.named.name ?? uid} winding ${at + 1}`;
      builder.addBranch({ ...this.branch(at, star), name, inService }, record.place);
    });
    return `${id} for ${uid}`;
  }

  private branch(winding: number, toBus: number): Branch {
    const { record, psse } = this;
    const y = winding === 0 ? this.magnetising() : { re: 0, im: 0 };
    const tapTable = this.tapTable(winding);
    return {
      ...bareBranch('transformer', this.buses[winding], toBus, record.text('ckt', '1')),
      ...this.section(winding, this.taps),
      ...(tapTable && { tapTable }),
      ...(y.re || y.im ? { endShunts: { fromGPu: y.re, fromBPu: y.im, toGPu: 0, toBPu: 0 } } : {}),
      ratingPu: psse.perUnit(record, `wdg${winding + 1}rate1`),
    };
  }

  /** A winding's branch at these taps. With two windings, moving t₂ to the from end gives t₁/t₂ and z t₂². */
  private section(winding: number, taps: Tap[]): Pick<Branch, 'tapRatio' | 'shiftRad' | 'rPu' | 'xPu'> {
    const corrected = (z: Complex, at: number, tap = taps[at]): Complex => {
      const table = this.corrections[at];
      return table ? times(z, correctionFactor(table, tap.ratio, tap.angleDeg)) : z;
    };
    let z: Complex;
    if (taps.length === 2) z = scaled(corrected(this.pairs[0], 0), taps[1].ratio ** 2);
    else if (this.record.number('zcod', 0) !== 1) z = corrected(starLegs(this.pairs)[winding], winding);
    else {
      // ZCOD 1: the tables correct the pairs, and all are read at the tap of the one winding that is adjusted.
      const adjusted = taps.find((_, at) => this.record.number(`cod${at + 1}`, 0) !== 0);
      z = starLegs(this.pairs.map((pair, at) => corrected(pair, at, adjusted)))[winding];
    }
    const tapRatio = taps[winding].ratio / (taps.length === 2 ? taps[1].ratio : 1);
    return { tapRatio, shiftRad: taps[winding].angleDeg * RADIANS_PER_DEGREE, rPu: z.re, xPu: z.im };
  }

  /** NTP even steps from RMI to RMA, numbered from 1. They are angles under COD 3 and 5, and ratios otherwise. */
  private tapTable(winding: number): TapPosition[] | undefined {
    const [count, least, most, control] = ['ntp', 'rmi', 'rma', 'cod'].map((field) =>
      this.record.number(`${field}${winding + 1}`, 0),
    );
    if (!(count >= 2 && count <= MOST_POSITIONS && most > least)) return undefined;
    const field = [3, 5].includes(Math.abs(control)) ? 'angleDeg' : 'ratio';
    const [low, high] = [least, most].map((value) => (field === 'ratio' ? this.ratioPu(value, winding) : value));
    const stride = (high - low) / (count - 1);
    const position = (this.taps[winding][field] - low) / stride;
    // Without a control the range is often just the default, and is believed only if the stored tap is on a step.
    const isOnStep = Math.abs(position - Math.round(position)) < 0.02;
    if (!(position > -0.5 && position < count - 0.5) || (control === 0 && !isOnStep) || (field === 'ratio' && low <= 0))
      return undefined;
    const varies = this.corrections.some(Boolean);
    return Array.from({ length: count }, (_, at) => {
      const taps = this.taps.with(winding, { ...this.taps[winding], [field]: low + at * stride });
      const { rPu, xPu, ...ratio } = this.section(winding, taps);
      return { step: at + 1, ...ratio, ...(varies && { rPu, xPu }) };
    });
  }

  private baseKv(winding: number): number {
    const { id, baseKv } = this.psse.builder.network.buses[this.buses[winding]];
    if (baseKv > 0) return baseKv;
    throw this.record.fault(`a winding is given in kV, but bus ${id} has no base voltage`, 'Set BASKV for that bus.');
  }

  /** NOMV in per unit of the bus's base voltage. 0 means that they are equal. */
  private nominalPu(winding: number): number {
    const nominalKv = this.record.number(`nomv${winding + 1}`, 0);
    return nominalKv === 0 ? 1 : nominalKv / this.baseKv(winding);
  }

  /** CW: a ratio is in (1) per unit of the bus's base voltage, (2) kV, (3) per unit of NOMV. */
  private ratioPu(given: number, winding: number): number {
    const code = this.record.code('cw', 1, 3);
    return code === 1 ? given : code === 2 ? given / this.baseKv(winding) : given * this.nominalPu(winding);
  }

  private pairMva(pair: string): number {
    const mva = this.record.number(`sbase${pair}`, this.psse.baseMva);
    if (mva > 0) return mva;
    throw this.record.fault(`SBASE${pair.replace('_', '-')} is ${mva}`, "Give the winding's base in MVA.", 'r1_2');
  }

  /** CZ: (1) R and X on the system base, (2) on the pair's own MVA base, (3) load loss in W and |Z| on that base. */
  private impedance(pair: string): Complex {
    const { record } = this;
    const code = record.code('cz', 1, 3);
    let [re, im] = [record.number(`r${pair}`, 0), record.number(`x${pair}`)];
    if (code === 1) return { re, im };
    if (code === 3) {
      re /= 1e6 * this.pairMva(pair);
      if (re > im)
        throw record.fault('the load loss is more than the impedance allows', 'With CZ 3, give W and |Z|.', 'r1_2');
      im = Math.sqrt(im ** 2 - re ** 2);
    }
    return scaled({ re, im }, this.psse.baseMva / this.pairMva(pair));
  }

  /** CM: (1) G and B on the system base, (2) no-load loss in W and exciting current on SBASE1-2, both at NOMV1. */
  private magnetising(): Complex {
    const [first, second] = [this.record.number('mag1', 0), this.record.number('mag2', 0)];
    if (this.record.code('cm', 1, 2) === 1 || (first === 0 && second === 0)) return { re: first, im: second };
    const perMva = 1 / (this.psse.baseMva * this.nominalPu(0) ** 2);
    const [g, magnitude] = [(first / 1e6) * perMva, second * this.pairMva(PAIRS[0]) * perMva];
    return { re: g, im: -Math.sqrt(Math.max(0, magnitude ** 2 - g ** 2)) };
  }
}
