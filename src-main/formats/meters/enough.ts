import { InputError } from '../../../src-workers/errors';
import { isBusKind, type Measurement } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';
import { counted } from '../wording';

/**
 * The error to give if the meters are fewer than the unknowns of the buses they reach: a voltage and an angle each,
 * less an angle for each reference. Meters that cover a part of the network well pass; observability names the rest.
 */
export function tooFewMeters(network: Network, meters: Measurement[], place: string): InputError | undefined {
  const { buses, branches, generators } = network;
  if (meters.length >= 2 * buses.length) return undefined;
  const reached = new Set<number>();
  const injecting = new Set<number>();
  for (const { kind, element } of meters) {
    if (isBusKind(kind)) reached.add(element);
    else reached.add(branches[element].fromBus).add(branches[element].toBus);
    if (kind === 'Pb' || kind === 'Qb') injecting.add(element);
  }
  for (const { fromBus, toBus, inService } of branches)
    if (inService && (injecting.has(fromBus) || injecting.has(toBus))) reached.add(fromBus).add(toBus);

  const generating = new Set(generators.filter((generator) => generator.inService).map(({ bus }) => bus));
  const references = [...reached].filter((bus) => buses[bus].type === 'reference').length;
  const unknowns = Math.max(Math.min(3, buses.length), 2 * reached.size - Math.max(1, references));
  // --zero-injection adds two equations at each of these, so they get the benefit of the doubt.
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
