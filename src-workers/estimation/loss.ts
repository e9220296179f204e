export const LOSSES = ['wls', 'huber', 'lav'] as const;
export type Loss = (typeof LOSSES)[number];

/**
 * Both robust losses are quadratic up to so many σ, and linear beyond. Huber's 1.345 keeps 95% of the efficiency of least
 * squares on Gaussian noise. The least absolute value is the limit in which the quadratic part vanishes.
 */
const QUADRATIC_SIGMAS = { huber: 1.345, lav: 1e-4 };

/**
 * One round of iteratively reweighted least squares: writes the weights whose quadratic touches the loss at these
 * residuals, and returns the loss.
 */
export function reweigh(loss: 'huber' | 'lav', residualsPu: Float64Array, stated: Float64Array, weights: Float64Array) {
  const corner = QUADRATIC_SIGMAS[loss];
  let total = 0;
  for (let row = 0; row < stated.length; row++) {
    const sigmas = Math.abs(residualsPu[row]) * Math.sqrt(stated[row]);
    weights[row] = (stated[row] * Math.max(1, corner)) / Math.max(corner, sigmas);
    total += sigmas > corner ? sigmas - corner / 2 : sigmas ** 2 / (2 * corner);
  }
  return total;
}
