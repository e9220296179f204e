import type { KeptSpectrum } from './run';

type Pair = [number, number];

/** One matrix's eigenvalues, ready to draw against the Marchenko-Pastur law. */
export interface SpectrumView extends Omit<KeptSpectrum, 'before' | 'after'> {
  /** The shorter side over the longer. */
  q: number;
  /** Pure noise stays below (1 + √q)². */
  noiseEdge: number;
  aboveEdge: number;
  computed: number;
  /** (rank, eigenvalue). Eigenvalues of zero, which a logarithmic axis cannot show, are left out. */
  ranked: Record<'before' | 'after' | 'law', Pair[]>;
  /** (eigenvalue, density) over the noise band. Null when only the leading eigenvalues are known. */
  density: Record<'before' | 'after' | 'law', Pair[]> | null;
}

const LAW_STEPS = 400;
const LEAST_DRAWN = 1e-4;
const MOST_RANKS_DRAWN = 400;

/** The law's density √((b − λ)(λ − a)) / (2πqλ) and the share of it above λ, from λ = b down to a, b = (1 ± √q)². */
export function marchenkoPastur(q: number): { value: number; density: number; shareAbove: number }[] {
  let shareAbove = 0;
  // With λ = 1 + q + 2√q cos θ the integrand is smooth at both edges, also for q = 1.
  return Array.from({ length: LAW_STEPS }, (_, step) => {
    const angle = (Math.PI * (step + 0.5)) / LAW_STEPS;
    const value = 1 + q + 2 * Math.sqrt(q) * Math.cos(angle);
    const share = (2 * Math.sin(angle) ** 2) / (value * LAW_STEPS);
    shareAbove += share;
    return { value, density: Math.sin(angle) / (Math.PI * Math.sqrt(q) * value), shareAbove: shareAbove - share / 2 };
  });
}

/** Every leading value, then ranks that grow by equal factors. */
function byRank(values: number[]): Pair[] {
  const growth = values.length ** (1 / MOST_RANKS_DRAWN);
  const pairs: Pair[] = [];
  for (let rank = 1; rank <= values.length; rank = Math.max(rank + 1, Math.floor(rank * growth)))
    if (values[rank - 1] >= LEAST_DRAWN) pairs.push([rank, values[rank - 1]]);
  return pairs;
}

/** Each bin's left edge and its density. */
function histogram(values: number[], binWidth: number, bins: number): Pair[] {
  const counts = new Array<number>(bins).fill(0);
  for (const value of values)
    if (value >= LEAST_DRAWN && value < bins * binWidth) counts[Math.floor(value / binWidth)]++;
  return [...counts, 0].map((count, bin) => [bin * binWidth, count / (values.length * binWidth)]);
}

export function viewSpectrum({ before, after, ...matrix }: KeptSpectrum): SpectrumView {
  const shorter = Math.min(matrix.meters, matrix.snapshots);
  const q = shorter / Math.max(matrix.meters, matrix.snapshots);
  const noiseEdge = (1 + Math.sqrt(q)) ** 2;
  const law = marchenkoPastur(q);
  const lawByRank = law.map(({ value, shareAbove }): Pair => [Math.max(1, shareAbove * shorter), value]);
  // About √n bins fall within the band, which is 4√q wide.
  const bins = Math.max(10, Math.min(90, Math.round((1.25 * noiseEdge * Math.sqrt(shorter / q)) / 4)));
  const binWidth = (1.25 * noiseEdge) / bins;
  const density = {
    before: histogram(before, binWidth, bins),
    after: histogram(after, binWidth, bins),
    law: law.map(({ value, density }): Pair => [value, density]).reverse(),
  };
  return {
    ...matrix,
    q,
    noiseEdge,
    aboveEdge: before.filter((value) => value > noiseEdge).length,
    computed: before.length,
    ranked: {
      before: byRank(before),
      after: byRank(after),
      law: lawByRank.filter(([, value]) => value >= LEAST_DRAWN),
    },
    density: matrix.complete ? density : null,
  };
}
