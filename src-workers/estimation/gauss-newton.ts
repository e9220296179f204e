import type { NormalEquations } from '../linalg/sparse/normal-equations';
import type { MeasurementModel } from '../network/measurement-model';
import { addScaled, dot, largestMagnitude } from './vectors';

const MAX_ITERATIONS = 80;
const MAX_HALVINGS = 12;
/** No step moves an angle or a magnitude by more than this. */
const MAX_STEP_PU = 1;
/** Steps beyond this leave the region where the last ones say anything about the curvature. */
const LOCAL_STEP_PU = 0.02;
const REMEMBERED_STEPS = 5;
/** A kept factorisation is renewed when a step promises more than this share of what the one before did. */
const SLOW_RATE = 0.03;
/** A kept factorisation is dropped when any weight has changed by more than this factor. */
const WEIGHT_DRIFT = 1.5;

/** Iteration ends with a step below `stepPu` in every variable that also promises to lower J by less than `promise`. */
const TOLERANCES = {
  'in full': { stepPu: 1e-7, promise: Infinity },
  'for testing': { stepPu: 1e-3, promise: 1e-3 },
  roughly: { stepPu: 0.02, promise: Infinity },
};

export type Precision = keyof typeof TOLERANCES;

export interface Minimum {
  outcome: 'converged' | 'not-converged' | 'ill-conditioned';
  iterations: number;
  lastStepPu: number;
  /** The variables whose pivots were lost to rounding. */
  lostVariables: number[];
}

/** A step, the fall in the descent vector that came with it, and 1 / their product. */
interface Secant {
  step: Float64Array;
  fall: Float64Array;
  inverseCurvature: number;
}

/**
 * Minimises the model's misfit J by damped Gauss-Newton steps, G δ = HᵀW r.
 *
 * The right-hand side is always exact, so the point where steps vanish is the true optimum however old G's factor is.
 * The factor is therefore kept across iterations and snapshots, and what it gets wrong is learnt from the last few steps
 * (L-BFGS, with the factor as its first guess). That also covers the curvature that Gauss-Newton leaves out when
 * residuals are large.
 */
export class GaussNewton {
  factorisations = 0;
  private readonly factoredWeights: Float64Array;
  private factoredHeld: Uint8Array | undefined;
  private readonly descent: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly secants: Secant[];
  private secantCount = 0;
  private readonly shares = new Float64Array(REMEMBERED_STEPS);

  constructor(
    private readonly model: MeasurementModel,
    private readonly normal: NormalEquations,
  ) {
    const vector = (): Float64Array => new Float64Array(2 * model.network.buses.length);
    this.factoredWeights = new Float64Array(model.weights.length);
    [this.descent, this.step, this.trial] = [vector(), vector(), vector()];
    this.secants = Array.from(this.shares, () => ({ step: vector(), fall: vector(), inverseCurvature: 0 }));
  }

  /** To be called when anything else has used the normal equations. */
  forgetFactor(): void {
    this.factoredHeld = undefined;
  }

  /** Factors G at the state that the model last saw, and returns the variables lost. */
  factor(held: Uint8Array): number[] {
    const lost = this.normal.factor(this.model.jacobian(), this.model.weights, held);
    this.factoredWeights.set(this.model.weights);
    this.factoredHeld = lost.length === 0 ? held : undefined;
    this.factorisations++;
    return lost;
  }

  /** Moves `state` to the minimum. */
  minimise(state: Float64Array, held: Uint8Array, precision: Precision): Minimum {
    const { model, descent, step } = this;
    const tolerance = TOLERANCES[precision];
    let misfit = model.misfit(state);
    let needsFactor = !this.isFactorUsable(held);
    let lastPromise = Infinity;
    let lastStepPu = Infinity;
    let lostVariables: number[] = [];
    let iterations = 0;
    const end = (outcome: Minimum['outcome']): Minimum => ({
      outcome: lostVariables.length > 0 ? 'ill-conditioned' : outcome,
      iterations,
      lastStepPu,
      lostVariables,
    });
    this.secantCount = 0;
    descent.set(model.descent());
    while (iterations < MAX_ITERATIONS && Number.isFinite(misfit)) {
      iterations++;
      const isFresh: boolean = needsFactor;
      if (isFresh) lostVariables = this.factor(held);
      this.chooseStep();
      lastStepPu = largestMagnitude(step);
      // J would fall by this much if it were the quadratic that the step assumes.
      const promise = dot(descent, step);
      const isSlow = promise > SLOW_RATE * lastPromise;
      const isSmall = lastStepPu < tolerance.stepPu && promise < tolerance.promise;
      if (isSmall && (isFresh || !isSlow)) {
        addScaled(state, state, 1, step);
        return end('converged');
      }
      const { share, next } = this.search(state, misfit, promise, lastStepPu, isFresh ? MAX_HALVINGS : 0);
      if (share === 0) {
        if (isFresh && this.secantCount === 0) break;
        this.secantCount = 0;
        needsFactor = true;
        model.misfit(state);
        continue;
      }
      state.set(this.trial);
      misfit = next;
      const isLocal = share * lastStepPu < LOCAL_STEP_PU;
      if (isLocal) this.remember(share);
      else {
        this.secantCount = 0;
        descent.set(model.descent());
      }
      needsFactor = !isLocal || share < 1 || (isSlow && !isFresh);
      lastPromise = promise;
    }
    return end('not-converged');
  }

  private isFactorUsable(held: Uint8Array): boolean {
    if (held !== this.factoredHeld) return false;
    const { weights } = this.model;
    const old = this.factoredWeights;
    for (let row = 0; row < weights.length; row++)
      if (weights[row] > WEIGHT_DRIFT * old[row] || old[row] > WEIGHT_DRIFT * weights[row]) return false;
    return true;
  }

  /** The two loops of L-BFGS around a solve with the factor. The newest secant is first. */
  private chooseStep(): void {
    const { step, secants, shares } = this;
    step.set(this.descent);
    for (let index = 0; index < this.secantCount; index++) {
      shares[index] = secants[index].inverseCurvature * dot(secants[index].step, step);
      addScaled(step, step, -shares[index], secants[index].fall);
    }
    this.normal.solve(step);
    for (let index = this.secantCount - 1; index >= 0; index--) {
      const { fall, inverseCurvature } = secants[index];
      addScaled(step, step, shares[index] - inverseCurvature * dot(fall, step), secants[index].step);
    }
  }

  /** Halves the step until J falls and every magnitude stays positive. The share is 0 if that never happens. */
  private search(
    state: Float64Array,
    misfit: number,
    promise: number,
    stepPu: number,
    halvings: number,
  ): { share: number; next: number } {
    const { trial } = this;
    const roundingError = 1e-7 + 1e-11 * misfit;
    let share = Math.min(1, MAX_STEP_PU / stepPu);
    for (let attempt = 0; attempt <= halvings; attempt++, share /= 2) {
      addScaled(trial, state, share, this.step);
      let isPositive = true;
      for (let variable = 1; variable < trial.length; variable += 2) if (!(trial[variable] > 0)) isPositive = false;
      const next = isPositive ? this.model.misfit(trial) : Infinity;
      if (next <= misfit - 0.1 * share * promise + roundingError) return { share, next };
    }
    return { share: 0, next: misfit };
  }

  /** Takes the new descent vector, and keeps the step just made if J curved upwards along it. */
  private remember(share: number): void {
    const { descent, secants } = this;
    const secant = secants.pop()!;
    const current = this.model.descent();
    addScaled(secant.fall, descent, -1, current);
    addScaled(secant.step, this.step, share - 1, this.step);
    descent.set(current);
    const curvature = dot(secant.step, secant.fall);
    secant.inverseCurvature = 1 / curvature;
    secants.unshift(secant);
    this.secantCount = curvature > 0 ? Math.min(this.secantCount + 1, REMEMBERED_STEPS) : 0;
  }
}
