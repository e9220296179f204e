import { writeAdmittances } from './admittance';
import type { MeasurementModel } from './measurement-model';
import type { Branch } from './model';
import { copyOfBranch, type NetworkParameter } from './schedule';

export type ContinuousParameter = Exclude<NetworkParameter, 'closedFrom' | 'closedTo'>;

/** A column of ∂h/∂parameter. */
export interface SparseColumn {
  rows: number[];
  values: number[];
}

export const isOfBus = (parameter: NetworkParameter): parameter is 'shuntBPu' | 'shuntGPu' =>
  parameter === 'shuntBPu' || parameter === 'shuntGPu';

/** A central difference over this share of a value is good to ten digits. */
const RELATIVE_STEP = 1e-5;

type BranchParameter = Exclude<ContinuousParameter, 'shuntBPu' | 'shuntGPu'>;

/** The rows that read an element's quantities, and for each reader its quantity, its place among the rows and its factor. */
interface Readers {
  rows: number[];
  terms: { slot: number; place: number; factor: number }[];
}

/** The slopes of a branch's admittances by one parameter, which hold for as long as the branch is the same object. */
interface AdmittanceSlopes {
  branch: Branch | undefined;
  values: number[];
}

/** The derivatives of h(x) by a tap, a shift, a shunt or an impedance, at the state that a model last saw. */
export class ParameterSlopes {
  private readonly readersOf: { row: number; factor: number }[][];
  /** For the branches, and then the buses. */
  private readonly readers: (Readers | undefined)[] = [];
  /** The slopes of one element's quantities, in the order of `quantitiesOf`. */
  private readonly slots = new Float64Array(12);
  private readonly kept = new Map<BranchParameter, AdmittanceSlopes[]>();
  private readonly tables = new Float64Array(16);

  constructor(private readonly model: MeasurementModel) {
    this.readersOf = Array.from({ length: model.layout.count }, () => []);
    model.termsOfRow.forEach((terms, row) => {
      for (const { quantity, factor } of terms) this.readersOf[quantity].push({ row, factor });
    });
  }

  /** The rows depend on the element alone, and are the same at any state. */
  of(parameter: ContinuousParameter, element: number): SparseColumn {
    const { rows } = this.readersAt(parameter, element);
    const values = new Float64Array(rows.length);
    this.addTo(values, 0, rows.length, parameter, element);
    return { rows, values: [...values] };
  }

  /** Adds the values of `of` to the places from `first` up to `end`. */
  addTo(values: Float64Array, first: number, end: number, parameter: ContinuousParameter, element: number): void {
    const { slots } = this;
    if (isOfBus(parameter)) {
      const square = this.model.voltages[2 * element + 1] ** 2;
      slots.set(parameter === 'shuntGPu' ? [square, 0, 0] : [0, -square, square]);
    } else this.writeBranchSlopes(parameter, element);
    for (const { slot, place, factor } of this.readersAt(parameter, element).terms)
      if (first + place < end) values[first + place] += factor * slots[slot];
  }

  /** A bus's P, Q and shunt Q. At each end of a branch its P and Q, its bus's, and its current's size and angle. */
  private quantitiesOf(parameter: ContinuousParameter, element: number): number[] {
    const { layout, topology } = this.model;
    const injectionsAt = (bus: number): number[] => [layout.injections + 2 * bus, layout.injections + 2 * bus + 1];
    if (isOfBus(parameter)) return [...injectionsAt(element), layout.shunts + element];
    return [2 * element, 2 * element + 1].flatMap((terminal) => [
      ...[2 * terminal, 2 * terminal + 1, ...injectionsAt(topology.terminalBus[terminal])],
      ...[layout.currents + terminal, layout.currentAngles + terminal],
    ]);
  }

  private readersAt(parameter: ContinuousParameter, element: number): Readers {
    const index = element + (isOfBus(parameter) ? this.model.network.branches.length : 0);
    if (this.readers[index]) return this.readers[index];
    const readers: Readers = (this.readers[index] = { rows: [], terms: [] });
    this.quantitiesOf(parameter, element).forEach((quantity, slot) => {
      for (const { row, factor } of this.readersOf[quantity]) {
        if (!readers.rows.includes(row)) readers.rows.push(row);
        readers.terms.push({ slot, place: readers.rows.indexOf(row), factor });
      }
    });
    return readers;
  }

  /** S = V² conj(yᵢᵢ) + Uᵢ conj(Uⱼ) conj(yᵢⱼ) is linear in the admittances, so their slopes give its own. */
  private writeBranchSlopes(parameter: BranchParameter, element: number): void {
    const { slots } = this;
    const { voltages, quantitiesPu, topology } = this.model;
    const y = this.admittanceSlopes(parameter, element);
    const from = 2 * topology.terminalBus[2 * element];
    const to = 2 * topology.terminalBus[2 * element + 1];
    const real = voltages[from + 1] * voltages[to + 1] * Math.cos(voltages[from] - voltages[to]);
    const across = voltages[from + 1] * voltages[to + 1] * Math.sin(voltages[from] - voltages[to]);
    for (let end = 0, at = 0, slot = 0; end < 2; end++, at += 4, slot += 6) {
      const vmPu = voltages[(end ? to : from) + 1];
      const imaginary = end ? -across : across;
      const byP = vmPu * vmPu * y[at] + real * y[at + 2] - imaginary * y[at + 3];
      const byQ = vmPu * vmPu * y[at + 1] + real * y[at + 3] + imaginary * y[at + 2];
      const pPu = quantitiesPu[4 * element + 2 * end];
      const qPu = quantitiesPu[4 * element + 2 * end + 1];
      const squarePu = pPu * pPu + qPu * qPu || Infinity;
      slots[slot] = slots[slot + 2] = byP;
      slots[slot + 1] = slots[slot + 3] = byQ;
      slots[slot + 4] = (pPu * byP + qPu * byQ) / (vmPu * Math.sqrt(squarePu));
      slots[slot + 5] = (qPu * byP - pPu * byQ) / squarePu;
    }
  }

  private admittanceSlopes(parameter: BranchParameter, element: number): number[] {
    const { tables } = this;
    const { branches, baseMva } = this.model.network;
    let all = this.kept.get(parameter);
    if (!all) this.kept.set(parameter, (all = branches.map(() => ({ branch: undefined, values: [] }))));
    const kept = all[element];
    if (kept.branch === branches[element]) return kept.values;
    const branch = copyOfBranch((kept.branch = branches[element]));
    const value = branch[parameter] ?? 0;
    const isSeries = parameter === 'rPu' || parameter === 'xPu';
    const step = RELATIVE_STEP * (isSeries ? Math.sqrt(branch.rPu ** 2 + branch.xPu ** 2) : 1);
    for (let side = 0; side < 2; side++) {
      branch[parameter] = value + (side ? -step : step);
      writeAdmittances(branch, baseMva, tables, 8 * side);
    }
    for (let at = 0; at < 8; at++) kept.values[at] = (tables[at] - tables[at + 8]) / (2 * step);
    return kept.values;
  }
}

const kept = new WeakMap<MeasurementModel, ParameterSlopes>();

export function slopesOf(model: MeasurementModel): ParameterSlopes {
  if (!kept.has(model)) kept.set(model, new ParameterSlopes(model));
  return kept.get(model)!;
}
