import type { Branch, TapPosition } from '../../../src-workers/network/model';
import { angleOf, type Complex, magnitude, scaled } from './complex';

/** A transformer as  bus ─ n₁ : 1 ─ y₁ z y₂ ─ 1 : n₂ ─ bus,  in per unit, with each n a complex ratio. */
export interface Windings {
  ratios: [Complex, Complex];
  z: Complex;
  shunts: [Complex, Complex];
}

type Section = Pick<Branch, 'tapRatio' | 'shiftRad' | 'rPu' | 'xPu' | 'endShunts'>;

/** More than any tap changer has. */
const MOST_POSITIONS = 300;

/** Moving n₂ to the from end gives a ratio of n₁/n₂ and an impedance of z |n₂|². */
export function sectionOf({ ratios, z, shunts }: Windings): Section {
  const [from, to] = ratios.map(magnitude);
  const [near, far] = [scaled(shunts[0], from ** -2), scaled(shunts[1], to ** -2)];
  const endShunts = { fromGPu: near.re, fromBPu: near.im, toGPu: far.re, toBPu: far.im };
  return {
    tapRatio: from / to,
    shiftRad: angleOf(ratios[0]) - angleOf(ratios[1]),
    rPu: z.re * to ** 2,
    xPu: z.im * to ** 2,
    ...(Object.values(endShunts).some((value) => value !== 0) && { endShunts }),
  };
}

/** The table of the whole steps from `low` to `high`, to be spread into a branch. */
export function tapTableOf(low: number, high: number, at: (step: number) => Windings): Pick<Branch, 'tapTable'> {
  if (!(high > low && high - low < MOST_POSITIONS)) return {};
  const positions = Array.from({ length: high - low + 1 }, (_, index): Required<TapPosition> => {
    const { tapRatio, shiftRad, rPu, xPu } = sectionOf(at(low + index));
    return { step: low + index, tapRatio, shiftRad, rPu, xPu };
  }).filter(({ tapRatio, shiftRad, rPu, xPu }) => tapRatio > 0 && Number.isFinite(tapRatio + shiftRad + rPu + xPu));
  const varies = positions.some(({ rPu, xPu }) => rPu !== positions[0].rPu || xPu !== positions[0].xPu);
  if (positions.length < 2) return {};
  return {
    tapTable: varies ? positions : positions.map(({ step, tapRatio, shiftRad }) => ({ step, tapRatio, shiftRad })),
  };
}
