import { describe, expect, test } from 'vitest';
import { drawNoise, NOISE_MODELS } from '../../src-workers/simulation/noise';
import { Random, subSeed } from '../../src-workers/simulation/random';

const COUNT = 400_000;

function integral(curve, from, to, steps = 2000) {
  let sum = 0;
  for (let step = 0; step < steps; step++) sum += curve(from + ((step + 0.5) * (to - from)) / steps);
  return (sum * (to - from)) / steps;
}

const besselK1 = (x) => integral((t) => Math.exp(-x * Math.cosh(t)) * Math.cosh(t), 0, 6, 60);

/** α = √2, β = δ = γ = 1 and μ = −1, before it is scaled to unit variance. */
function nigDensity(x) {
  const radius = Math.hypot(1, x + 1);
  return ((Math.SQRT2 * besselK1(Math.SQRT2 * radius)) / (Math.PI * radius)) * Math.exp(1 + (x + 1));
}

const DENSITIES = {
  gaussian: (x) => Math.exp(-(x ** 2) / 2) / Math.sqrt(2 * Math.PI),
  laplace: (x) => Math.exp(-Math.SQRT2 * Math.abs(x)) / Math.SQRT2,
  semicircle: (x) => Math.sqrt(Math.max(0, 4 - x ** 2)) / (2 * Math.PI),
  triangular: (x) => Math.max(0, Math.sqrt(6) - Math.abs(x)) / 6,
  nig: (x) => Math.SQRT2 * nigDensity(Math.SQRT2 * x),
};

describe.each(NOISE_MODELS)('%s noise', (model) => {
  // One stream a draw, as the simulator takes them.
  const random = new Random(0);
  const draws = Float64Array.from({ length: COUNT }, (_, index) => drawNoise[model](random.restart(subSeed(7, index))));
  const moment = (power) => draws.reduce((sum, draw) => sum + draw ** power, 0) / COUNT;

  test('has mean 0 and variance 1', () => {
    expect(Math.abs(moment(1))).toBeLessThan(4 / Math.sqrt(COUNT));
    expect(Math.abs(moment(2) - 1)).toBeLessThan(4 * Math.sqrt(moment(4) / COUNT));
  });

  test('follows its own density and none of the others', () => {
    const edges = Array.from({ length: 33 }, (_, index) => index / 4 - 4);
    const shares = edges.map((edge) => draws.reduce((sum, draw) => sum + Number(draw < edge), 0) / COUNT);
    const distance = (density) =>
      Math.max(...edges.map((edge, index) => Math.abs(shares[index] - integral(density, -12, edge, 600))));
    // Kolmogorov and Smirnov's limit at a level of 0.1%.
    expect(NOISE_MODELS.filter((other) => distance(DENSITIES[other]) < 1.95 / Math.sqrt(COUNT))).toEqual([model]);
  });
});
