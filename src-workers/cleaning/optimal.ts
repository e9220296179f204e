import { columnRange, type Matrix, transposed } from '../linalg/dense/matrix';
import { multiply } from '../linalg/dense/product';
import type { Cleaner } from './cleaner';
import { leadingComponents } from './components';
import { writeCleaned } from './output';

/** Each meter's mean, plus the components above the noise edge, optimally shrunk. */
export const optimal: Cleaner = (compute, request) => {
  const components = compute.step(0, 0.9, () => leadingComponents(compute, request));
  const { meansPu, patterns, courses, weights, spectrum } = components;
  const [offsets, scales] = [0, 1].map(() => compute.allocate(Float64Array, weights.length));
  scales.set(weights);
  const shrunk: Matrix = { ...courses, standardise: { per: 'row', offsets, scales } };
  const means = meansPu.map((meanPu, meter) => meanPu / request.sigmaPu[meter]);
  compute.step(0.9, 1, () =>
    writeCleaned(compute, request, (first, count) => {
      const { data, rowStride } = multiply(compute, transposed(columnRange(shrunk, first, count)), patterns);
      return (snapshot, meter) => means[meter] + data[snapshot * rowStride + meter];
    }),
  );
  return { spectrum };
};
