import type { TaskContext } from '../task-context';
import { canSpare } from './critical';
import type { Coverage } from './observability';
import { columnOfRow, Residuals } from './residuals';
import { hasAnswer, type SnapshotSolver, type Solution } from './snapshot-solver';

/** The first look uses variances from an earlier state, so it is made at this share of the limit. */
const SCREENING_SHARE = 0.85;
/**
 * A round names rows down to a tenth of its largest residual; below that, the linearisation that it spoils decides. A few
 * gross errors raise every residual of a small network, so three are tried before the residuals' scale is believed.
 */
const ROUND = { depth: 0.1, mostNamed: 50, most: 20, mostLossless: 4, triedRegardless: 3 };
/** An error of this many σ does more harm than the loss of the buses that its meter determines. */
const WILD_SIGMAS = 200;

export interface Suspect {
  /** A meter, or beyond the meters the row of a zero injection. */
  meter: number;
  normalisedResidual: number;
  /** How far it reads above what the other meters imply, in its own σ. */
  errorSigmas: number;
  /** The others whose error would explain the residuals as well. With any, the bad one cannot be told. */
  criticalSet: number[];
  /** Whether some bus would be unobservable without it. */
  isCritical: boolean;
}

export interface Screening {
  suspects: Suspect[];
  /** The fit without the suspects, at which the solver stands. */
  fit: Solution;
  /** The fit of all the readings, if one was made. */
  whole?: Solution;
}

/**
 * The meters to leave out. A suspect goes with its critical set, since any of them may be the bad one. If that would
 * leave a bus unobservable they all stay, unless the error is wild.
 */
export function chooseRemovals(solver: SnapshotSolver, coverage: Coverage, suspects: Suspect[]): number[] {
  const isPlain = ({ criticalSet, isCritical }: Suspect): boolean => criticalSet.length === 0 && !isCritical;
  const removed = suspects.filter(isPlain).map(({ meter }) => meter);
  for (const { meter, criticalSet, errorSigmas } of suspects.filter((suspect) => !isPlain(suspect))) {
    const group = [meter, ...criticalSet];
    if (Math.abs(errorSigmas) > WILD_SIGMAS || canSpare(solver, coverage, [...removed, ...group]))
      removed.push(...group);
  }
  return removed;
}

/** Bad-data identification by the largest normalised residual, repeated until none is beyond the limit. */
export class BadDataSearch {
  readonly residuals: Residuals;
  /** The readings, with NaN for those that are left out. */
  private readonly leftPu: Float64Array;
  /** The rows and the network that the residuals' variances belong to. */
  private variancesOf: { coverage: Coverage; network: unknown } | undefined;

  /** @param testedRows the meters, and as many of the constraints behind them as may be doubted */
  constructor(
    private readonly solver: SnapshotSolver,
    private readonly testedRows: number,
    private readonly limit: number,
    private readonly context: TaskContext,
  ) {
    this.residuals = new Residuals(solver.normal);
    this.leftPu = new Float64Array(testedRows);
  }

  /**
   * @param weights the same in every call
   * @param hints what time speaks against: blips, and the last snapshot's suspects. They start outside the fit, so that
   *   they cannot drag it, and each must then be confirmed like any other suspect.
   */
  search(valuesPu: Float64Array, weights: Float64Array, hints: Suspect[] = []): Screening {
    const { leftPu } = this;
    const takeAll = (): void => leftPu.fill(0, valuesPu.length).set(valuesPu);
    takeAll();
    let suspects = hints.filter(({ meter }) => !Number.isNaN(leftPu[meter])).map((hint) => ({ ...hint }));
    const refit = (): Solution => {
      takeAll();
      for (const { meter, isCritical } of suspects) if (!isCritical) leftPu[meter] = NaN;
      return this.solver.solve(leftPu, weights, 'for testing', this.context);
    };
    let fit = refit();
    // The lossless model cannot point at a wild current, so where the fit is bad the currents start outside it too.
    const currents = this.solver.model.currentRows.filter((meter) => !fit.isTrusted && !Number.isNaN(leftPu[meter]));
    suspects.push(...currents.map(hintAt));
    if (currents.length > 0) fit = refit();
    const isUnchecked = ({ meter }: Suspect): boolean => Number.isNaN(this.solver.estimatedPu[meter]);
    while (suspects.some(isUnchecked)) {
      suspects = suspects.filter((suspect) => !isUnchecked(suspect));
      fit = refit();
    }
    const whole = suspects.length === 0 ? fit : undefined;

    for (let round = 0, isCleared = false; round < ROUND.most; round++) {
      // A wild reading can leave no solution, or a false one. The lossless model still points at it.
      const isLossless = fit.failures.length > 0 || (round === 0 && !fit.isTrusted && hasAnswer(fit));
      if (isLossless ? round >= ROUND.mostLossless : !hasAnswer(fit)) break;
      let [named, limit] = [[] as Suspect[], this.limit];
      if (isLossless || this.isAnyBeyond(fit)) {
        if (!isLossless) this.solver.linearise();
        const coverage = isLossless ? this.solver.lineariseLossless(leftPu, weights) : fit.coverage;
        this.residuals.loadVariances(this.solver.model.weights);
        this.residuals.load(this.solver.model.residualsPu);
        this.variancesOf = undefined;
        limit *= this.residuals.excessScale(coverage.degreesOfFreedom);
        const mayName = !isCleared && !suspects.some((suspect) => suspect.isCritical);
        if (mayName) named = this.name(coverage, limit, ROUND.triedRegardless - suspects.length, isLossless);
      }
      if (named.length === 0 && !isLossless) {
        const confirmed = suspects.filter((suspect) => this.confirm(suspect, valuesPu, weights, limit));
        if (confirmed.length === suspects.length) break;
        [suspects, isCleared] = [confirmed, round > 0];
      } else suspects.push(...named);
      fit = refit();
    }
    if (fit.failures.length > 0) {
      suspects = [];
      fit = refit();
    }
    return { suspects: [...suspects, ...this.deadCurrents(valuesPu, weights, fit, suspects)], fit, whole };
  }

  private isAnyBeyond({ coverage }: Solution): boolean {
    const { residuals, solver } = this;
    const { model } = solver;
    if (this.variancesOf?.coverage !== coverage || this.variancesOf.network !== model.network) {
      solver.linearise();
      residuals.loadVariances(model.weights);
      this.variancesOf = { coverage, network: model.network };
    }
    return residuals.isAnyBeyond(model.residualsPu, this.testedRows, SCREENING_SHARE * this.limit);
  }

  /** The solver leaves out currents that read about zero, so those are tested apart, against what the rest imply. */
  private deadCurrents(valuesPu: Float64Array, weights: Float64Array, fit: Solution, named: Suspect[]): Suspect[] {
    if (!fit.isTrusted || fit.coverage.degreesOfFreedom <= 0) return [];
    return this.solver.model.currentRows
      .filter((meter) => !fit.coverage.isUsed[meter] && !named.some((suspect) => suspect.meter === meter))
      .map(hintAt)
      .filter((suspect) => this.confirm(suspect, valuesPu, weights, this.limit));
  }

  /** One round: the largest residuals in turn, each taken out of the linear model before the next is judged. */
  private name(coverage: Coverage, limit: number, triedRegardless: number, isLossless: boolean): Suspect[] {
    const { residuals, solver, testedRows } = this;
    const named: Suspect[] = [];
    const largest = Math.sqrt(residuals.squares[residuals.largest(testedRows)]);
    const floor = Math.max(this.limit, (isLossless ? 0.5 : ROUND.depth) * largest);
    while (named.length < Math.min(ROUND.mostNamed, coverage.degreesOfFreedom)) {
      const meter = residuals.largest(testedRows);
      const { size, square } = residuals.ofRow(meter);
      const normalisedResidual = Math.sqrt(square);
      if (normalisedResidual <= (named.length < triedRegardless ? floor : Math.max(floor, limit))) break;
      const criticalSet = residuals.accept(columnOfRow(meter), this.limit).filter((row) => row < testedRows);
      const errorSigmas = size * Math.sqrt(solver.model.weights[meter]);
      named.push({ meter, normalisedResidual, errorSigmas, criticalSet, isCritical: false });
    }
    const spared = named.map(({ meter }) => meter);
    if (spared.length === 0 || canSpare(solver, coverage, spared)) return named;
    spared.length = 0;
    for (const suspect of named) {
      suspect.isCritical = !canSpare(solver, coverage, [...spared, suspect.meter]);
      if (!suspect.isCritical) spared.push(suspect.meter);
    }
    return named;
  }

  /** Errors that interact can get a sound meter named, so each suspect is tested again against the final fit. */
  private confirm(suspect: Suspect, valuesPu: Float64Array, weights: Float64Array, limit: number): boolean {
    if (suspect.isCritical) return suspect.normalisedResidual > limit;
    const { meter } = suspect;
    const { solver, residuals } = this;
    const isMeter = meter < solver.meterCount;
    const errorPu = isMeter ? valuesPu[meter] - solver.estimatedPu[meter] : solver.model.evaluate(solver.state)[meter];
    const ownVariance = isMeter ? 1 / weights[meter] : 0;
    const variance = ownVariance + residuals.fittedVariances[meter];
    suspect.errorSigmas = isMeter ? errorPu * Math.sqrt(weights[meter]) : 0;
    suspect.normalisedResidual = Math.abs(errorPu) / Math.sqrt(variance);
    return suspect.normalisedResidual > limit && (!isMeter || ownVariance > residuals.leastRedundancy * variance);
  }
}

export function hintAt(meter: number): Suspect {
  return { meter, normalisedResidual: 0, errorSigmas: 0, criticalSet: [], isCritical: false };
}
