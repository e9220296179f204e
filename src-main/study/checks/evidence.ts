import { InputError } from '../../../src-workers/errors';
import { isBusKind, MEASUREMENT_KINDS, type MeasurementKind } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';
import { networkAt, type NetworkChange } from '../../../src-workers/network/schedule';
import { historyInMemory } from '../../formats/history/history';
import type { Meter } from '../../formats/meters/meter';
import { DEVICES_OF_KIND } from '../../formats/meters/resolve';
import { loggedChanges } from '../topology';
import type { StudyInputs } from '../types';
import { median, sampleOf } from './sample';

export type CheckedInputs = Pick<StudyInputs, 'network' | 'history' | 'meters' | 'controlTags'>;

/** A sum of readings that should be zero. */
export interface Balance {
  residual: number;
  /** The sum of the terms' sizes. */
  size: number;
  terms: number;
  /** Of the residual, from the sigmas that are known. */
  variance: number;
  /** How far off the model's part in it may be. */
  slack: number;
}

/** A fault is steady if it shows in this share of the sample, which spikes and events do not. */
const STEADY_SHARE = 0.8;

/** What the control tags change, counted in the sample's snapshots. */
function sampledChanges({ network, history, controlTags }: Omit<CheckedInputs, 'meters'>): NetworkChange[] {
  if (controlTags.length === 0) return [];
  const rows = sampleOf(
    history,
    Int32Array.from(controlTags, ({ tagIndex }) => tagIndex),
  );
  const tags = controlTags.map(({ tag }) => tag);
  const sample = historyInMemory(
    tags,
    Float64Array.from(rows.keys()),
    rows.flatMap((row) => [...row]),
  );
  try {
    const renumbered = controlTags.map((control, tagIndex) => ({ ...control, tagIndex }));
    return loggedChanges({ network, history: sample, controlTags: renumbered }, rows.length);
  } catch (error) {
    // A run refuses an impossible setting, and gives its true time. The meter table must still open.
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** A sample of the readings in per unit, and the tests of steadiness that the checks share. */
export class Evidence {
  readonly network: Network;
  readonly meters: Meter[];
  /** For each kind, the first meter of each whole element, or -1. Sums and pseudo-measurements are not here. */
  readonly meterAt: Record<MeasurementKind, Int32Array>;
  /** Meters that a check has named. Later checks leave them out, so that one fault is reported once. */
  readonly suspect: Uint8Array;
  /** A power's error below this is too small to judge. */
  floorPu: number;
  private readonly typicalPowerPu: number;
  private readonly rows: Float64Array[];
  private readonly changes: NetworkChange[];
  private readonly networks: Network[] = [];

  constructor({ network, history, meters, controlTags }: CheckedInputs) {
    this.network = network;
    this.meters = meters;
    this.suspect = new Uint8Array(meters.length);
    this.rows = sampleOf(
      history,
      Int32Array.from(meters, (meter) => meter.tagIndex),
    );
    this.changes = sampledChanges({ network, history, controlTags });
    const none = (kind: string): Int32Array =>
      new Int32Array(isBusKind(kind) ? network.buses.length : network.branches.length).fill(-1);
    this.meterAt = Object.fromEntries(MEASUREMENT_KINDS.map((kind) => [kind, none(kind)])) as Evidence['meterAt'];
    for (let meter = meters.length - 1; meter >= 0; meter--) {
      const { kind, element, device, plus, isPseudo } = meters[meter];
      const list = DEVICES_OF_KIND[kind];
      const isWhole =
        device === undefined || (list && network[list]?.filter(({ bus }) => bus === element).length === 1);
      if (isWhole && !plus && !isPseudo) this.meterAt[kind][element] = meter;
    }

    const sizes: number[] = [];
    for (let meter = 0; meter < meters.length; meter += 1 + (meters.length >> 9))
      if (/^[PQ]/.test(meters[meter].kind)) sizes.push(Math.abs(this.pu(meter, meter % this.rows.length)));
    this.typicalPowerPu = median(sizes) || 0;
    this.floorPu = 0.02 * this.typicalPowerPu;
  }

  /**
   * Where most balances miss by some steady amount, the meters have offsets, and a miss of that order is no sign of a
   * reversed or mis-scaled one. The cap keeps a fault that all meters share from hiding itself.
   */
  allowForOffsets(usualMissPu: number): void {
    this.floorPu = Math.max(this.floorPu, Math.min(2.5 * usualMissPu || 0, 0.5 * this.typicalPowerPu));
  }

  pu(meter: number, snapshot: number): number {
    const { bias, puPerUnit } = this.meters[meter];
    return (this.rows[snapshot][meter] - bias) * puPerUnit;
  }

  /** NaN if there is no such meter, or it is suspect. */
  trusted(meter: number, snapshot: number): number {
    return meter < 0 || this.suspect[meter] ? NaN : this.pu(meter, snapshot);
  }

  /** 0 where none is given. */
  sigmaPu(meter: number, readingPu: number): number {
    const { sigma, puPerUnit } = this.meters[meter];
    return sigma === null ? 0 : Math.abs(typeof sigma === 'number' ? sigma * puPerUnit : sigma.share * readingPu);
  }

  get snapshotCount(): number {
    return this.rows.length;
  }

  /** With its logged breakers, taps and shunts. */
  networkAt(snapshot: number): Network {
    return (this.networks[snapshot] ??= networkAt(this.network, this.changes, snapshot));
  }

  mayClose(branch: number): boolean {
    return this.rows.some((_, snapshot) => this.networkAt(snapshot).branches[branch].inService);
  }

  typical(value: (snapshot: number) => number): number {
    return median(this.rows.map((_, snapshot) => value(snapshot)));
  }

  /** The median reading as it was exported. */
  exported(meter: number): number {
    return this.typical((snapshot) => this.rows[snapshot][meter]);
  }

  /**
   * Whether `excess` is above 0 in the first snapshot where it is not NaN, and in nearly all the others. Sound data,
   * which is nearly all there is, thus costs one snapshot.
   */
  isSteady(excess: (snapshot: number) => number): boolean {
    let shown = 0;
    let absent = 0;
    for (let snapshot = 0; snapshot < this.rows.length; snapshot++) {
      const value = excess(snapshot);
      if (value > 0) shown++;
      else if (value <= 0 && (shown === 0 || ++absent > (1 - STEADY_SHARE) * this.rows.length)) return false;
    }
    return shown >= Math.max(STEADY_SHARE * (shown + absent), this.rows.length / 4);
  }

  /** Whether a balance misses steadily, by more than noise and the model's roughness allow. */
  fails(balance: (snapshot: number) => Balance): boolean {
    // With few snapshots nothing averages out, so each must miss by more.
    const sigmas = this.rows.length >= 8 ? 2 : 5;
    const share = this.rows.length >= 8 ? 0.05 : 0.2;
    const excess = (snapshot: number): number => {
      const { residual, size, terms, variance, slack } = balance(snapshot);
      return (
        Math.abs(residual) -
        slack -
        Math.max(sigmas * Math.sqrt(variance), share * size, this.floorPu * Math.sqrt(terms), 1e-6)
      );
    };
    if (!this.isSteady(excess)) return false;
    // Noise about zero passes that test too, but it is small, and misses to both sides.
    if (this.typical((snapshot) => Math.abs(balance(snapshot).residual)) > 20 * this.floorPu) return true;
    const miss = this.typical((snapshot) => balance(snapshot).residual);
    const scatter = this.typical((snapshot) => Math.abs(balance(snapshot).residual - miss));
    return Math.abs(miss) > 4 * scatter;
  }
}
