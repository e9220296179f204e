import { isTie, seriesAdmittance } from './admittance';
import type { LinearFlows } from './measurement-model';
import type { Network } from './model';
import { type Topology, wrapAngle } from './topology';

/**
 * Each branch linearised about its own point of no series flow: S_from = conj(y) (ΔV − ln τ + j(Δθ − φ)) = −S_to, plus
 * charging and end shunts at 1 p.u. Unlike the Jacobian at a flat start, this stays near the truth when a shifter or a
 * tap of low impedance lies in a loop. Of the shifts φ + 2πk it takes the one nearest to the angles in `flat`.
 */
export function losslessFlows({ branches, baseMva }: Network, { isClosed }: Topology, flat: Float64Array): LinearFlows {
  const offsetsPu = new Float64Array(4 * branches.length);
  const slopesPu = new Float64Array(2 * branches.length);
  branches.forEach((branch, index) => {
    if (!isClosed[index]) return;
    const { gPu, bPu } = isTie(branch, baseMva) ? { gPu: 0, bPu: 0 } : seriesAdmittance(branch);
    const { endShunts, chargingPu } = branch;
    const acrossRad = flat[2 * branch.fromBus] - flat[2 * branch.toBus];
    const shiftRad = acrossRad - wrapAngle(acrossRad - branch.shiftRad);
    const logTap = Math.log(branch.tapRatio);
    const pPu = -gPu * logTap - bPu * shiftRad;
    const qPu = bPu * logTap - gPu * shiftRad;
    slopesPu[2 * index] = gPu;
    slopesPu[2 * index + 1] = -bPu;
    offsetsPu[4 * index] = pPu + (endShunts?.fromGPu ?? 0);
    offsetsPu[4 * index + 1] = qPu - chargingPu / 2 - (endShunts?.fromBPu ?? 0);
    offsetsPu[4 * index + 2] = -pPu + (endShunts?.toGPu ?? 0);
    offsetsPu[4 * index + 3] = -qPu - chargingPu / 2 - (endShunts?.toBPu ?? 0);
  });
  return { offsetsPu, slopesPu };
}
