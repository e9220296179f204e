import { crossValidated } from './cvc';
import { spectralCleaner } from './spectral';

/** The nearest non-increasing sequence in least squares, by pooling adjacent violators. */
export function nonIncreasing(values: Float64Array): Float64Array {
  const pools: { mean: number; count: number }[] = [];
  for (const value of values) {
    const pool = { mean: value, count: 1 };
    for (let last = pools.at(-1); last && last.mean < pool.mean; last = pools.at(-1)) {
      pool.mean = (pool.mean * pool.count + last.mean * last.count) / (pool.count + last.count);
      pool.count += last.count;
      pools.pop();
    }
    pools.push(pool);
  }
  return Float64Array.from(pools.flatMap(({ mean, count }) => Array<number>(count).fill(mean)));
}

export const isoCvc = spectralCleaner((covariance, compute) => {
  const { signal, note } = crossValidated(covariance, compute);
  return { signal: nonIncreasing(signal), note };
}, 'readings');
