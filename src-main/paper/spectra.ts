import type { Spectrum } from '../../src-workers/cleaning/cleaner';
import type { SpectrumOutcome } from './trial';

const DRAWN_RANKS = 120;

/** The spectrum of a steady matrix, whose truth has one eigenvalue: the sum of (h(x)/σ)² over its meters. */
export type SteadySpectrum = Spectrum & { trueEigenvalue: number };

/**
 * F = diag(ZZᵀ, ZᵀZ)/T has each eigenvalue λ of E twice, and D = [0 Z; Zᵀ 0]/√T has ±√λ. The others of their N + T
 * are zero, whatever the noise.
 */
export function spectrumOutcome(spectra: SteadySpectrum[]): SpectrumOutcome | null {
  if (spectra.length === 0 || spectra.some(({ complete, meters, snapshots }) => !complete || snapshots < meters))
    return null;
  const trueAt = ({ trueEigenvalue }: SteadySpectrum, rank: number): number => (rank === 0 ? trueEigenvalue : 0);
  const total = (term: (spectrum: SteadySpectrum) => number): number =>
    spectra.reduce((sum, spectrum) => sum + term(spectrum), 0);
  const errors = (share: number, map: (eigenvalue: number) => number) => {
    const of = (side: 'before' | 'after'): number =>
      total((spectrum) =>
        spectrum[side].reduce((sum, value, rank) => sum + Math.abs(map(value) - map(trueAt(spectrum, rank))), 0),
      );
    return { measured: share * of('before'), cleaned: share * of('after') };
  };
  const twiceInAll = 2 / total(({ meters, snapshots }) => meters + snapshots);
  const [first] = spectra;
  const { label, meters, snapshots } = first;
  const spread = Array.from({ length: DRAWN_RANKS + 1 }, (_, step) => Math.round((step * (meters - 1)) / DRAWN_RANKS));
  const ranks = [...new Set([0, Math.min(1, meters - 1), ...spread])];
  return {
    label,
    meters,
    snapshots,
    ranks: ranks.map((rank) => rank + 1),
    truth: ranks.map((rank) => trueAt(first, rank)),
    measured: ranks.map((rank) => first.before[rank]),
    cleaned: ranks.map((rank) => first.after[rank]),
    errors: {
      E: errors(1 / total((spectrum) => spectrum.meters), Number),
      F: errors(twiceInAll, Number),
      D: errors(twiceInAll, Math.sqrt),
    },
  };
}
