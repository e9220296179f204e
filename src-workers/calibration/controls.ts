import { isTie } from '../network/admittance';
import type { Network } from '../network/model';
import type { NetworkChange } from '../network/schedule';
import { groupBy } from '../shared/collections';

/** Something that moves in steps: a tap changer, a phase shifter or a switched shunt. */
export interface Control {
  parameter: 'tapRatio' | 'shiftRad' | 'shuntBPu';
  element: number;
  /** What its errors are shares of. */
  scale: number;
  /** The values that it can take, where the file lists them. */
  positions: number[];
}

/** The least and the most that a control moves by, as shares of its scale. Tap changers have steps of 0.5% or more. */
export const STEP_SHARES: Record<Control['parameter'], { least: number; most: number }> = {
  tapRatio: { least: 0.003, most: 0.25 },
  shiftRad: { least: 0.002, most: 1 },
  shuntBPu: { least: 0.1, most: 2.5 },
};

export function isTransformer({ buses, branches }: Network, branch: number): boolean {
  const { kind, tapRatio, shiftRad, fromBus, toBus } = branches[branch];
  if (kind) return kind === 'transformer';
  return tapRatio !== 1 || shiftRad !== 0 || buses[fromBus].baseKv !== buses[toBus].baseKv;
}

/** A transformer's impedance is about a tenth on its own rating, and its core grows as that rating to the power ¾. */
export const corePuOf = ({ branches, baseMva }: Network, branch: number): number =>
  ((0.1 * baseMva) / Math.hypot(branches[branch].rPu, branches[branch].xPu)) ** 0.75 / baseMva;

/** Every sum of one position of each of a bus's banks, or nothing if a bank has no table or the sums are too many. */
function shuntPositions(banks: NonNullable<Network['shunts']>): number[] {
  if (!banks.some(({ steps }) => steps)) return [];
  return banks.reduce(
    (sums, { steps, bPu, inService }) => {
      const own = steps?.map((step) => step.bPu) ?? [inService ? bPu : 0];
      return sums.length * own.length > 500 ? [] : sums.flatMap((sum) => own.map((stepPu) => sum + stepPu));
    },
    [0],
  );
}

export function controlsOf(network: Network, logged: readonly NetworkChange[]): Control[] {
  const { buses, branches, shunts = [], baseMva } = network;
  const loggedOf = groupBy(logged, ({ parameter, element }) => `${parameter} ${element}`);
  const banksAt = groupBy(shunts, ({ bus }) => bus);
  const ofBranches = branches.flatMap((branch, element): Control[] => {
    if (!isTransformer(network, element) || isTie(branch, baseMva)) return [];
    const [ratios, shifts] = (['tapRatio', 'shiftRad'] as const).map((parameter) => {
      const values = new Set(branch.tapTable?.map((position) => position[parameter]));
      return values.size > 1 ? [...values] : [];
    });
    // A vector group's multiple of 30° is no phase shifter.
    const isShifter =
      Math.abs(Math.sin(6 * branch.shiftRad)) > 1e-3 || shifts.length > 0 || loggedOf.has(`shiftRad ${element}`);
    return [
      { parameter: 'tapRatio', element, scale: branch.tapRatio, positions: ratios },
      ...(isShifter ? [{ parameter: 'shiftRad' as const, element, scale: 1, positions: shifts }] : []),
    ];
  });
  const ofBuses = buses.flatMap(({ shuntBPu }, element): Control[] => {
    const banks = banksAt.get(element) ?? [];
    const positions = shuntPositions(banks);
    const seen = [
      ...banks.map(({ bPu }) => bPu),
      ...(loggedOf.get(`shuntBPu ${element}`) ?? []).map(({ value }) => value),
    ];
    const scale = [shuntBPu, ...positions, ...seen].reduce((most, bPu) => Math.max(most, Math.abs(bPu)), 0);
    return scale > 0 ? [{ parameter: 'shuntBPu', element, scale, positions }] : [];
  });
  return [...ofBranches, ...ofBuses];
}
