import type { Branch, Bus } from '../../../../src-workers/network/model';
import { counted, someOf } from '../../wording';
import { RADIANS_PER_DEGREE } from '../builder';
import { type Complex, correctionFactor, type CorrectionTable } from './corrections';
import type { RawCase } from './raw-case';
import type { RawRecord } from './records';

/** A transformer's four or five lines. */
export interface TransformerRecords {
  head: RawRecord;
  impedances: RawRecord;
  windings: RawRecord[];
}

interface Winding {
  bus: number;
  /** In per unit of the bus's base voltage. */
  ratio: number;
  angleDeg: number;
  ratingPu: number;
  correction: Complex;
}

const PAIRS = ['1-2', '2-3', '3-1'];
/** The STAT that takes only this winding out of service. */
const STATUS_WITHOUT_WINDING = [4, 2, 3];

const times = (a: Complex, b: Complex): Complex => ({ re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re });

/** They are converted later, as their correction tables come further down the file. */
export function readTransformerRecords({ records }: RawCase): TransformerRecords[] {
  return Array.from(records.section('transformer'), (head) => ({
    head,
    impedances: records.next('transformer'),
    windings: Array.from({ length: head.number(2, 'K', 0) === 0 ? 2 : 3 }, () => records.next('transformer')),
  }));
}

export function addTransformers(raw: RawCase, all: TransformerRecords[], tables: Map<number, CorrectionTable>): void {
  let lastBusId = raw.builder.network.buses.reduce((most, bus) => Math.max(most, bus.id), 0);
  const stars: string[] = [];
  for (const records of all) {
    const transformer = new Transformer(raw, records, tables);
    if (records.windings.length === 2) transformer.addAsBranch();
    else stars.push(`${++lastBusId} for ${transformer.addAsStar(lastBusId)}`);
  }
  if (stars.length > 0)
    raw.builder.note(
      `A star bus with a branch to each winding stands for ${counted(stars.length, 'three-winding transformer')}: ` +
        `bus ${someOf(stars, 4)}.`,
    );
}

/** PSS/E's model is  bus I ─ t₁∠φ : 1 ─ z ─ 1 : t₂ ─ bus J,  with the magnetising admittance at bus I. */
class Transformer {
  private readonly head: RawRecord;
  private readonly windings: Winding[];

  constructor(
    private readonly raw: RawCase,
    private readonly records: TransformerRecords,
    private readonly tables: Map<number, CorrectionTable>,
  ) {
    this.head = records.head;
    this.windings = records.windings.map((record, at) => this.winding(record, at));
  }

  /** Moving t₂ to the from end gives a ratio of t₁/t₂ and an impedance of z t₂². */
  addAsBranch(): void {
    const [from, to] = this.windings;
    const z = times(times(this.impedance(0), from.correction), { re: to.ratio ** 2, im: 0 });
    const branch = this.branch(0, to.bus, z, this.head.isOn(11));
    this.raw.addBranch({ ...branch, tapRatio: from.ratio / to.ratio }, this.head);
  }

  /** z₁ = (z₁₂ + z₃₁ − z₂₃) / 2, and so on round. Gives the transformer's name. */
  addAsStar(id: number): string {
    const { raw, head, windings } = this;
    const { buses } = raw.builder.network;
    const status = head.code(11, 'STAT', 0, 4);
    const isOn = windings.map(
      ({ bus }, at) => status !== 0 && status !== STATUS_WITHOUT_WINDING[at] && buses[bus].type !== 'isolated',
    );
    const name = [...windings.map(({ bus }) => buses[bus].id), head.text(3, '1')].join('-');
    const star: Bus = {
      id,
      name: `star ${name}`,
      type: isOn.includes(true) ? 'pq' : 'isolated',
      baseKv: 0,
      loadPPu: 0,
      loadQPu: 0,
      shuntGPu: 0,
      shuntBPu: 0,
      vmPu: this.records.impedances.number(9, 'VMSTAR', 1),
      vaRad: this.records.impedances.number(10, 'ANSTAR', 0) * RADIANS_PER_DEGREE,
    };
    const starBus = raw.builder.addBus(star, head.place);
    const correctsPairs = raw.version >= 34 && head.number(21, 'ZCOD', 0) === 1;
    const pairs = windings.map(({ correction }, at) =>
      correctsPairs ? times(this.impedance(at), correction) : this.impedance(at),
    );
    windings.forEach(({ correction }, at) => {
      const [own, opposite, previous] = [0, 1, 2].map((step) => pairs[(at + step) % 3]);
      const z = { re: (own.re + previous.re - opposite.re) / 2, im: (own.im + previous.im - opposite.im) / 2 };
      raw.addBranch(this.branch(at, starBus, correctsPairs ? z : times(z, correction), isOn[at]), head);
    });
    return name;
  }

  private branch(winding: number, toBus: number, z: Complex, inService: boolean): Branch {
    const { bus, ratio, angleDeg, ratingPu } = this.windings[winding];
    const y = winding === 0 ? this.magnetising() : { re: 0, im: 0 };
    return {
      fromBus: bus,
      toBus,
      circuit: this.head.text(3, '1'),
      rPu: z.re,
      xPu: z.im,
      chargingPu: 0,
      tapRatio: ratio,
      shiftRad: angleDeg * RADIANS_PER_DEGREE,
      ...(y.re || y.im ? { endShunts: { fromGPu: y.re, fromBPu: y.im, toGPu: 0, toBPu: 0 } } : {}),
      ratingPu,
      inService,
    };
  }

  private baseKv(winding: number): number {
    const { id, baseKv } = this.raw.bus(this.head, winding);
    if (baseKv > 0) return baseKv;
    throw this.head.fault(`a winding is given in kV, but bus ${id} has no base voltage`, 'Set BASKV for that bus.');
  }

  /** NOMV in per unit of the bus's base voltage. 0 means that they are equal. */
  private nominalPu(winding: number): number {
    const nominalKv = this.records.windings[winding].number(1, 'NOMV', 0);
    return nominalKv === 0 ? 1 : nominalKv / this.baseKv(winding);
  }

  /** CW: WINDV is in (1) per unit of the bus's base voltage, (2) kV, (3) per unit of NOMV. */
  private winding(record: RawRecord, at: number): Winding {
    const { raw } = this;
    const code = this.head.code(4, 'CW', 1, 3);
    const given = record.number(0, 'WINDV', code === 2 ? this.baseKv(at) : 1);
    const ratio = code === 1 ? given : code === 2 ? given / this.baseKv(at) : given * this.nominalPu(at);
    const angleDeg = record.number(2, 'ANG', 0);
    const tableNumber = record.number(raw.layout.winding.correctionTable, 'TAB', 0);
    const table = this.tables.get(tableNumber);
    if (tableNumber !== 0 && !table?.length)
      raw.builder.note(`${record.place()} names impedance correction table ${tableNumber}, which is not in the file.`);
    return {
      bus: raw.busIndex(this.head, at),
      ratio,
      angleDeg,
      ratingPu: record.number(3, 'the first rating', 0) / raw.baseMva,
      correction: table?.length ? correctionFactor(table, ratio, angleDeg) : { re: 1, im: 0 },
    };
  }

  private pairMva(pair: number): number {
    const mva = this.records.impedances.number(3 * pair + 2, `SBASE${PAIRS[pair]}`, this.raw.baseMva);
    if (mva > 0) return mva;
    throw this.records.impedances.fault(`SBASE${PAIRS[pair]} is ${mva}`, "Give the winding's base in MVA.");
  }

  /** CZ: (1) R and X on the system base, (2) on the pair's own MVA base, (3) load loss in W and |Z| on that base. */
  private impedance(pair: number): Complex {
    const record = this.records.impedances;
    const code = this.head.code(5, 'CZ', 1, 3);
    let [re, im] = [record.number(3 * pair, `R${PAIRS[pair]}`, 0), record.number(3 * pair + 1, `X${PAIRS[pair]}`)];
    if (code === 1) return { re, im };
    if (code === 3) {
      re /= 1e6 * this.pairMva(pair);
      if (re > im) throw record.fault('the load loss is more than the impedance allows', 'With CZ 3, give W and |Z|.');
      im = Math.sqrt(im ** 2 - re ** 2);
    }
    return times({ re, im }, { re: this.raw.baseMva / this.pairMva(pair), im: 0 });
  }

  /** CM: (1) G and B on the system base, (2) no-load loss in W and exciting current on SBASE1-2, both at NOMV1. */
  private magnetising(): Complex {
    const [first, second] = [this.head.number(7, 'MAG1', 0), this.head.number(8, 'MAG2', 0)];
    if (this.head.code(6, 'CM', 1, 2) === 1 || (first === 0 && second === 0)) return { re: first, im: second };
    const perMva = 1 / (this.raw.baseMva * this.nominalPu(0) ** 2);
    const [g, magnitude] = [(first / 1e6) * perMva, second * this.pairMva(0) * perMva];
    return { re: g, im: -Math.sqrt(Math.max(0, magnitude ** 2 - g ** 2)) };
  }
}
