import { writeAdmittances } from './admittance';
import type { MeasurementModel } from './measurement-model';
import type { Branch } from './model';
import type { NetworkParameter } from './schedule';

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

/** The derivatives of h(x) by a tap, a shift, a shunt or an impedance, at the state that a model last saw. */
export class ParameterSlopes {
  private readonly readers: { row: number; factor: number }[][];
  /** The admittances' slopes, for as long as their branch is unchanged. */
  private readonly kept = new WeakMap<Branch, Partial<Record<ContinuousParameter, Float64Array>>>();

  constructor(private readonly model: MeasurementModel) {
    this.readers = Array.from({ length: model.layout.count }, () => []);
    model.termsOfRow.forEach((terms, row) => {
      for (const { quantity, factor } of terms) this.readers[quantity].push({ row, factor });
    });
  }

  /** The rows depend on the element alone, and are the same at any state. */
  of(parameter: ContinuousParameter, element: number): SparseColumn {
    const { layout, voltages, quantitiesPu, topology } = this.model;
    const column: SparseColumn = { rows: [], values: [] };
    const add = (quantity: number, slope: number): void => {
      const readers = this.readers[quantity];
      for (let reader = 0; reader < readers.length; reader++) {
        const { row, factor } = readers[reader];
        const at = column.rows.indexOf(row);
        if (at >= 0) column.values[at] += factor * slope;
        else column.values[column.rows.push(row) - 1] = factor * slope;
      }
    };
    if (isOfBus(parameter)) {
      const square = voltages[2 * element + 1] ** 2;
      add(layout.injections + 2 * element, parameter === 'shuntGPu' ? square : 0);
      add(layout.injections + 2 * element + 1, parameter === 'shuntBPu' ? -square : 0);
      add(layout.shunts + element, parameter === 'shuntBPu' ? square : 0);
      return column;
    }
    // S = V² conj(yᵢᵢ) + Uᵢ conj(Uⱼ) conj(yᵢⱼ) is linear in the admittances, so their slopes give its own.
    const branch = this.model.network.branches[element];
    if (!this.kept.has(branch)) this.kept.set(branch, {});
    const y = (this.kept.get(branch)![parameter] ??= this.admittanceSlopes(parameter, element));
    for (let terminal = 2 * element, at = 0; at < 8; terminal++, at += 4) {
      const [own, far] = [2 * topology.terminalBus[terminal], 2 * topology.terminalBus[terminal ^ 1]];
      const [vmPu, acrossRad] = [voltages[own + 1], voltages[own] - voltages[far]];
      const product = vmPu * voltages[far + 1];
      const [real, imaginary] = [product * Math.cos(acrossRad), product * Math.sin(acrossRad)];
      const byP = vmPu * vmPu * y[at] + real * y[at + 2] - imaginary * y[at + 3];
      const byQ = vmPu * vmPu * y[at + 1] + real * y[at + 3] + imaginary * y[at + 2];
      add(2 * terminal, byP);
      add(2 * terminal + 1, byQ);
      add(layout.injections + own, byP);
      add(layout.injections + own + 1, byQ);
      const [pPu, qPu] = [quantitiesPu[2 * terminal], quantitiesPu[2 * terminal + 1]];
      const squarePu = pPu * pPu + qPu * qPu || Infinity;
      add(layout.currents + terminal, (pPu * byP + qPu * byQ) / (vmPu * Math.sqrt(squarePu)));
      add(layout.currentAngles + terminal, (qPu * byP - pPu * byQ) / squarePu);
    }
    return column;
  }

  private admittanceSlopes(parameter: Exclude<ContinuousParameter, 'shuntBPu' | 'shuntGPu'>, element: number) {
    const tables = new Float64Array(16);
    const { branches, baseMva } = this.model.network;
    const branch = { ...branches[element] };
    const value = branch[parameter] ?? 0;
    const isSeries = parameter === 'rPu' || parameter === 'xPu';
    const step = RELATIVE_STEP * (isSeries ? Math.sqrt(branch.rPu ** 2 + branch.xPu ** 2) : 1);
    for (let side = 0; side < 2; side++) {
      branch[parameter] = value + (side ? -step : step);
      writeAdmittances(branch, baseMva, tables, 8 * side);
    }
    for (let at = 0; at < 8; at++) tables[at] = (tables[at] - tables[at + 8]) / (2 * step);
    return tables;
  }
}
