import type { Network } from '../../../../src-workers/network/model';
import { PHASE_SCALE } from '../units';

/** A bus and a unit that make a reading a normal voltage. */
export interface VoltageFit {
  bus: number;
  unit: string;
  scale: number;
  pu: number;
}

/** No live bus stays further than this from 1 p.u., and few further than half of it. */
const FURTHEST_PU = 0.25;

/** The buses whose level a voltage's size gives. Phase to neutral is tried only if nothing else fits. */
export function voltageFits({ buses }: Network, homes: number[], typical: number, stated: string): VoltageFit[] {
  const miss = ({ pu }: VoltageFit): number => Math.abs(pu - 1);
  const [direct, phase] = [1, PHASE_SCALE].map((scale) =>
    homes.flatMap((bus) =>
      Object.entries({ kV: buses[bus].baseKv, V: 1e3 * buses[bus].baseKv, pu: 1 })
        .map(([unit, size]) => ({ bus, unit, scale, pu: (scale * typical) / size }))
        .filter((fit) => fit.unit === (stated || fit.unit) && miss(fit) < FURTHEST_PU)
        .slice(0, 1),
    ),
  );
  const isNormal = (fit: VoltageFit): boolean => miss(fit) < FURTHEST_PU / 2;
  return [direct.filter(isNormal), phase.filter(isNormal), direct].find(({ length }) => length > 0) ?? [];
}
