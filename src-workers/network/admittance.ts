import { indicesWhere } from '../shared/collections';
import type { Branch, Network } from './model';

/**
 * Below this impedance on 100 MVA a branch is a tie: a switch, a coupler or a jumper. Its flow is then a variable of its
 * own, since the difference of its ends' voltages has too few digits to give it.
 */
const TIE_IMPEDANCE_PU = 1e-5;

export function isTie({ rPu, xPu }: Branch, baseMva: number): boolean {
  return Math.sqrt(rPu * rPu + xPu * xPu) * 100 < TIE_IMPEDANCE_PU * baseMva;
}

/** The indices of the ties, open or closed. */
export function tiesOf({ branches, baseMva }: Network): number[] {
  return indicesWhere(branches.length, (index) => isTie(branches[index], baseMva));
}

/** The series admittance g + jb = 1 / (r + jx). */
export function seriesAdmittance({ rPu, xPu }: Branch): { gPu: number; bPu: number } {
  const squared = rPu * rPu + xPu * xPu;
  return { gPu: rPu / squared, bPu: -xPu / squared };
}

/**
 * Writes conj(y_ff), conj(y_ft), conj(y_tt) and conj(y_tf) at `at`. With the series admittance y, half the shunt
 * admittance s and the tap τ e^(jφ): y_ff = (y + s) / τ², y_ft = −y e^(jφ) / τ, y_tt = y + s, y_tf = −y e^(−jφ) / τ, plus
 * the end shunts. A tie has y = 0 here. An open end's admittance e is seen from the other through z, as e / (1 + z e).
 */
export function writeAdmittances(branch: Branch, baseMva: number, table: Float64Array, at: number): void {
  table.fill(0, at, at + 8);
  if (!branch.inService) return;
  const { rPu, xPu, tapRatio, shiftRad, openEnd } = branch;
  const { fromGPu = 0, fromBPu = 0, toGPu = 0, toBPu = 0 } = branch.endShunts ?? {};
  const square = tapRatio * tapRatio;
  const [halfG, halfB] = [(branch.conductancePu ?? 0) / 2, branch.chargingPu / 2];
  let { gPu, bPu } = openEnd || isTie(branch, baseMva) ? { gPu: 0, bPu: 0 } : seriesAdmittance(branch);
  if (openEnd) {
    const g = halfG + (openEnd === 'to' ? toGPu : square * fromGPu);
    const b = halfB + (openEnd === 'to' ? toBPu : square * fromBPu);
    const [real, imaginary] = [1 + rPu * g - xPu * b, rPu * b + xPu * g];
    gPu = (g * real + b * imaginary) / (real * real + imaginary * imaginary);
    bPu = (b * real - g * imaginary) / (real * real + imaginary * imaginary);
  }
  if (openEnd !== 'from') {
    table[at] = (gPu + halfG) / square + fromGPu;
    table[at + 1] = -(bPu + halfB) / square - fromBPu;
  }
  if (openEnd !== 'to') {
    table[at + 4] = gPu + halfG + toGPu;
    table[at + 5] = -(bPu + halfB) - toBPu;
  }
  if (openEnd) return;
  const [cos, sin] = [Math.cos(shiftRad) / tapRatio, Math.sin(shiftRad) / tapRatio];
  table[at + 2] = bPu * sin - gPu * cos;
  table[at + 3] = bPu * cos + gPu * sin;
  table[at + 6] = -bPu * sin - gPu * cos;
  table[at + 7] = bPu * cos - gPu * sin;
}

/**
 * `writeAdmittances` for every branch. One that ends on an isolated bus carries nothing.
 *
 * @param known the branches that the table holds already
 */
export function admittanceTable(
  { buses, branches, baseMva }: Network,
  table: Float64Array = new Float64Array(8 * branches.length),
  known: readonly Branch[] = [],
): Float64Array {
  const isCutOff = ({ openEnd }: Branch, end: 'from' | 'to', bus: number): boolean =>
    openEnd !== end && buses[bus].type === 'isolated';
  branches.forEach((branch, index) => {
    if (branch === known[index]) return;
    if (isCutOff(branch, 'from', branch.fromBus) || isCutOff(branch, 'to', branch.toBus))
      table.fill(0, 8 * index, 8 * index + 8);
    else writeAdmittances(branch, baseMva, table, 8 * index);
  });
  return table;
}
