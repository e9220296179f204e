import { isBusKind, type Measurement, type MeteredNetwork } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';
import { Elements } from '../../formats/meters/elements';

/**
 * The `size` buses nearest to a meter as a network of their own, with the meters that lie wholly inside it.
 * `rows` gives each of those its index in `measurements`.
 */
export function neighbourhood(
  network: Network,
  measurements: Measurement[],
  centre: Measurement,
  size: number,
): MeteredNetwork & { rows: number[] } {
  if (network.buses.length <= size) return { network, measurements, rows: [...measurements.keys()] };
  const elements = new Elements(network);
  const closedAt = (bus: number): number[] => elements.at(bus).filter((branch) => network.branches[branch].inService);
  const busAt = new Map([[isBusKind(centre.kind) ? centre.element : network.branches[centre.element].fromBus, 0]]);
  const branchAt = new Map<number, number>();
  for (const bus of busAt.keys())
    for (const branch of closedAt(bus)) {
      const far = elements.farEnd(branch, bus);
      if (!busAt.has(far) && busAt.size < size) busAt.set(far, busAt.size);
      if (busAt.has(far) && !branchAt.has(branch)) branchAt.set(branch, branchAt.size);
    }
  const isEnclosed = (bus: number): boolean => closedAt(bus).every((branch) => branchAt.has(branch));
  const renumbered = (bus: number): number => busAt.get(bus) ?? -1;
  const rows = [...measurements.keys()].filter((row) => {
    const { kind, element, device, plus } = measurements[row];
    if (plus || device !== undefined || !(isBusKind(kind) ? busAt : branchAt).has(element)) return false;
    return !isBusKind(kind) || kind[0] === 'V' || isEnclosed(element);
  });
  return {
    rows,
    measurements: rows.map((row) => {
      const { kind, element } = measurements[row];
      return { kind, element: (isBusKind(kind) ? busAt : branchAt).get(element) ?? -1 };
    }),
    network: {
      ...{ name: network.name, baseMva: network.baseMva, notes: [] },
      buses: Array.from(busAt.keys(), (bus, at) => ({
        ...network.buses[bus],
        type: at === 0 ? 'reference' : 'pq',
        ...(!isEnclosed(bus) && { isInternal: false, hasUnmodelledInjection: true }),
      })),
      branches: Array.from(branchAt.keys(), (index) => {
        const branch = network.branches[index];
        return { ...branch, fromBus: renumbered(branch.fromBus), toBus: renumbered(branch.toBus) };
      }),
      generators: network.generators.flatMap((one) => (busAt.has(one.bus) ? { ...one, bus: renumbered(one.bus) } : [])),
    },
  };
}
