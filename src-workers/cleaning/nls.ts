import { spectralCleaner } from './spectral';

const ROOT_5 = Math.sqrt(5);

/** The Hilbert transform of the Epanechnikov kernel. Far out its two terms cancel, so a series takes over. */
function kernelHilbert(x: number): number {
  if (Math.abs(x) > 50) return -(1 + (1 + 15 / (7 * x * x)) / (x * x)) / (Math.PI * x);
  const logarithm = Math.abs(x) === ROOT_5 ? 0 : Math.log(Math.abs((ROOT_5 - x) / (ROOT_5 + x)));
  return (-0.3 * x + (0.75 / ROOT_5) * (1 - (x * x) / 5) * logarithm) / Math.PI;
}

/**
 * Ledoit and Wolf's nonlinear shrinkage, in its analytical form. With f a kernel estimate of the eigenvalues' density,
 * of bandwidth λⱼ·T^(−1/3), and Hf its Hilbert transform, the variance along an eigenvector is
 *
 *     λ / ((πqλf)² + (1 − q − πqλ·Hf)²)
 *
 * That is signal plus noise, so the noise's 1 is taken off.
 */
export const nls = spectralCleaner(({ eigenvalues, q, x }, compute) => {
  const relativeBandwidth = x.columns ** (-1 / 3);
  const signal = eigenvalues.map((lambda) => {
    let [density, hilbert] = [0, 0];
    for (const other of eigenvalues) {
      const bandwidth = relativeBandwidth * other;
      const distance = (lambda - other) / bandwidth;
      density += ((0.75 / ROOT_5) * Math.max(0, 1 - (distance * distance) / 5)) / bandwidth;
      hilbert += kernelHilbert(distance) / bandwidth;
    }
    compute.checkpoint();
    const factor = (Math.PI * q * lambda) / eigenvalues.length;
    return lambda / ((factor * density) ** 2 + (1 - q - factor * hilbert) ** 2) - 1;
  });
  return { signal };
}, 'eigenvalues');
