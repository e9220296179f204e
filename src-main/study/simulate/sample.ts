import { isTransformer } from '../../../src-workers/calibration/controls';
import { busOf, isBusKind, type Measurement } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';
import { DEFAULT_SCENARIO, FIELD_DEFAULTS, type Scenario } from '../../../src-workers/simulation/scenario';
import type { Simulation } from '../../../src-workers/simulation/simulator';
import type { Meter } from '../../formats/meters/meter';
import { simulatedMeters } from './meters';

/** A day of field data, with one mis-scaled bay, one wrong reactance, one unlogged tap and a few faults of meters. */
export const SAMPLE_SCENARIO: Scenario = {
  ...DEFAULT_SCENARIO,
  ...FIELD_DEFAULTS,
  errors: ['ratio', 'phase', 'offset', 'voltmeter', 'gross-ratio', 'impedance', 'gross-reactance', 'unlogged-taps'],
  grossCount: 1,
  faults: true,
};

/** The line that is overloaded in the evening, by its number. */
const WEAK_LINE = { branch: 10, ratingMva: 40 };

/** cases/sample.m with one line rated lower. */
export function sampleNetwork(network: Network): Network {
  const at = WEAK_LINE.branch - 1;
  const weak = { ...network.branches[at], ratingPu: WEAK_LINE.ratingMva / network.baseMva };
  return { ...network, branches: network.branches.with(at, weak) };
}

/** A line's bay is called after its far station, and a transformer's after the level that it steps down from. */
function bayName(network: Network, { kind, element }: Measurement): string {
  if (isBusKind(kind)) return kind === 'Vm' ? 'BUS' : 'NET';
  const { fromBus, toBus, circuit } = network.branches[element];
  if (isTransformer(network, element)) return `TR${network.buses[fromBus].baseKv}`;
  return `${network.buses[kind.endsWith('f') ? toBus : fromBus].station}${circuit}`;
}

/** The meters as a control room has them: `KELMOUTH.110.BRINBROOK1.MW`, and voltages in kV. */
export function controlRoomMeters(simulation: Simulation): Meter[] {
  const { network } = simulation.grid;
  return simulatedMeters(simulation, 'kV').map((meter) => {
    const { station, baseKv } = network.buses[busOf(network, meter)];
    return { ...meter, tag: [station, baseKv, bayName(network, meter), meter.unit].join('.').toUpperCase() };
  });
}
