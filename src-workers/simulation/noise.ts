import type { Random } from './random';

export const NOISE_MODELS = ['gaussian', 'laplace', 'semicircle', 'triangular', 'nig'] as const;
export type NoiseModel = (typeof NOISE_MODELS)[number];

/** Inverse Gaussian with mean 1 and shape 1, by the method of Michael, Schucany and Haas. */
function inverseGaussian(random: Random): number {
  const square = random.normal() ** 2;
  const largerRoot = 1 + (square + Math.sqrt(square * (4 + square))) / 2;
  return random.uniform() * (1 + largerRoot) <= 1 ? largerRoot : 1 / largerRoot;
}

/** One draw of each model, with mean 0 and variance 1. */
export const drawNoise: Record<NoiseModel, (random: Random) => number> = {
  gaussian: (random) => random.normal(),
  // The difference of two exponentials of scale 1/√2.
  laplace: (random) => Math.SQRT1_2 * Math.log(random.uniform() / random.uniform()),
  // One coordinate of a point spread evenly over a disc of radius 2.
  semicircle: (random) => 2 * Math.sqrt(random.uniform()) * Math.cos(2 * Math.PI * random.uniform()),
  triangular: (random) => Math.sqrt(6) * (random.uniform() - random.uniform()),
  // Normal-inverse Gaussian, μ + βV + √V·Z, with α = √2, β = δ = 1 and μ = −1. Its variance δα²/γ³ is 2.
  nig: (random) => {
    const mixing = inverseGaussian(random);
    return Math.SQRT1_2 * (mixing - 1 + Math.sqrt(mixing) * random.normal());
  },
};
