import { readShared, type SharedValue } from '../../shared/value';
import type { Window } from '../../window';
import { Curvature } from './curvature';
import { algebraOf, type LinearModel, type ModelAlgebra } from './linear-model';

export interface Range {
  first: number;
  count: number;
}

/** What the tasks of one window's cleaning share. Each matrix has a row a snapshot and a column a variable. */
export interface Workspace {
  window: Window;
  model: SharedValue<LinearModel>;
  /** HᵀW·y for each snapshot's linearised readings y: all that they say about the state. */
  gradients: Float64Array;
  /** The same without the steps, and then its cosine transform. */
  spectrum: Float64Array;
  /** The cleaned displacement ξ: first its cosine transform, then itself. */
  smooth: Float64Array;
  /** A lasting change at each snapshot that `isStep` marks. They are part of `smooth`. */
  steps: Float64Array;
  isStep: Uint8Array;
  /** What to add to `smooth` at each snapshot that `isExcursion` marks. */
  excursions: Float64Array;
  isExcursion: Uint8Array;
  /** Laid out as the readings: an `Outlier`, or 0. */
  outliers: Uint8Array;
  /** See `Curvature`. */
  bends: Float64Array;
  /** One a meter: the mean of what the model leaves unexplained, and how far a held value may be from the truth. */
  offsetsPu: Float64Array;
  holdWidthsPu: Float64Array;
}

/** See `Curvature.baseline`. */
export type Baseline = Curvature['baseline'];

const curvatures = new WeakMap<ModelAlgebra, Curvature>();

export function baselineOf({ model, window }: Workspace): Baseline {
  const algebra = algebraOf(model);
  const { network, originPu, meterCount } = algebra.model;
  if (!network) return (_displacement, _bend, _tolerance, resultPu) => resultPu.set(originPu.subarray(0, meterCount));
  const curvature = curvatures.get(algebra) ?? new Curvature(algebra, readShared(window.grid), network);
  curvatures.set(algebra, curvature);
  return curvature.baseline.bind(curvature);
}
