import { isAngleKind, usualPowerPu } from '../network/measurements';
import type { SnapshotSolver, Solution } from './snapshot-solver';

/** No network in operation has a tenth of its buses, and more than one, this far from 1 p.u., nor any bus four times as far. */
const FAR_VM_PU = 0.3;
/** A fit misses a reading by far beyond 5 σ, a fifth of the reading, and a fifth of the usual power. */
const FAR_MISS = { sigmas: 5, share: 0.2 };

/** Why the solver's last answer cannot be the state, if there is a reason. */
export function whyImplausible({ model, estimatedPu, state }: SnapshotSolver, fit: Solution): string | undefined {
  const { targetsPu, weights, measurements } = model;
  let [solved, far, furthestPu] = [0, 0, 0];
  const { rootOf } = model.nodes;
  for (let bus = 0; bus < rootOf.length; bus++) {
    if (!fit.coverage.isSolved[bus]) continue;
    const offPu = Math.abs(state[2 * rootOf[bus] + 1] - 1);
    solved++;
    if (offPu > FAR_VM_PU) far++;
    furthestPu = Math.max(furthestPu, offPu);
  }
  if (far > Math.max(solved / 10, Math.min(1, solved - 1)))
    return `puts many voltages more than ${FAR_VM_PU} p.u. from nominal`;
  if (furthestPu > 4 * FAR_VM_PU) return `puts a voltage more than ${4 * FAR_VM_PU} p.u. from nominal`;
  const used = fit.coverage.degreesOfFreedom + 2 * solved;
  if (fit.objective < (FAR_MISS.sigmas ** 2 * used) / 4) return undefined;
  const usualPu = usualPowerPu(measurements, targetsPu);
  const misses = estimatedPu.filter((fittedPu, meter) => {
    const { kind } = measurements[meter];
    const sizePu = kind === 'Vm' || isAngleKind(kind) ? 0.5 : Math.abs(targetsPu[meter]) + usualPu;
    return (
      Math.abs(targetsPu[meter] - fittedPu) > FAR_MISS.sigmas / Math.sqrt(weights[meter]) + FAR_MISS.share * sizePu
    );
  });
  return misses.length > used / 4 ? 'misses more than a quarter of the readings by far' : undefined;
}
