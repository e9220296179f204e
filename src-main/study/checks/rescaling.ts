import { isAngleKind } from '../../../src-workers/network/measurements';
import { RobustFit, roughSigmasPu, type RoughFit } from '../robust-fit';
import type { Evidence } from './evidence';
import { median } from './sample';

/** A factor for the readings of some meters, by their index. */
export type Rescaling = Map<number, number>;

const TESTED_SNAPSHOTS = 3;
/** A reading this many times the median of its kind may be one meter's own fault, and could stop a fit by itself. */
const WILD_RATIO = 30;

/** Fits the network to a few snapshots as they are declared, and as they would be in other units. */
export class RescaledFits {
  /** The faults found so far, which later fits take as mended. */
  private readonly mended: Rescaling = new Map();
  private readonly snapshots: number[];
  private readonly fitters: RobustFit[] = [];
  private declared: RoughFit[] = [];

  constructor(private readonly evidence: Evidence) {
    const { meters, snapshotCount } = evidence;
    const readCount = (snapshot: number): number =>
      meters.reduce((count, _, meter) => count + Number(Number.isFinite(evidence.pu(meter, snapshot))), 0);
    const counts = Array.from({ length: snapshotCount }, (_, snapshot) => readCount(snapshot));
    const full = [...counts.keys()].filter((snapshot) => counts[snapshot] >= 0.8 * Math.max(...counts));
    const count = Math.min(TESTED_SNAPSHOTS, full.length);
    this.snapshots = Array.from({ length: count }, (_, at) => full[Math.floor(((at + 0.5) * full.length) / count)]);
  }

  mend(rescaling: Rescaling): void {
    for (const [meter, factor] of rescaling) this.mended.set(meter, factor);
    this.declared = [];
  }

  /** The fit of one of the tested snapshots, as declared. */
  asDeclared(at = 0): RoughFit {
    return (this.declared[at] ??= this.fit(at, new Map()));
  }

  /** Whether something holds of the two fits in every tested snapshot. */
  always(rescaling: Rescaling, holds: (declared: RoughFit, rescaled: RoughFit) => boolean): boolean {
    return this.snapshots.every((_, at) => holds(this.asDeclared(at), this.fit(at, rescaling)));
  }

  /** A power's or a current's sigma is rescaled with it, so every loss is of residuals in the exported numbers. */
  fit(at: number, rescaling: Rescaling): RoughFit {
    const { evidence, mended } = this;
    const { meters } = evidence;
    const snapshot = this.snapshots[at];
    const factorOf = (meter: number): number => rescaling.get(meter) ?? mended.get(meter) ?? 1;
    const declaredPu = Float64Array.from(meters, ({ isPseudo }, meter) =>
      isPseudo ? NaN : evidence.pu(meter, snapshot),
    );
    for (const kind of new Set(meters.map((meter) => meter.kind))) {
      if (kind === 'Vm' || isAngleKind(kind)) continue;
      const ofKind = [...meters.keys()].filter((meter) => meters[meter].kind === kind);
      const limit = WILD_RATIO * median(ofKind.map((meter) => Math.abs(declaredPu[meter]) || NaN));
      for (const meter of ofKind) if (Math.abs(declaredPu[meter]) > limit) declaredPu[meter] = NaN;
    }
    const valuesPu = declaredPu.map((pu, meter) => pu * factorOf(meter));
    const sigmasPu = roughSigmasPu(meters, valuesPu).map((rough, meter) =>
      // A voltage's sigma is as often right when its reading is not.
      Math.hypot(rough, meters[meter].kind === 'Vm' ? 0 : factorOf(meter) * evidence.sigmaPu(meter, declaredPu[meter])),
    );
    const network = evidence.networkAt(snapshot);
    const slot = network === evidence.network ? TESTED_SNAPSHOTS : at;
    return (this.fitters[slot] ??= new RobustFit({ network, measurements: meters })).fit(valuesPu, sigmasPu);
  }
}
