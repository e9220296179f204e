import { isBusKind, type MeasurementKind, type MeteredNetwork } from '../network/measurements';
import type { Fault } from './faults';
import type { NetworkFit } from './network-fit';
import { spanOf } from './stretches';

const OTHER_END: Partial<Record<MeasurementKind, MeasurementKind>> = {
  Pf: 'Pt',
  Pt: 'Pf',
  Qf: 'Qt',
  Qt: 'Qf',
  If: 'It',
  It: 'If',
};

const LARGE_CLUSTER = 3;

/**
 * A wrong impedance, tap or switch position shows as neighbouring meters that each seem off. Changing their readings
 * would hide it, so they become one fault that is only reported. `isSound` tells a meter that reads and is not suspected.
 */
export function separateModelErrors(
  { network, measurements }: MeteredNetwork,
  fit: NetworkFit,
  faults: Fault[],
  isSound: (meter: number) => boolean,
): Fault[] {
  if (faults.length === 0) return faults;
  const faulty = new Set(faults.map(({ meter }) => meter));
  const soundQuantities = new Set(
    measurements
      .filter((_, meter) => isSound(meter) && !faulty.has(meter))
      .map(({ kind, element }) => `${kind} ${element}`),
  );
  const isOnOpenBranch = (meter: number): boolean => fit.busesOf(meter).length === 0;
  // A branch that has opened reads about zero, so a flow that does proves nothing.
  const isUnmistakable = (fault: Fault): boolean =>
    fault.kind === 'frozen'
      ? fault.valuePu !== 0 || isBusKind(measurements[fault.meter].kind)
      : fault.kind === 'gain' && fault.isExact && Math.abs(fault.gain) >= 1;
  const isTheMetersOwn = (fault: Fault): boolean => {
    const { kind, element } = measurements[fault.meter];
    // No error in the model sets two meters of one quantity at odds, nor a branch's two ends but by its reactive loss.
    const witnesses = fault.kind === 'offset' && kind.startsWith('Q') ? [kind] : [kind, OTHER_END[kind]];
    if (witnesses.some((witness) => soundQuantities.has(`${witness} ${element}`))) return true;
    if (isOnOpenBranch(fault.meter)) return false;
    return isUnmistakable(fault);
  };
  const busesOf = (meter: number): number[] => {
    const branch = network.branches[measurements[meter].element];
    return isOnOpenBranch(meter) ? [branch.fromBus, branch.toBus] : [...fit.busesOf(meter)];
  };

  let clusters: { members: Fault[]; buses: Set<number> }[] = [];
  for (const fault of faults.filter((one) => !isTheMetersOwn(one))) {
    const near = busesOf(fault.meter);
    const touching = clusters.filter(({ buses }) => near.some((bus) => buses.has(bus)));
    const members = [...touching.flatMap((cluster) => cluster.members), fault];
    const buses = new Set([...touching.flatMap((cluster) => [...cluster.buses]), ...near]);
    clusters = [...clusters.filter((cluster) => !touching.includes(cluster)), { members, buses }];
  }
  // A large error in the model also distorts the prediction for the meters round it.
  const own = faults.filter(isTheMetersOwn).filter((fault) => {
    const host = clusters.find(
      ({ members, buses }) => members.length >= LARGE_CLUSTER && busesOf(fault.meter).some((bus) => buses.has(bus)),
    );
    if (!host || isUnmistakable(fault)) return true;
    host.members.push(fault);
    return false;
  });
  const merged = clusters.flatMap(({ members }): Fault[] => {
    const meters = [...new Set(members.map(({ meter }) => meter))];
    if (meters.length === 1 && !isOnOpenBranch(meters[0])) return members;
    const places = meters.flatMap((meter) =>
      isBusKind(measurements[meter].kind) ? measurements[meter].element : busesOf(meter),
    );
    const buses = [...new Set(places)].sort((one, other) => one - other);
    return [{ kind: 'model', meter: meters[0], ...spanOf(members), meterCount: meters.length, buses }];
  });
  return [...own, ...merged];
}
