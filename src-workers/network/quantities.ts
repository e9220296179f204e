import { groupBy } from '../shared/collections';
import { isAngleKind, type Measurement, type Quantity } from './measurements';
import type { Network } from './model';
import { loopOf, type Nodes } from './nodes';

/** A row of h(x) that no meter gives: Kirchhoff's voltage law round the loop that a tie closes, or one variable. */
export interface VirtualRow {
  kind: 'loopP' | 'loopQ' | 'variable';
  element: number;
}
export type Row = Measurement | VirtualRow;

/** A row is a sum of these. */
export interface Term {
  quantity: number;
  factor: number;
}

const plain = (quantity: number): Term[] => [{ quantity, factor: 1 }];

/** Generators or loads of a bus that no meter tells apart. `device` is set for one that is metered alone. */
interface Part {
  isLoad: boolean;
  device?: number;
  /** Holds its injection. The last part of a bus has none, since it takes what the others leave. */
  node?: number;
}

function partsOf({ buses, generators, loads }: Network, bus: number, metered: Quantity[]): Part[] {
  return [false, true].flatMap((isLoad): Part[] => {
    const own = metered.filter(({ kind }) => (kind[1] === 'l') === isLoad);
    const alone = new Set(own.flatMap(({ device }) => device ?? []));
    const { loadPPu, loadQPu, hasUnmodelledInjection, type } = buses[bus];
    const devices = (isLoad ? loads : generators) ?? [];
    const hasOthers = devices.some((device, index) => device.bus === bus && device.inService && !alone.has(index));
    const isImplied = isLoad ? loadPPu !== 0 || loadQPu !== 0 || hasUnmodelledInjection : type === 'reference';
    const hasRest = hasOthers || (alone.size === 0 && (own.length > 0 || isImplied));
    return [...[...alone].map((device) => ({ isLoad, device })), ...(hasRest ? [{ isLoad }] : [])];
  });
}

/**
 * The vector of all that can be measured: (P, Q) a terminal, (P, Q) a bus, the two variables of each node with every
 * bus's voltage in its own, I a terminal, its angle a terminal, and the Q of each bus's shunt.
 */
export class Quantities {
  readonly injections: number;
  readonly variables: number;
  readonly currents: number;
  readonly currentAngles: number;
  readonly shunts: number;
  readonly count: number;
  /** Those of the topology, then one for each separately metered part of a bus's injection, then the frame. */
  readonly nodeCount: number;
  /** Its first variable is the angle of the phasor meters' frame, which turns with the frequency. −1 without them. */
  readonly frameNode: number;
  private readonly parts = new Map<number, Part[]>();

  constructor(
    private readonly network: Network,
    private readonly nodes: Nodes,
    rows: readonly Row[],
  ) {
    const isOfDevices = ({ kind }: Row): boolean => kind.length === 2 && (kind[1] === 'g' || kind[1] === 'l');
    const summed = rows.filter((row) => (row as Measurement).plus).flatMap((row) => (row as Measurement).plus!);
    const ofDevices = rows.concat(summed).filter((row): row is Quantity => isOfDevices(row));
    let nodeCount = nodes.count;
    for (const [bus, metered] of groupBy(ofDevices, ({ element }) => element)) {
      const parts = partsOf(network, bus, metered);
      for (const part of parts.slice(0, -1)) part.node = nodeCount++;
      this.parts.set(bus, parts);
    }
    this.frameNode = rows.some(({ kind }) => isAngleKind(kind)) ? nodeCount++ : -1;
    this.nodeCount = nodeCount;
    const [terminalCount, busCount] = [2 * network.branches.length, network.buses.length];
    this.injections = 2 * terminalCount;
    this.variables = this.injections + 2 * busCount;
    this.currents = this.variables + 2 * nodeCount;
    this.currentAngles = this.currents + terminalCount;
    this.shunts = this.currentAngles + terminalCount;
    this.count = this.shunts + busCount;
  }

  termsOf(row: Row): Term[] {
    const own = this.ownTerms(row);
    const { plus } = row as Measurement;
    return own.length === 1 && !plus
      ? own
      : this.summed(own.concat(...(plus ?? []).map((other) => this.ownTerms(other))));
  }

  private summed(all: Term[]): Term[] {
    return [...groupBy(all, ({ quantity }) => quantity)]
      .map(([quantity, terms]) => ({ quantity, factor: terms.reduce((sum, { factor }) => sum + factor, 0) }))
      .filter(({ factor }) => factor !== 0);
  }

  private ownTerms(row: Row): Term[] {
    const { kind, element } = row;
    const part = kind[0] === 'Q' ? 1 : 0;
    const terminal = 2 * element + (kind[kind.length - 1] === 't' ? 1 : 0);
    switch (row.kind) {
      case 'Pf':
      case 'Qf':
      case 'Pt':
      case 'Qt':
        return plain(2 * terminal + part);
      case 'Pb':
      case 'Qb':
        return plain(this.injections + 2 * element + part);
      case 'Vm':
        return plain(this.variables + 2 * element + 1);
      case 'Va':
        return this.inFrame(this.variables + 2 * element);
      case 'If':
      case 'It':
        return plain(this.currents + terminal);
      case 'Iaf':
      case 'Iat':
        return this.inFrame(this.currentAngles + terminal);
      case 'Qs':
        return plain(this.shunts + element);
      case 'variable':
        return plain(this.variables + element);
      case 'loopP':
      case 'loopQ':
        return this.loopTerms(element, kind === 'loopP');
      default:
        return this.deviceTerms(row, part);
    }
  }

  private inFrame(angle: number): Term[] {
    return [...plain(angle), ...plain(this.variables + 2 * this.frameNode)];
  }

  private deviceTerms({ kind, element, device }: Quantity, part: number): Term[] {
    const parts = this.parts.get(element)!;
    const factor = kind[1] === 'l' ? -1 : 1;
    const held = (node: number, sign: number): Term => ({ quantity: this.variables + 2 * node + part, factor: sign });
    return parts
      .filter((one) => one.isLoad === factor < 0 && (device === undefined || one.device === device))
      .flatMap(({ node }) =>
        node === undefined
          ? [
              { quantity: this.injections + 2 * element + part, factor },
              ...parts.slice(0, -1).map((other) => held(other.node!, -factor)),
            ]
          : [held(node, factor)],
      );
  }

  /** Σ (x P − r Q) = 0 and Σ (r P + x Q) = 0, in units of the largest impedance. Ideal switches count as equal. */
  private loopTerms(closing: number, isActive: boolean): Term[] {
    const { branches } = this.network;
    const sizePu = Math.hypot(branches[closing].rPu, branches[closing].xPu);
    return loopOf(this.network, this.nodes, closing).flatMap(({ tie, sign }) => {
      const [r, x] = sizePu > 0 ? [branches[tie].rPu / sizePu, branches[tie].xPu / sizePu] : [0, 1];
      return [
        { quantity: 4 * tie, factor: sign * (isActive ? x : r) },
        { quantity: 4 * tie + 1, factor: sign * (isActive ? -r : x) },
      ];
    });
  }
}
