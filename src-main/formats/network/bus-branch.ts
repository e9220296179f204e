import type { Network } from '../../../src-workers/network/model';

/**
 * A node-breaker network as its buses alone would have it, with every number kept: the equipment is on the buses, and
 * the nodes are isolated and nameless.
 */
export function busBranchView(network: Network): Network {
  if (network.buses.every(({ nodeOf }) => nodeOf === undefined)) return network;
  const whole = (bus: number): number => network.buses[bus].nodeOf ?? bus;
  const buses = network.buses.map((bus) => ({ ...bus }));
  for (const node of buses) {
    if (node.nodeOf === undefined) continue;
    for (const field of ['loadPPu', 'loadQPu', 'shuntGPu', 'shuntBPu'] as const) {
      buses[node.nodeOf][field] += node[field];
      node[field] = 0;
    }
    Object.assign(node, { type: 'isolated', name: '', station: undefined });
  }
  const moved = <Device extends { bus: number }>(device: Device): Device => ({ ...device, bus: whole(device.bus) });
  return {
    ...network,
    buses,
    branches: network.branches.map((branch) => {
      const [fromBus, toBus] = [whole(branch.fromBus), whole(branch.toBus)];
      return fromBus === toBus ? { ...branch, inService: false } : { ...branch, fromBus, toBus };
    }),
    generators: network.generators.map(moved),
    loads: network.loads?.map(moved),
    shunts: network.shunts?.map(moved),
  };
}
