import { isAngleKind } from '../../../src-workers/network/measurements';
import { type Fitter, robustFitter, roughSigmasPu, type RoughFit } from '../robust-fit';
import type { Evidence } from './evidence';
import { neighbourhood } from './neighbourhood';
import { median } from './sample';

/** A factor for the readings of some meters, by their index. */
export type Rescaling = Map<number, number>;

const TESTED_SNAPSHOTS = 3;
/** A reading this many times the median of its kind may be one meter's own fault, and could stop a fit by itself. */
const WILD_RATIO = 30;

/** A unit that many meters share shows in any part of a network, so no more of it is fitted than this. */
const MOST_BUSES = 150;
/** The loss of a reading that is 5σ off. No one reading counts for more in a comparison. */
export const ONE_BAD_READING = 1.7;

/** Whether the readings are, on the whole, within 3σ of a fit. */
const isFair = ({ loss, count }: RoughFit): boolean => count > 0 && loss <= count;

/** Whether a fit is fair, and explains three times what it spoils of another's readings, and then this many more. */
export function isFarBetter(one: RoughFit, other: RoughFit, readings: number): boolean {
  if (!isFair(one)) return false;
  if (other.loss === Infinity) return true;
  let balance = 0;
  one.losses.forEach((loss, row) => {
    const gain = Math.max(-ONE_BAD_READING, Math.min(ONE_BAD_READING, other.losses[row] - loss)) || 0;
    balance += gain > 0 ? gain : 3 * gain;
  });
  return balance > readings * ONE_BAD_READING;
}

/** Fits the network round some meters to a few snapshots, as they are declared and as they would be in other units. */
export class RescaledFits {
  private readonly snapshots: number[];
  private readonly parts: { fitter: Fitter; rows: number[] }[] = [];
  private readonly declared: RoughFit[] = [];

  /** @param mended the faults found so far, which the fits take as mended */
  constructor(
    private readonly evidence: Evidence,
    private readonly group: number[],
    private readonly mended: Rescaling,
  ) {
    const counts = Array.from({ length: evidence.snapshotCount }, (_, snapshot) =>
      group.reduce((count, meter) => count + Number(Number.isFinite(evidence.pu(meter, snapshot))), 0),
    );
    const full = [...counts.keys()].filter((snapshot) => counts[snapshot] >= 0.8 * Math.max(...counts));
    const count = Math.min(TESTED_SNAPSHOTS, full.length);
    this.snapshots = Array.from({ length: count }, (_, at) => full[Math.floor(((at + 0.5) * full.length) / count)]);
  }

  /** The fit of one of the tested snapshots, as declared. */
  asDeclared(at = 0): RoughFit {
    if (this.declared[at]) return this.declared[at];
    const whole = this.fit(at, new Map());
    const tamed = isFair(whole) ? whole : this.fit(at, new Map(), WILD_RATIO);
    return (this.declared[at] = isFair(tamed) && tamed.count > this.parts[at].rows.length / 2 ? tamed : whole);
  }

  /** Whether something holds of the two fits in every tested snapshot. */
  always(rescaling: Rescaling, holds: (declared: RoughFit, rescaled: RoughFit) => boolean): boolean {
    return this.snapshots.every((_, at) => holds(this.asDeclared(at), this.fit(at, rescaling)));
  }

  /** A power's or a current's sigma is rescaled with it, so every loss is of residuals in the exported numbers. */
  fit(at: number, rescaling: Rescaling, wildRatio = Infinity): RoughFit {
    const { evidence, mended, group } = this;
    const snapshot = this.snapshots[at];
    if (!this.parts[at]) {
      const centre = evidence.meters[group[group.length >> 1]];
      const part = neighbourhood(evidence.networkAt(snapshot), evidence.meters, centre, MOST_BUSES);
      this.parts[at] = { fitter: robustFitter(part), rows: part.rows };
    }
    const { fitter, rows } = this.parts[at];
    const meters = rows.map((meter) => evidence.meters[meter]);
    const factors = rows.map((meter) => rescaling.get(meter) ?? mended.get(meter) ?? 1);
    const valuesPu = Float64Array.from(rows, (meter, row) =>
      meters[row].isPseudo ? NaN : evidence.pu(meter, snapshot) * factors[row],
    );
    for (const kind of new Set(meters.map((meter) => meter.kind))) {
      const ofKind = [...meters.keys()].filter((row) => meters[row].kind === kind && !isAngleKind(kind));
      const limit = wildRatio * median(ofKind.map((row) => Math.abs(valuesPu[row]) || NaN));
      for (const row of ofKind) if (Math.abs(valuesPu[row]) > limit) valuesPu[row] = NaN;
    }
    const sigmasPu = roughSigmasPu(meters, valuesPu).map((rough, row) => {
      const given = factors[row] * evidence.sigmaPu(rows[row], valuesPu[row] / factors[row]);
      // A voltmeter's sigma may be in the right unit where its readings are not, so it is left out.
      return meters[row].kind === 'Vm' ? rough : Math.hypot(rough, given);
    });
    return fitter(valuesPu, sigmasPu);
  }
}
