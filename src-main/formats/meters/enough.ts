import { InputError } from '../../../src-workers/errors';
import { isBusKind, type Measurement } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';
import { counted } from '../wording';

/** Below this a branch is a switch or a coupler, whose two ends have one voltage. */
const COUPLER_PU = 1e-5;

/** For each bus, one bus that stands for all those which switches may join it to. */
export function nodesOf({ buses, branches }: Network): number[] {
  const parent = [...buses.keys()];
  const root = (bus: number): number => {
    while (parent[bus] !== bus) bus = parent[bus] = parent[parent[bus]];
    return bus;
  };
  for (const { fromBus, toBus, rPu, xPu } of branches)
    if (Math.hypot(rPu, xPu) < COUPLER_PU) parent[root(fromBus)] = root(toBus);
  return parent.map((_, bus) => root(bus));
}

/**
 * The error to give if the meters are fewer than the unknowns of the buses they reach: a voltage and an angle each,
 * less an angle for each reference. Meters that cover a part of the network well pass; observability names the rest.
 * @param pseudoLoads whether the file's loads will stand in for the meters that are lacking
 */
export function tooFewMeters(
  network: Network,
  meters: Measurement[],
  place: string,
  pseudoLoads = false,
): InputError | undefined {
  const { buses, branches, generators } = network;
  if (meters.length >= 2 * buses.length || (pseudoLoads && meters.length > 0)) return undefined;
  const reached = new Set<number>();
  const injecting = new Set<number>();
  for (const { kind, element } of meters.flatMap((meter) => [meter, ...(meter.plus ?? [])])) {
    if (isBusKind(kind)) reached.add(element);
    else reached.add(branches[element].fromBus).add(branches[element].toBus);
    if (kind === 'Pb' || kind === 'Qb') injecting.add(element);
  }
  for (const { fromBus, toBus, inService } of branches)
    if (inService && (injecting.has(fromBus) || injecting.has(toBus))) reached.add(fromBus).add(toBus);

  const nodeOf = nodesOf(network);
  const nodeCount = (some: Iterable<number>): number => new Set(Array.from(some, (bus) => nodeOf[bus])).size;
  const generating = new Set(generators.filter((generator) => generator.inService).map(({ bus }) => bus));
  const references = [...reached].filter((bus) => buses[bus].type === 'reference').length;
  const unknowns = Math.max(Math.min(3, nodeCount(buses.keys())), 2 * nodeCount(reached) - Math.max(1, references));
  // Internal buses are held at zero, and --zero-injection holds the rest of these, so they get the benefit of the doubt.
  const passive = [...reached].filter((bus) => !generating.has(bus) && !buses[bus].loadPPu && !buses[bus].loadQPu);
  const hasPower = meters.some(({ kind }) => kind !== 'Vm');
  if (meters.length + (hasPower ? 2 * passive.length : 0) >= unknowns) return undefined;
  return new InputError(
    place,
    `too few meters: ${counted(meters.length, 'meter')} cannot fix the ${unknowns} unknown voltages and angles ` +
      `of the ${counted(reached.size, 'bus')} they reach`,
    'Export more tags, or map more of them in meters.csv.',
  );
}
