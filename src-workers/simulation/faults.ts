import type { Measurement } from '../network/measurements';
import { namedSeed, Random } from './random';
import type { Scenario } from './scenario';

/** A fault of one meter over the snapshots `first` to `last`, both included. */
export interface PlantedFault {
  kind: 'reversed' | 'frozen' | 'gap' | 'spike';
  meter: number;
  first: number;
  last: number;
}

export const SPIKE_SIGMAS = 25;
const SPIKE_COUNT = 5;

/** Each fault goes to another of the larger active flows, where it would matter, but to none on a `spared` branch. */
export function planFaults(
  scenario: Scenario,
  measurements: Measurement[],
  meanAbsPu: Float64Array,
  spared: Set<number>,
): PlantedFault[] {
  const random = new Random(namedSeed(scenario.seed, 'faults'));
  const flows = measurements.flatMap(({ kind, element }, meter) =>
    kind === 'Pf' && !spared.has(element) ? [meter] : [],
  );
  const larger = flows.sort((a, b) => meanAbsPu[b] - meanAbsPu[a]).slice(0, Math.ceil(flows.length / 2));
  const at = (share: number): number => Math.floor(share * (scenario.snapshots - 1));
  const faults: Omit<PlantedFault, 'meter'>[] = [
    { kind: 'reversed', first: 0, last: at(1) },
    { kind: 'frozen', first: at(0.7), last: at(0.85) },
    { kind: 'gap', first: at(0.3), last: at(0.36) },
    ...Array.from({ length: SPIKE_COUNT }, () => at(random.uniform())).map(
      (snapshot) => ({ kind: 'spike', first: snapshot, last: snapshot }) as const,
    ),
  ];
  const meters = random.shuffled(larger).slice(0, faults.length);
  return meters.map((meter, index) => ({ ...faults[index], meter }));
}
