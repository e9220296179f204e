import type { NormalEquations } from '../linalg/sparse/normal-equations';
import { StateVectors } from '../linalg/state-vectors';
import type { MeasurementModel } from '../network/measurement-model';
import { areEqual } from '../shared/collections';
import type { TaskContext } from '../task-context';

const MAX_ITERATIONS = 80;
const MAX_HALVINGS = 12;
/** No step moves an angle or a magnitude by more than this. */
const MAX_STEP_PU = 1;
/** Steps beyond this leave the region where the last ones say anything about the curvature. */
const LOCAL_STEP_PU = 0.02;
/** Steps with a predicted reduction of more than this, in units of σ², would only blur a new factor. */
const LOCAL_REDUCTION = 1;
const REMEMBERED_STEPS = 5;
/** A kept factorisation is renewed when a step's predicted reduction is more than this share of the last one's. */
const SLOW_RATE = 0.03;
/**
 * Where precise meters sit among poor ones, a factor is good only very near the state it was made at. Once a warm solve
 * has had to renew it, this many more renew it straight after their first step, which saves the steps that find that out.
 */
const EAGER_SOLVES = 15;
/** A failure is put down to rounding when some pivot has kept less than this share of its diagonal. */
const WEAK_PIVOT = 1e-12;
/** A kept factorisation is dropped when any weight has changed by more than this factor. */
const WEIGHT_DRIFT = 1.5;

/** A step that would gain less than this in J is a hundredth of a σ, and may be lost in the rounding of J. */
const NEGLIGIBLE_REDUCTION = 1e-4;

/**
 * Iteration ends with a step below `stepPu` in every variable whose predicted reduction of J is below `reduction`, and with
 * every constraint met within `constraintPu`.
 */
export const TOLERANCES = {
  'in full': { stepPu: 1e-7, reduction: Infinity, constraintPu: 1e-9 },
  'for testing': { stepPu: 1e-3, reduction: 1e-3, constraintPu: 1e-7 },
  roughly: { stepPu: 0.02, reduction: Infinity, constraintPu: Infinity },
};

export type Precision = keyof typeof TOLERANCES;

export interface Minimum {
  outcome: 'converged' | 'not-converged' | 'ill-conditioned';
  iterations: number;
  lastStepPu: number;
  /** After a failure: a variable whose pivot was lost to rounding, or else the one with the largest last step. */
  worstVariable: number;
}

/** A step, the fall in the descent vector that came with it, and 1 / their product. */
interface Secant {
  step: Float64Array;
  fall: Float64Array;
  inverseCurvature: number;
}

/**
 * Minimises the model's objective J by damped Gauss-Newton steps, G δ = HᵀW r.
 *
 * The right-hand side is always exact, so the point where steps vanish is the true optimum however old G's factor is.
 * The factor is therefore kept across iterations and snapshots, and what it gets wrong is learnt from the last few steps
 * (L-BFGS, with the factor as its first guess). That also covers the curvature that Gauss-Newton leaves out when
 * residuals are large.
 */
export class GaussNewton {
  /** The point that `minimise` moves. */
  readonly state: Float64Array;
  factorisations = 0;
  private readonly vectors: StateVectors;
  private readonly factoredWeights: Float64Array;
  private factoredHeld: Uint8Array | undefined;
  private readonly descent: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly perRow: Float64Array[];
  private readonly secants: Secant[];
  private secantCount = 0;
  /** How many more solves are to factor again after their first step without trying the old factor further. */
  private eagerSolves = 0;
  private readonly shares = new Float64Array(REMEMBERED_STEPS);

  constructor(
    private readonly model: MeasurementModel,
    private readonly normal: NormalEquations,
  ) {
    this.vectors = new StateVectors(model.layout.nodeCount, 4 + 2 * REMEMBERED_STEPS);
    const vector = (): Float64Array => this.vectors.take();
    this.perRow = [0, 1].map(() => new Float64Array(model.weights.length));
    this.factoredWeights = new Float64Array(model.weights.length);
    [this.state, this.descent, this.step, this.trial] = [vector(), vector(), vector(), vector()];
    this.secants = Array.from(this.shares, () => ({ step: vector(), fall: vector(), inverseCurvature: 0 }));
  }

  /** To be called when anything else has used the normal equations. */
  forgetFactor(): void {
    this.factoredHeld = undefined;
    this.eagerSolves = 0;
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
  minimise(held: Uint8Array, precision: Precision, context: TaskContext, maxIterations = MAX_ITERATIONS): Minimum {
    const { model, state, descent, step, vectors } = this;
    const tolerance = TOLERANCES[precision];
    let objective = model.objective(state);
    const isWarm = this.factoredHeld === held;
    let needsFactor = !this.isFactorUsable(held);
    const isEager = this.eagerSolves-- > 0;
    let lastReduction = Infinity;
    let lastStepPu = Infinity;
    let lostVariables: number[] = [];
    let iterations = 0;
    this.secantCount = 0;
    descent.set(model.descent());
    while (iterations < maxIterations && Number.isFinite(objective)) {
      context.checkpoint();
      iterations++;
      const isFresh: boolean = needsFactor;
      if (isFresh) {
        if (model.currentRows.length > 0) {
          const { coefficients, weights } = model.currentCurvature();
          this.normal.add(coefficients, weights);
        }
        lostVariables = this.factor(held);
        if (lastReduction > LOCAL_REDUCTION) this.secantCount = 0;
        if (iterations > 1 && isWarm && !isEager) this.eagerSolves = EAGER_SOLVES;
      }
      this.chooseStep();
      lastStepPu = vectors.largestMagnitude(step);
      // J would fall by this much if it were the quadratic that the step assumes.
      const reduction = vectors.dot(descent, step);
      const isSlow = reduction > SLOW_RATE * lastReduction;
      const isSmall = lastStepPu < tolerance.stepPu && reduction < tolerance.reduction;
      if (isSmall && (isFresh || !isSlow)) {
        vectors.addScaled(state, state, 1, step);
        if (lostVariables.length > 0) break;
        return { outcome: 'converged', iterations, lastStepPu, worstVariable: -1 };
      }
      const { share, next, isBent } = this.search(objective, reduction, lastStepPu, isFresh ? MAX_HALVINGS : 0);
      if (share === 0) {
        if (isFresh && this.secantCount === 0) {
          if (lostVariables.length > 0 || !(reduction < NEGLIGIBLE_REDUCTION)) break;
          return { outcome: 'converged', iterations, lastStepPu, worstVariable: -1 };
        }
        this.secantCount = 0;
        needsFactor = true;
        model.objective(state);
        continue;
      }
      state.set(this.trial);
      objective = next;
      const isLocal = !isBent && share * lastStepPu < LOCAL_STEP_PU;
      if (isLocal) this.remember(share);
      else {
        this.secantCount = 0;
        descent.set(model.descent());
      }
      needsFactor = !isLocal || share < 1 || (isSlow && !isFresh) || (isEager && iterations === 1);
      lastReduction = reduction;
    }
    this.forgetFactor();
    if (lostVariables.length === 0 && Number.isFinite(model.objective(state)))
      lostVariables = this.normal.factor(model.jacobian(), model.weights, held, WEAK_PIVOT);
    if (lostVariables.length > 0)
      return { outcome: 'ill-conditioned', iterations, lastStepPu, worstVariable: lostVariables[0] };
    const largest = step.findIndex((change, variable) => !held[variable] && !(Math.abs(change) < lastStepPu));
    return {
      outcome: 'not-converged',
      iterations,
      lastStepPu,
      worstVariable: largest >= 0 ? largest : held.indexOf(0),
    };
  }

  private isFactorUsable(held: Uint8Array): boolean {
    if (held !== this.factoredHeld) return false;
    const { weights } = this.model;
    const old = this.factoredWeights;
    if (areEqual(weights, old)) return true;
    for (let row = 0; row < weights.length; row++)
      if (weights[row] > WEIGHT_DRIFT * old[row] || old[row] > WEIGHT_DRIFT * weights[row]) return false;
    return true;
  }

  /** The two loops of L-BFGS around a solve with the factor. The newest secant is first. */
  private chooseStep(): void {
    const { step, secants, shares, vectors } = this;
    step.set(this.descent);
    for (let index = 0; index < this.secantCount; index++) {
      shares[index] = secants[index].inverseCurvature * vectors.dot(secants[index].step, step);
      vectors.addScaled(step, step, -shares[index], secants[index].fall);
    }
    this.normal.solve(step);
    for (let index = this.secantCount - 1; index >= 0; index--) {
      const { fall, inverseCurvature } = secants[index];
      vectors.addScaled(step, step, shares[index] - inverseCurvature * vectors.dot(fall, step), secants[index].step);
    }
  }

  /** Halves the step until J falls. The share is 0 if that never happens. */
  private search(objective: number, reduction: number, stepPu: number, halvings: number) {
    const { model, state, trial, vectors } = this;
    const roundingError = 1e-7 + 1e-11 * objective;
    let share = Math.min(1, MAX_STEP_PU / stepPu);
    for (let attempt = 0; attempt <= halvings; attempt++, share /= 2) {
      const enough = objective - 0.1 * share * reduction + roundingError;
      vectors.addScaled(trial, state, share, this.step);
      const straight = model.objective(trial);
      if (straight <= enough) return { share, next: straight, isBent: false };
      const bent = halvings > 0 && straight < Infinity ? this.bend(share, enough) : Infinity;
      if (bent <= enough) return { share, next: bent, isBent: true };
    }
    return { share: 0, next: objective, isBent: false };
  }

  /**
   * The second-order correction. Precise meters confine the state to a narrow, curved valley, which a straight step
   * leaves at once. This moves `trial` until its residuals are those that the linear model expected, and returns its J.
   */
  private bend(share: number, enough: number): number {
    const { model, normal, trial } = this;
    const [expectedPu, pulls] = this.perRow;
    const correction = new Float64Array(trial.length);
    model.objective(this.state);
    normal.multiply(this.step, expectedPu);
    for (let row = 0; row < pulls.length; row++) expectedPu[row] = model.residualsPu[row] - share * expectedPu[row];
    for (let objective = model.objective(trial); ;) {
      for (let row = 0; row < pulls.length; row++)
        pulls[row] = model.weights[row] * (model.residualsPu[row] - expectedPu[row]);
      normal.multiplyTransposed(pulls, correction);
      normal.solve(correction);
      for (let variable = 0; variable < trial.length; variable++) trial[variable] += correction[variable];
      const next = model.objective(trial);
      if (next <= enough || !(next - enough < (objective - enough) / 4)) return next;
      objective = next;
    }
  }

  /** Takes the new descent vector, and keeps the step just made if J curved upwards along it. */
  private remember(share: number): void {
    const { descent, secants, vectors } = this;
    const secant = secants.pop()!;
    secant.fall.set(descent);
    descent.set(this.model.descent());
    vectors.addScaled(secant.fall, secant.fall, -1, descent);
    vectors.addScaled(secant.step, this.step, share - 1, this.step);
    const curvature = vectors.dot(secant.step, secant.fall);
    secant.inverseCurvature = 1 / curvature;
    secants.unshift(secant);
    this.secantCount = curvature > 0 ? Math.min(this.secantCount + 1, REMEMBERED_STEPS) : 0;
  }
}
