import type { Branch, Network } from '../../../src-workers/network/model';
import { scheduledInjections } from '../../../src-workers/network/power-flow';

/** What the voltages that a file stores leave over, at a bus or at buses that ties make one. */
export interface NodeBalance {
  buses: number[];
  /** Generation less load, less what the branches and shunts draw. */
  pPu: number;
  qPu: number;
  /** What the rounding of a solved file can account for. */
  tolerancePu: number;
}

/** On 100 MVA. PSS/E gives both ends of such a branch one voltage, so the stored state says nothing of its flow. */
const TIE_PU = 1.0001e-4;
/** Files store five decimals of a voltage. */
const VOLTAGE_ROUNDING_PU = 2e-5;
/** Of the base MVA, which is PSS/E's own tolerance, and of the power that passes. */
const SOLVER_TOLERANCE = 1e-3;

function isTie({ rPu, xPu, tapRatio, shiftRad }: Branch, baseMva: number): boolean {
  const impedancePu = Math.hypot(rPu, xPu);
  return impedancePu === 0 || (impedancePu <= (TIE_PU * baseMva) / 100 && tapRatio === 1 && shiftRad === 0);
}

function flowsOf({ buses }: Network, branch: Branch, tie: boolean): number[] {
  const [from, to] = [buses[branch.fromBus], buses[branch.toBus]];
  const [u, v, angle] = [from.vmPu / branch.tapRatio, to.vmPu, from.vaRad - branch.shiftRad - to.vaRad];
  const squared = branch.rPu ** 2 + branch.xPu ** 2;
  const [g, b] = tie ? [0, 0] : [branch.rPu / squared, -branch.xPu / squared];
  const [gs, bs, c, s] = [
    g + (branch.conductancePu ?? 0) / 2,
    b + branch.chargingPu / 2,
    u * v * Math.cos(angle),
    u * v * Math.sin(angle),
  ];
  const e = branch.endShunts ?? { fromGPu: 0, fromBPu: 0, toGPu: 0, toBPu: 0 };
  return [
    u * u * gs - g * c - b * s + e.fromGPu * from.vmPu ** 2,
    -u * u * bs + b * c - g * s - e.fromBPu * from.vmPu ** 2,
    v * v * (gs + e.toGPu) - g * c + b * s,
    -v * v * (bs + e.toBPu) + b * c + g * s,
  ];
}

/** The power balance of every node in service at the stored voltages. */
export function storedBalance(network: Network): NodeBalance[] {
  const { buses, branches, baseMva } = network;
  const parent = buses.map((_, bus) => bus);
  const rootOf = (bus: number): number => {
    while (parent[bus] !== bus) bus = parent[bus] = parent[parent[bus]];
    return bus;
  };
  const leftPu = scheduledInjections(network);
  const tolerancePu = new Float64Array(buses.length);
  for (const branch of branches) {
    const ends = [branch.fromBus, branch.toBus];
    if (!branch.inService || ends.some((bus) => buses[bus].type === 'isolated')) continue;
    const tie = isTie(branch, baseMva);
    if (tie && !branch.openEnd) parent[rootOf(branch.toBus)] = rootOf(branch.fromBus);
    const flowsPu = flowsOf(network, branch, tie);
    ends.forEach((bus, end) => {
      const [pPu, qPu] = [flowsPu[2 * end], flowsPu[2 * end + 1]];
      leftPu[2 * bus] -= pPu;
      leftPu[2 * bus + 1] -= qPu;
      if (!tie)
        tolerancePu[bus] +=
          VOLTAGE_ROUNDING_PU / Math.hypot(branch.rPu, branch.xPu) + (SOLVER_TOLERANCE * Math.hypot(pPu, qPu)) / 2;
    });
  }
  const nodes = new Map<number, NodeBalance>();
  buses.forEach(({ type, vmPu, shuntGPu, shuntBPu }, bus) => {
    if (type === 'isolated') return;
    const node = nodes.get(rootOf(bus)) ?? { buses: [], pPu: 0, qPu: 0, tolerancePu: SOLVER_TOLERANCE };
    nodes.set(rootOf(bus), node);
    node.buses.push(bus);
    node.pPu += leftPu[2 * bus] - shuntGPu * vmPu ** 2;
    node.qPu += leftPu[2 * bus + 1] + shuntBPu * vmPu ** 2;
    node.tolerancePu += tolerancePu[bus];
  });
  return [...nodes.values()];
}

/** The nodes that do not balance, the worst first. As in a power flow, P is free at a reference, and Q where a voltage is held. */
export function unbalanced({ buses, generators }: Network, nodes: NodeBalance[]): NodeBalance[] {
  const holding = new Set(
    generators.filter(({ bus, inService }) => inService && buses[bus].type === 'pv').map(({ bus }) => bus),
  );
  return nodes
    .filter((node) => !node.buses.some((bus) => buses[bus].type === 'reference'))
    .map((node) => (node.buses.some((bus) => holding.has(bus)) ? { ...node, qPu: 0 } : node))
    .filter(({ pPu, qPu, tolerancePu }) => !(Math.hypot(pPu, qPu) <= tolerancePu))
    .sort((one, other) => Math.hypot(other.pPu, other.qPu) - Math.hypot(one.pPu, one.qPu));
}

/** A file that was never solved has no angles, but for that of its reference. */
export function hasStoredState({ buses }: Network): boolean {
  const live = buses.filter(({ type }) => type === 'pq' || type === 'pv');
  return live.some(({ vaRad }) => vaRad !== 0);
}
