import type { Balance, Evidence } from './evidence';
import { median } from './sample';

export type Power = 'P' | 'Q';

/** A reading in a bus's sum. One taken at the far end is carried `across` its branch. */
export interface Term {
  meter: number;
  sign: number;
  across?: number;
}

/** The power balances of branches and buses, from the readings and a rough model of the losses. */
export class Balances {
  private readonly branchesAt: number[][];
  private readonly ends: Record<Power, { from: Int32Array; to: Int32Array }>;
  private readonly generating: Set<number>;

  constructor(private readonly evidence: Evidence) {
    const { network, meterAt } = evidence;
    this.branchesAt = network.buses.map(() => []);
    network.branches.forEach(({ fromBus, toBus }, branch) => {
      this.branchesAt[fromBus].push(branch);
      this.branchesAt[toBus].push(branch);
    });
    this.generating = new Set(network.generators.flatMap(({ bus, inService }) => (inService ? [bus] : [])));
    this.ends = {
      P: { from: meterAt.Pf, to: meterAt.Pt },
      Q: { from: meterAt.Qf, to: meterAt.Qt },
    };
  }

  /** The meters at a branch's from and to ends, or -1. */
  metersOf(power: Power, branch: number): [number, number] {
    return [this.ends[power].from[branch], this.ends[power].to[branch]];
  }

  /** What goes in at both ends, less what the branch takes. */
  branch(power: Power, branch: number, snapshot: number): Balance {
    const balance = { residual: 0, size: 0, terms: 0, variance: 0, slack: 0 };
    this.addReading(balance, this.ends[power].from[branch], 1, snapshot);
    this.addReading(balance, this.ends[power].to[branch], 1, snapshot);
    this.takeLoss(balance, power, branch, snapshot);
    return balance;
  }

  /** The median steady miss of up to 32 branches that have both ends metered; NaN if there are too few. */
  usualMissPu(): number {
    const { from, to } = this.ends.P;
    const paired = [...from.keys()].filter((branch) => from[branch] >= 0 && to[branch] >= 0);
    const sample = paired.filter((_, at) => at % Math.ceil(paired.length / 32) === 0);
    const miss = (branch: number): number =>
      this.evidence.typical((snapshot) => this.branch('P', branch, snapshot).residual);
    return sample.length < 8 ? NaN : median(sample.map((branch) => Math.abs(miss(branch))));
  }

  /**
   * The meters in a bus's balance, its injection first: on each branch the near one, or else the far one. Undefined
   * if one is lacking.
   */
  termsOf(power: Power, bus: number): Term[] | undefined {
    const { network, suspect } = this.evidence;
    const { from, to } = this.ends[power];
    const terms = this.injectionTerms(power, bus);
    if (terms.length === 0 || terms.some(({ meter }) => meter < 0 || suspect[meter])) return undefined;
    for (const branch of this.branchesAt[bus]) {
      const isFrom = network.branches[branch].fromBus === bus;
      const near = (isFrom ? from : to)[branch];
      const far = (isFrom ? to : from)[branch];
      if (near >= 0 && !suspect[near]) terms.push({ meter: near, sign: -1 });
      else if (far >= 0 && !suspect[far]) terms.push({ meter: far, sign: 1, across: branch });
      else if (near >= 0 || far >= 0 || this.evidence.mayClose(branch)) return undefined;
    }
    return terms;
  }

  /** The injection, less what leaves by the branches and the shunt. `reversed` is a meter to count the other way. */
  bus(power: Power, bus: number, terms: Term[], snapshot: number, reversed = -1): Balance {
    const { shuntGPu, shuntBPu } = this.evidence.networkAt(snapshot).buses[bus];
    const shunt = (power === 'P' ? shuntGPu : -shuntBPu) * this.voltageSquared(bus, snapshot);
    const balance = { residual: -shunt, size: 0, terms: 0, variance: 0, slack: 0.25 * Math.abs(shunt) };
    for (const { meter, sign, across } of terms) {
      this.addReading(balance, meter, meter === reversed ? -sign : sign, snapshot);
      if (across !== undefined) this.takeLoss(balance, power, across, snapshot);
    }
    return balance;
  }

  /** A bus's own meter, or else those of its generation and its load, as far as it has either. */
  private injectionTerms(power: Power, bus: number): Term[] {
    const { network, meterAt } = this.evidence;
    const [whole, generation, load] = (['b', 'g', 'l'] as const).map((part) => meterAt[`${power}${part}`][bus]);
    const { loadPPu, loadQPu, hasUnmodelledInjection } = network.buses[bus];
    if (whole >= 0 || hasUnmodelledInjection) return [{ meter: whole, sign: 1 }];
    return [
      ...(generation >= 0 || this.generating.has(bus) ? [{ meter: generation, sign: 1 }] : []),
      ...(load >= 0 || loadPPu || loadQPu ? [{ meter: load, sign: -1 }] : []),
    ];
  }

  private addReading(balance: Balance, meter: number, sign: number, snapshot: number): void {
    const pu = this.evidence.pu(meter, snapshot);
    balance.residual += sign * pu;
    balance.size += Math.abs(pu);
    balance.terms++;
    balance.variance += this.evidence.sigmaPu(meter, pu) ** 2;
  }

  private voltageSquared(bus: number, snapshot: number): number {
    return (this.evidence.trusted(this.evidence.meterAt.Vm[bus], snapshot) || 1) ** 2;
  }

  /** The smaller end's reading, so that a meter that reads too much cannot excuse itself by the loss it implies. */
  private through(power: Power, branch: number, snapshot: number): number {
    const from = Math.abs(this.evidence.trusted(this.ends[power].from[branch], snapshot));
    const to = Math.abs(this.evidence.trusted(this.ends[power].to[branch], snapshot));
    return from < to || Number.isNaN(to) ? from : to;
  }

  /** A branch takes (r + jx)|S|²/V² in series, and (g − jb)V² in its shunts. */
  private takeLoss(balance: Balance, power: Power, branch: number, snapshot: number): void {
    const now = this.evidence.networkAt(snapshot).branches[branch];
    if (!now.inService) return;
    const { rPu, xPu, chargingPu, conductancePu = 0, endShunts } = now;
    const squared = this.voltageSquared(now.openEnd === 'to' ? now.fromBus : now.toBus, snapshot);
    const p = this.through('P', branch, snapshot);
    const q = this.through('Q', branch, snapshot);
    const perCurrent = (power === 'P' ? rPu : xPu) / squared;
    // Without P, the reactive loss is unknown, and NaN says so. Without Q, the active loss is only somewhat low.
    const series = perCurrent * (p * p + (q * q || 0));
    let admittance = power === 'P' ? conductancePu : -chargingPu;
    if (endShunts)
      admittance += power === 'P' ? endShunts.fromGPu + endShunts.toGPu : -endShunts.fromBPu - endShunts.toBPu;
    balance.residual -= series + admittance * squared;
    balance.slack += 0.5 * Math.abs(series) + 0.25 * Math.abs(admittance);
  }
}
