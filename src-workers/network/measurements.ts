import { median } from '../shared/statistics';
import type { Network } from './model';

/** The paper's seven groups, then the kinds it does not have. Meters are kept in this order. */
export const MEASUREMENT_KINDS = [
  ...(['Pt', 'Pf', 'Pb', 'Qt', 'Qf', 'Qb', 'Vm'] as const),
  ...(['Va', 'If', 'It', 'Iaf', 'Iat', 'Pg', 'Qg', 'Pl', 'Ql', 'Qs'] as const),
] as const;
export type MeasurementKind = (typeof MEASUREMENT_KINDS)[number];

/** Something that can be measured. */
export interface Quantity {
  kind: MeasurementKind;
  /** An index into the network's buses or branches, by kind. */
  element: number;
  /** For Pg and Qg an index into `generators`, and for Pl and Ql into `loads`. Without it, all those at the bus. */
  device?: number;
}

/** One row of h(x). */
export interface Measurement extends Quantity {
  /** Further powers that the meter adds to its own. */
  plus?: Quantity[];
  /** A forecast or a profile: weighted, but never cleaned, accused or used to judge a meter. */
  isPseudo?: boolean;
}

/** A network, and what is measured on it. */
export interface MeteredNetwork {
  network: Network;
  measurements: Measurement[];
}

const INJECTION_KINDS = new Set(['Pb', 'Qb', 'Pg', 'Qg', 'Pl', 'Ql']);
const BUS_KINDS = new Set([...INJECTION_KINDS, 'Qs', 'Vm', 'Va']);

export const isBusKind = (kind: string): boolean => BUS_KINDS.has(kind);
export const isPowerKind = (kind: string): boolean => kind[0] === 'P' || kind[0] === 'Q';
export const isCurrentKind = (kind: string): boolean => kind === 'If' || kind === 'It';
export const isInjectionKind = (kind: string): boolean => INJECTION_KINDS.has(kind);

/** The bus at which a meter sits. */
export function busOf({ branches }: Network, { kind, element }: Quantity): number {
  return isBusKind(kind) ? element : branches[element][kind.endsWith('f') ? 'fromBus' : 'toBus'];
}

/** Known only modulo a turn, and in the phasor meters' own frame. */
export const isAngleKind = (kind: string): boolean => kind === 'Va' || kind === 'Iaf' || kind === 'Iat';

/** The paper's full set: both ends of every branch in service, and every bus's injections and voltage. */
export function fullMeasurementSet(network: Network): Measurement[] {
  const buses = network.buses.flatMap((bus, index) => (bus.type === 'isolated' ? [] : [index]));
  const branches = network.branches.flatMap((branch, index) => (branch.inService ? [index] : []));
  const nodesOf = new Map<number, number[]>();
  network.buses.forEach(({ nodeOf, isInternal }, node) => {
    if (nodeOf !== undefined && !isInternal) nodesOf.set(nodeOf, [...(nodesOf.get(nodeOf) ?? []), node]);
  });
  return MEASUREMENT_KINDS.slice(0, 7).flatMap((kind) =>
    (isBusKind(kind) ? buses : branches).map((element) => {
      const nodes = kind.endsWith('b') && nodesOf.get(element);
      return { kind, element, ...(nodes && { plus: nodes.map((node) => ({ kind, element: node })) }) };
    }),
  );
}

/** The tag that needs no row in meters.csv, such as `Pf_12`. */
export function plainTag(network: Network, { kind, element }: Measurement): string {
  return `${kind}_${isBusKind(kind) ? network.buses[element].id : element + 1}`;
}

/** The median magnitude of the powers and currents among these values, or 1 MW on 100 MVA when nothing flows. */
export function usualPowerPu(measurements: readonly { kind: string }[], valuesPu: Float64Array): number {
  const sizesPu = new Float64Array(valuesPu.length);
  let count = 0;
  for (let row = 0; row < valuesPu.length; row++) {
    const sizePu = Math.abs(valuesPu[row]);
    if (sizePu > 0 && (isPowerKind(measurements[row].kind) || isCurrentKind(measurements[row].kind)))
      sizesPu[count++] = sizePu;
  }
  return median(sizesPu.subarray(0, count)) || 0.01;
}
