import { NormalEquations } from '../../linalg/sparse/normal-equations';
import type { Lists } from '../../linalg/sparse/pattern';
import { multiplyEach } from '../../linalg/vectors';
import { remembered } from '../../shared/collections';
import { readShared, type SharedValue } from '../../shared/value';

/** Coordinates of one group are expected to move alike, in proportion to their sizes. */
export const Group = { none: -1, load: 0, powerFactor: 1, generator: 2, idle: 3, voltage: 4 } as const;

/**
 * Readings as a linear function H·ξ of a displacement ξ, and the coordinates J·ξ that move independently of each other.
 * There are as many coordinates as variables, two to a node.
 */
export interface LinearModel {
  /** The rows of H: the meters, and then the constraints. */
  meterCount: number;
  width: number;
  /** The rows of H, then those of J. */
  rows: Lists;
  coefficients: Float64Array;
  /** 1 for a variable that stays at zero. */
  held: Uint8Array;
  /**
   * For a meter 1 / noise², and 0 if it takes no part. For a coordinate that of a pseudo-measurement, which keeps G invertible where
   * the meters leave the network unobservable.
   */
  weights: Float64Array;
  /** The nodes of each branch. */
  links: Lists;
  groups: Int8Array;
  sizesPu: Float64Array;
  /** Each island's injections add up to its losses: Σ shares · J·ξ = 0 over the coordinates of one island. */
  balance: { shares: Float64Array; islandOf: Int32Array; islandCount: number };
  origin: {
    /** A snapshot that has the network of the model, and the state at ξ = 0. */
    snapshot: number;
    state: Float64Array;
    /** The coordinates as a power flow has them, before any is turned: their values at ξ = 0, and their slopes. */
    valuesPu: Float64Array;
    jacobian: Float64Array;
    /** 1 for each variable that no coordinate sets. */
    isSlack: Uint8Array;
    isVoltage: Uint8Array;
  };
  /** The rows of the phasor angles, whose frame is a variable with no prior. */
  angleRows: number[];
}

/** Products and solves with G = HᵀWH, or with G + JᵀS⁻¹J for the coordinates' variances S. */
export class ModelAlgebra {
  readonly equations: NormalEquations;
  private readonly perRow: Float64Array;
  private keptVariances?: Float64Array;

  constructor(readonly model: LinearModel) {
    this.equations = new NormalEquations(model.rows, model.width / 2, model.links);
    this.perRow = new Float64Array(model.weights.length);
    this.factor();
  }

  /** Chooses the matrix that `solve` inverts. */
  factor(variances?: Float64Array, weights = this.model.weights): void {
    const { coefficients, held, groups, meterCount } = this.model;
    this.perRow.set(weights);
    for (let coordinate = 0; variances && coordinate < groups.length; coordinate++)
      if (groups[coordinate] !== Group.none) this.perRow[meterCount + coordinate] += 1 / variances[coordinate];
    this.equations.factor(coefficients, this.perRow, held);
  }

  solve(vector: Float64Array): void {
    this.equations.solve(vector);
  }

  /** H·ξ, then J·ξ. The next call to any method overwrites it. */
  project(displacement: Float64Array): Float64Array {
    this.equations.multiply(displacement, this.perRow);
    return this.perRow;
  }

  /** J·ξ. The next call to any method overwrites it. */
  coordinatesOf(displacement: Float64Array): Float64Array {
    this.equations.multiply(displacement, this.perRow, this.model.meterCount);
    return this.perRow.subarray(0, this.model.width);
  }

  /** result = HᵀW·values. Rows beyond the end of `valuesPu` count as zero. */
  gradient(valuesPu: Float64Array, result: Float64Array, weights = this.model.weights): Float64Array {
    const { perRow } = this;
    multiplyEach(perRow.subarray(0, valuesPu.length), weights, valuesPu);
    this.equations.multiplyTransposed(perRow.fill(0, valuesPu.length), result);
    return result;
  }

  /** G·ξ */
  gain(displacement: Float64Array, result: Float64Array = new Float64Array(displacement.length)): Float64Array {
    this.equations.multiplyNormal(this.model.weights, displacement, result);
    return result;
  }

  /** The variance of each row's value under the matrix last factored. */
  fittedVariances(): Float64Array {
    const variances = new Float64Array(this.perRow.length);
    this.equations.fittedVariances(variances);
    return variances;
  }

  /** The variance of each row's value as one snapshot's WLS estimates it. The first call leaves G factored. */
  plainVariances(): Float64Array {
    if (!this.keptVariances) this.factor();
    return (this.keptVariances ??= this.fittedVariances());
  }
}

/** Keeps what a thread derives from a shared model for as long as that model is in use. */
export function perModel<Derived>(
  derive: (model: LinearModel) => Derived,
): (shared: SharedValue<LinearModel>) => Derived {
  const kept = remembered(derive);
  return (shared) => kept(readShared(shared));
}

export const algebraOf = perModel((model) => new ModelAlgebra(model));
