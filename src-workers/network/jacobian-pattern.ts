import type { Lists } from '../linalg/sparse/pattern';
import type { Measurement } from './measurements';
import type { Topology } from './topology';

/** Where each group starts in the vector of all that can be measured, after the (P, Q) of each terminal. */
export interface QuantityLayout {
  /** (P, Q) of each bus. */
  injections: number;
  /** (θ, V) of each bus. */
  state: number;
  /** I of each terminal. */
  currents: number;
  count: number;
}

export function quantityLayout(terminalCount: number, busCount: number): QuantityLayout {
  const injections = 2 * terminalCount;
  const currents = injections + 4 * busCount;
  return { injections, state: injections + 2 * busCount, currents, count: currents + terminalCount };
}

export function quantitiesOf(measurements: Measurement[], { injections, state, currents }: QuantityLayout): Int32Array {
  const places: Record<string, { first: number; stride: number }> = {
    Pf: { first: 0, stride: 4 },
    Qf: { first: 1, stride: 4 },
    Pt: { first: 2, stride: 4 },
    Qt: { first: 3, stride: 4 },
    Pb: { first: injections, stride: 2 },
    Qb: { first: injections + 1, stride: 2 },
    Va: { first: state, stride: 2 },
    Vm: { first: state + 1, stride: 2 },
    If: { first: currents, stride: 2 },
    It: { first: currents + 1, stride: 2 },
  };
  const quantities = new Int32Array(measurements.length);
  measurements.forEach(
    ({ kind, element }, row) => (quantities[row] = places[kind].first + places[kind].stride * element),
  );
  return quantities;
}

/**
 * The buses that each row depends on, its own first, and the terms (entry, slope) that add up to the Jacobian. Slope 2q
 * is quantity q's derivative by its own bus, and 2q + 1 by the far one. A meter on an open branch depends on no bus.
 */
export function jacobianPattern(
  quantityOfRow: Int32Array,
  layout: QuantityLayout,
  { terminalBus, terminalsAt, isClosed }: Topology,
): { rows: Lists; terms: Int32Array } {
  const start = new Int32Array(quantityOfRow.length + 1);
  const buses: number[] = [];
  const terms: number[] = [];
  const lastEntryOf = new Int32Array(terminalsAt.start.length).fill(-1);
  const addTerm = (row: number, bus: number, slope: number): void => {
    if (lastEntryOf[bus] < start[row]) lastEntryOf[bus] = buses.push(bus) - 1;
    terms.push(lastEntryOf[bus], slope);
  };
  for (let row = 0; row < quantityOfRow.length; row++) {
    const quantity = quantityOfRow[row];
    if (quantity < layout.injections || quantity >= layout.currents) {
      const terminal = quantity < layout.injections ? quantity >> 1 : quantity - layout.currents;
      if (isClosed[terminal >> 1]) {
        addTerm(row, terminalBus[terminal], 2 * quantity);
        addTerm(row, terminalBus[terminal ^ 1], 2 * quantity + 1);
      }
    } else if (quantity >= layout.state) addTerm(row, (quantity - layout.state) >> 1, 2 * quantity);
    else {
      const bus = (quantity - layout.injections) >> 1;
      addTerm(row, bus, 2 * quantity);
      for (let link = terminalsAt.start[bus]; link < terminalsAt.start[bus + 1]; link++) {
        const terminal = terminalsAt.items[link];
        addTerm(row, terminalBus[terminal ^ 1], 2 * (2 * terminal + (quantity & 1)) + 1);
      }
    }
    start[row + 1] = buses.length;
  }
  return { rows: { start, items: new Int32Array(buses) }, terms: new Int32Array(terms) };
}
