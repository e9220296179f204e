import { plainTag } from '../../../src-workers/network/measurements';
import type { Simulation } from '../../../src-workers/simulation/simulator';
import type { Meter } from '../../formats/meters/meter';

const sevenDigits = (value: number): number => Number(value.toPrecision(7));

/** The meters of a simulation as an export has them: powers in MW and Mvar, voltages in per unit. */
export function simulatedMeters({ grid, sigmaPu, biasPu }: Simulation): Meter[] {
  return grid.measurements.map((measurement, tagIndex) => {
    const unit = measurement.kind === 'Vm' ? 'pu' : measurement.kind.startsWith('P') ? 'MW' : 'Mvar';
    const unitsPerPu = unit === 'pu' ? 1 : grid.network.baseMva;
    return {
      ...measurement,
      tag: plainTag(grid.network, measurement),
      tagIndex,
      unit,
      puPerUnit: 1 / unitsPerPu,
      sigma: sevenDigits(sigmaPu[tagIndex] * unitsPerPu),
      bias: sevenDigits(biasPu[tagIndex] * unitsPerPu),
    };
  });
}
