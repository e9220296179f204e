import type { TaskContext } from '../task-context';
import { canSpare } from './critical';
import type { Coverage } from './observability';
import { Residuals } from './residuals';
import { hasAnswer, type SnapshotSolver, type Solution } from './snapshot-solver';

/** The first look uses variances from an earlier state, so it is made at this share of the limit. */
const SCREENING_SHARE = 0.85;
/** A round names meters down to this share of its largest residual; below, the linearisation that it spoils decides. */
const ROUND_DEPTH = 0.1;
const MOST_A_ROUND = 50;
const MAX_ROUNDS = 20;
/** A few gross errors raise every residual of a small network, so this many are tried before the scale is believed. */
const TRIED_REGARDLESS = 3;
const MAX_LOSSLESS_ROUNDS = 4;
const WILD_SIGMAS = 200;

export interface Suspect {
  meter: number;
  normalisedResidual: number;
  /** How far it reads above what the other meters imply, in its own σ. */
  errorSigmas: number;
  /** Meters whose error would explain the residuals as well. With any, the bad one cannot be told. */
  rivals: number[];
  /** Whether some bus would be unobservable without it. */
  isCritical: boolean;
}

export interface Screening {
  suspects: Suspect[];
  /** The fit without the suspects, or the original one if there are none. */
  rest: Solution;
}

/**
 * The meters to leave out. A suspect goes with its rivals, since any of them may be the bad one. If that would leave a
 * bus unobservable they all stay, unless the error is so large that no estimate there is better than the one it gives.
 */
export function chooseRemovals(solver: SnapshotSolver, coverage: Coverage, suspects: Suspect[]): number[] {
  const isPlain = ({ rivals, isCritical }: Suspect): boolean => rivals.length === 0 && !isCritical;
  const removed = suspects.filter(isPlain).map(({ meter }) => meter);
  for (const { meter, rivals, errorSigmas } of suspects.filter((suspect) => !isPlain(suspect))) {
    const group = [meter, ...rivals];
    if (Math.abs(errorSigmas) > WILD_SIGMAS || canSpare(solver, coverage, [...removed, ...group]))
      removed.push(...group);
  }
  return removed;
}

/** Bad-data identification by the largest normalised residual, repeated until none is beyond the limit. */
export class BadDataSearch {
  private readonly residuals: Residuals;
  /** The meter set that the residuals' variances belong to. */
  private variancesOf: Coverage | undefined;

  constructor(
    private readonly solver: SnapshotSolver,
    private readonly limit: number,
    private readonly context: TaskContext,
  ) {
    this.residuals = new Residuals(solver);
  }

  /** @param fit what the solver has just made of these values and weights; the weights are the same in every call */
  search(valuesPu: Float64Array, weights: Float64Array, fit: Solution): Screening {
    const { suspects, rest } = this.identify(valuesPu, weights, fit);
    return {
      suspects: rest.isTrusted ? [...suspects, ...this.deadCurrents(valuesPu, weights, rest, suspects)] : suspects,
      rest,
    };
  }

  /** The solver leaves out currents that read about zero, so those are tested apart, against what the rest imply. */
  private deadCurrents(valuesPu: Float64Array, weights: Float64Array, rest: Solution, named: Suspect[]): Suspect[] {
    if (rest.coverage.degreesOfFreedom <= 0) return [];
    return this.solver.model.currentRows
      .filter((meter) => !rest.coverage.isUsed[meter] && !named.some((suspect) => suspect.meter === meter))
      .map((meter) => ({ meter, normalisedResidual: 0, errorSigmas: 0, rivals: [], isCritical: false }))
      .filter((suspect) => this.confirm(suspect, valuesPu, weights, this.limit));
  }

  private identify(valuesPu: Float64Array, weights: Float64Array, fit: Solution): Screening {
    const none = { suspects: [], rest: fit };
    if (fit.failures.length === 0 && (fit.coverage.degreesOfFreedom <= 0 || !hasAnswer(fit))) return none;
    if (fit.failures.length === 0) {
      if (this.variancesOf !== fit.coverage) this.residuals.loadVariances();
      this.variancesOf = fit.coverage;
      if (!this.residuals.isAnyBeyond(SCREENING_SHARE * this.limit)) return none;
    }
    this.variancesOf = undefined;

    const leftPu = valuesPu.slice();
    const suspects: Suspect[] = [];
    let rest = fit;
    for (let round = 0; ; round++) {
      // A wild reading can leave no solution, or a false one. The lossless model still points at it.
      const isLossless = rest.failures.length > 0 || (round === 0 && !rest.isTrusted);
      if (isLossless && round >= MAX_LOSSLESS_ROUNDS) return none;
      if (!isLossless) this.solver.linearise();
      const coverage = isLossless ? this.solver.lineariseLossless(leftPu, weights) : rest.coverage;
      this.residuals.load();
      const limit = this.limit * this.residuals.excessScale(coverage.degreesOfFreedom);
      const mayName = round < MAX_ROUNDS && !suspects.some((suspect) => suspect.isCritical);
      const named = mayName ? this.name(coverage, limit, TRIED_REGARDLESS - suspects.length, isLossless) : [];
      if (named.length === 0 && !isLossless)
        return { suspects: suspects.filter((suspect) => this.confirm(suspect, valuesPu, weights, limit)), rest };
      if (named.length === 0 && rest.failures.length > 0) return none;
      suspects.push(...named);
      for (const { meter, isCritical } of named) if (!isCritical) leftPu[meter] = NaN;
      rest = this.solver.solve(leftPu, weights, 'for testing', this.context);
    }
  }

  /** One round: the largest residuals in turn, each taken out of the linear model before the next is judged. */
  private name(coverage: Coverage, limit: number, triedRegardless: number, isLossless: boolean): Suspect[] {
    const { residuals } = this;
    const named: Suspect[] = [];
    const floor = Math.max(this.limit, (isLossless ? 0.5 : ROUND_DEPTH) * residuals.largest.size);
    while (named.length < Math.min(MOST_A_ROUND, coverage.degreesOfFreedom)) {
      const { meter, size } = residuals.largest;
      if (size <= floor || (size <= limit && named.length >= triedRegardless)) break;
      const errorSigmas = residuals.errorSigmas(meter);
      const rivals = residuals.remove(meter, this.limit);
      named.push({ meter, normalisedResidual: size, errorSigmas, rivals, isCritical: false });
    }
    const spared = named.map(({ meter }) => meter);
    if (spared.length === 0 || canSpare(this.solver, coverage, spared)) return named;
    spared.length = 0;
    for (const suspect of named) {
      suspect.isCritical = !canSpare(this.solver, coverage, [...spared, suspect.meter]);
      if (!suspect.isCritical) spared.push(suspect.meter);
    }
    return named;
  }

  /** Errors that interact can get a sound meter named, so each suspect is tested again against the final fit. */
  private confirm(suspect: Suspect, valuesPu: Float64Array, weights: Float64Array, limit: number): boolean {
    if (suspect.isCritical) return suspect.normalisedResidual > limit;
    const { meter } = suspect;
    const errorPu = valuesPu[meter] - this.solver.estimatedPu[meter];
    suspect.errorSigmas = errorPu * Math.sqrt(weights[meter]);
    suspect.normalisedResidual =
      Math.abs(errorPu) / Math.sqrt(1 / weights[meter] + this.residuals.fittedVariances[meter]);
    return suspect.normalisedResidual > limit;
  }
}
