import { noiseEdge } from './covariance';
import { spectralCleaner } from './spectral';

/** How far past the noise edge an eigenvalue counts as an outlier. */
const OUTLIER_MARGIN = 1.05;

/**
 * The paper's cleaned eigenvalues, before clipping. With g(λ) = mean 1 / (λ − iη − λⱼ) = h + iπρ and η = N^(−1/2):
 *
 *     ξ = (1 − qh)(λ − (1 − q) − 2qλh) + qφ,    φ = 1 − h(λ − (1 − q)) − qλ(π²ρ² − h²)
 */
export function rbecEigenvalues(eigenvalues: Float64Array, q: number): Float64Array {
  const count = eigenvalues.length;
  const eta = count ** -0.5;
  const [real, imaginary] = [new Float64Array(count), new Float64Array(count)];
  for (let one = 0; one < count; one++) {
    // An outlier's own term would shrink the signal by about q²/2N, which is 1% on 30 voltages.
    let sumImaginary = eigenvalues[one] > OUTLIER_MARGIN * noiseEdge(q) ? 0 : 1 / eta ** 2;
    let sumReal = 0;
    for (let other = one + 1; other < count; other++) {
      const gap = eigenvalues[one] - eigenvalues[other];
      const weight = 1 / (gap * gap + eta * eta);
      sumReal += gap * weight;
      real[other] -= gap * weight;
      sumImaginary += weight;
      imaginary[other] += weight;
    }
    real[one] += sumReal;
    imaginary[one] += sumImaginary;
  }
  return eigenvalues.map((lambda, rank) => {
    const [h, piRho] = [real[rank] / count, (eta * imaginary[rank]) / count];
    const phi = 1 - h * (lambda - (1 - q)) - q * lambda * (piRho ** 2 - h ** 2);
    return (1 - q * h) * (lambda - (1 - q) - 2 * q * lambda * h) + q * phi;
  });
}

export const rbec = spectralCleaner(
  ({ eigenvalues, q }) => ({ signal: rbecEigenvalues(eigenvalues, q) }),
  'eigenvalues',
);
