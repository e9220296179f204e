import { hasAnswer, SnapshotSolver } from '../../src-workers/estimation/snapshot-solver';
import { isAngleKind, type Measurement, type MeteredNetwork } from '../../src-workers/network/measurements';
import { median } from './checks/sample';

/** What an instrument and the model are good for together, before either is calibrated. */
const ROUGH_SIGMA = { share: 0.02, vmPu: 0.005, angleRad: 0.002 };
/** Cauchy's loss, ln(1 + (r/cσ)²), is 95% efficient with this c. */
const CAUCHY_SIGMAS = 2.385;
const REWEIGHTINGS = 3;

export interface RoughFit {
  /** Cauchy's loss, which no one meter can dominate. Infinite if the equations have no solution. */
  loss: number;
  /** The readings that it covers. */
  count: number;
  /** Each reading's part in it, or NaN. */
  losses: Float64Array;
  /** h(x̂), also where there was no reading. NaN where the readings do not fix it. */
  estimatedPu: Float64Array;
}

/** A sigma for each reading that needs no history. It scales with the readings, whatever their unit. */
export function roughSigmasPu(measurements: Measurement[], valuesPu: Float64Array): Float64Array {
  const families = measurements.map(({ kind }) => (kind === 'Vm' || isAngleKind(kind) ? '' : kind[0]));
  const typical = new Map(
    ['P', 'Q', 'I'].map((family) => {
      const sizes = Array.from(valuesPu, (value, row) => (families[row] === family && Math.abs(value)) || NaN);
      return [family, median(sizes) || 1e-3];
    }),
  );
  return valuesPu.map((value, row) => {
    const usual = typical.get(families[row]);
    if (usual !== undefined) return ROUGH_SIGMA.share * Math.hypot(value, usual);
    return measurements[row].kind === 'Vm' ? ROUGH_SIGMA.vmPu : ROUGH_SIGMA.angleRad;
  });
}

/** NaN leaves a reading out. */
export type Fitter = (valuesPu: Float64Array, sigmasPu: Float64Array) => RoughFit;

/**
 * Fits single snapshots whose mapping or units are in question, by reweighted least squares. The checks and the
 * proposals reach the estimator only through this.
 */
export function robustFitter(grid: MeteredNetwork): Fitter {
  const solver = new SnapshotSolver(grid);
  return (valuesPu, sigmasPu) => {
    const weights = sigmasPu.map((sigma) => sigma ** -2);
    const unknown = valuesPu.map(() => NaN);
    let best: RoughFit = { loss: Infinity, count: 0, losses: unknown, estimatedPu: unknown };
    for (let round = 0; round < REWEIGHTINGS; round++) {
      const solution = solver.solve(valuesPu, weights);
      if (solution.status === 'unobservable') return { ...best, loss: 0 };
      if (!hasAnswer(solution)) break;
      const fit = { loss: 0, count: 0, losses: unknown.slice(), estimatedPu: solver.estimatedPu.slice() };
      let worst = 0;
      valuesPu.forEach((value, row) => {
        const squared = ((value - fit.estimatedPu[row]) / (CAUCHY_SIGMAS * sigmasPu[row])) ** 2;
        if (Number.isNaN(squared)) return;
        weights[row] = sigmasPu[row] ** -2 / (1 + squared);
        fit.loss += fit.losses[row] = Math.log1p(squared);
        fit.count++;
        worst = Math.max(worst, squared);
      });
      if (fit.loss < best.loss) best = fit;
      if (worst < 1) break;
    }
    return best;
  };
}
