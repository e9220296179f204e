import { subjectOf } from '../../../src-workers/calibration/fit-report';
import { loggedControls } from '../../../src-workers/simulation/network-errors';
import { plainTag } from '../../../src-workers/network/measurements';
import type { Simulation } from '../../../src-workers/simulation/simulator';
import type { ControlTag, Meter } from '../../formats/meters/meter';

const sevenDigits = (value: number): number => Number(value.toPrecision(7));

/**
 * The meters of a simulation as an export has them: powers in MW and Mvar. As on a data sheet, σ covers the noise and
 * the ordinary steady errors together.
 */
export function simulatedMeters(
  { grid, sigmaPu, biasPu, errors }: Simulation,
  voltageUnit: 'pu' | 'kV' = 'pu',
): Meter[] {
  return grid.measurements.map((measurement, tagIndex) => {
    const unit = measurement.kind === 'Vm' ? voltageUnit : measurement.kind.startsWith('P') ? 'MW' : 'Mvar';
    const { baseMva, buses } = grid.network;
    const unitsPerPu = unit === 'pu' ? 1 : unit === 'kV' ? buses[measurement.element].baseKv : baseMva;
    return {
      ...measurement,
      tag: plainTag(grid.network, measurement),
      tagIndex,
      unit,
      puPerUnit: 1 / unitsPerPu,
      sigma: sevenDigits(Math.hypot(sigmaPu[tagIndex], errors.tolerancePu[tagIndex]) * unitsPerPu),
      bias: sevenDigits(biasPu[tagIndex] * unitsPerPu),
    };
  });
}

/** The tags of the taps, shunts and breakers that are logged. In the export they follow the meters. */
export function simulatedControls({ grid, changes }: Simulation): ControlTag[] {
  return loggedControls(changes).map(({ parameter, element }, at) => {
    const kind = parameter === 'tapRatio' ? 'Tap' : parameter === 'shuntBPu' ? 'Shunt' : 'Status';
    return {
      tag: subjectOf(grid.network, kind === 'Status' ? 'status' : parameter, element),
      ...{ tagIndex: grid.measurements.length + at, kind, element, scale: 1 },
      unit: { Tap: 'ratio', Shunt: 'Mvar', Status: '' }[kind],
    };
  });
}
