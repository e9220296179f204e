import { scatteredResidue } from './generic-rank';
import type { Coverage } from './observability';
import { LEAST_COLUMN_SHARE } from './residuals';
import type { SnapshotSolver } from './snapshot-solver';

/** A smaller redundancy might be either rounding error or real, and the exact analysis decides. */
const SURELY_SOME = 1e-4;

/** Whether as much would be determined without these rows. */
export function canSpare({ observability }: SnapshotSolver, coverage: Coverage, rows: number[]): boolean {
  const without = coverage.isUsed.slice();
  for (const row of rows) without[row] = 0;
  // Each variable that stops being estimated gives one degree of freedom back.
  const dropped = rows.filter((row, at) => coverage.isUsed[row] && rows.indexOf(row) === at).length;
  const { unsolved, apart, degreesOfFreedom } = observability.analyse(without, coverage.unsolved);
  const isAsMuch = unsolved.length === coverage.unsolved.length && apart.length === coverage.apart.length;
  return isAsMuch && degreesOfFreedom <= coverage.degreesOfFreedom - dropped;
}

/**
 * The meters that nothing else checks, so that their residuals are zero whatever they read. They are found on the
 * decoupled model with equal weights and admittances near 1: with the real ones, a precise meter among poor ones would
 * look critical too. It leaves the solver reset.
 *
 * @param isRead 1 for each meter that has readings
 */
export function criticalMeters(solver: SnapshotSolver, isRead: Uint8Array): number[] {
  const { model, normal } = solver;
  const rowsRead = new Uint8Array(model.weights.length).fill(1);
  rowsRead.set(isRead);
  const coverage = solver.observability.analyse(rowsRead);
  const slopesPu = new Float64Array(model.topology.terminalBus.length);
  model.topology.isClosed.forEach(
    (isClosed, branch) =>
      (slopesPu[2 * branch + 1] =
        isClosed * Number(model.nodes.flowNodeOf[branch] < 0) * (1 + scatteredResidue(branch) / 2 ** 26)),
  );
  const { jacobian } = model.evaluateLinear(solver.state, {
    slopesPu,
    offsetsPu: new Float64Array(2 * slopesPu.length),
  });
  const leverages = new Float64Array(coverage.isUsed);
  solver.reset();
  normal.factor(jacobian, leverages, coverage.held);
  normal.fittedVariances(leverages);
  const critical: number[] = [];
  for (let meter = 0; meter < solver.meterCount; meter++) {
    const redundancy = Math.abs(1 - leverages[meter]);
    if (!coverage.isUsed[meter] || model.measurements[meter].kind[0] === 'I' || redundancy > SURELY_SOME) continue;
    if ((redundancy < LEAST_COLUMN_SHARE && model.currentRows.length === 0) || !canSpare(solver, coverage, [meter]))
      critical.push(meter);
  }
  return critical;
}
