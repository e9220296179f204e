import { isAngleKind, isBusKind } from '../../../src-workers/network/measurements';
import { PHASE_SCALE } from '../../formats/meters/units';
import type { Evidence } from './evidence';
import { type Fix, rounded, type Suspicion } from './suspicion';

const THOUSANDTH: Record<string, string> = { MW: 'kW', Mvar: 'kvar', kW: 'W', kvar: 'var' };
/** A bus that is switched off reads less than this. */
export const DEAD_PU = 0.05;
export const isVoltage = (pu: number): boolean => pu > 0.7 && pu < 1.3;

function suspicion(
  evidence: Evidence,
  meter: number,
  check: Suspicion['check'],
  why: string,
  unit?: string,
): Suspicion {
  const { tag, unit: given } = evidence.meters[meter];
  evidence.suspect[meter] = 1;
  const detail = `${tag} reads ${rounded(evidence.exported(meter))} ${given}${why}`;
  return { check, tags: [tag], detail, ...(unit && unit !== given ? { fix: { tag, unit } } : {}) };
}

/** The usual mistake that would put a voltmeter's readings where they are, and the factor that undoes it. */
export function voltageCause(
  evidence: Evidence,
  meter: number,
): { looksLike: string; factor: number; fix: Omit<Fix, 'tag'> } | undefined {
  const { element, unit: given } = evidence.meters[meter];
  const { baseKv } = evidence.network.buses[element];
  const pu = evidence.typical((snapshot) => evidence.pu(meter, snapshot));
  const sizes: Record<string, number> = { kV: 1 / baseKv, pu: 1, V: 1e-3 / baseKv };
  const units = Object.keys(sizes).map((unit) => ({ unit, factor: sizes[unit] / sizes[given] }));
  const causes = [
    { looksLike: 'phase to neutral (scale 1.732)', factor: Math.sqrt(3), fix: { times: PHASE_SCALE } },
    ...units.map(({ unit, factor }) => ({ looksLike: unit, factor, fix: { unit } })),
    ...units.map(({ unit, factor }) => ({
      looksLike: `${unit} phase to neutral (scale 1.732)`,
      factor: factor * Math.sqrt(3),
      fix: { unit, times: PHASE_SCALE },
    })),
    ...(baseKv ? [{ looksLike: 'percent (scale 0.01)', factor: 0.01, fix: { times: 0.01 } }] : []),
  ];
  return causes.find(({ factor }) => Math.abs(pu * factor - 1) < 0.15);
}

function oddVoltage(evidence: Evidence, meter: number): Suspicion | undefined {
  const excess = (snapshot: number): number => Math.abs(evidence.pu(meter, snapshot) - 1) - 0.3;
  if (!evidence.isSteady(excess)) return;
  const { tag, element } = evidence.meters[meter];
  const { baseKv } = evidence.network.buses[element];
  const cause = voltageCause(evidence, meter);
  if (!cause && Math.abs(evidence.typical((snapshot) => evidence.pu(meter, snapshot))) < DEAD_PU) return;
  const bus = baseKv ? ` on a ${baseKv} kV bus` : ' on a bus with no base kV';
  const found = suspicion(evidence, meter, 'voltage-unit', cause ? `${bus}, which looks like ${cause.looksLike}` : bus);
  return cause ? { ...found, fix: { tag, ...cause.fix } } : found;
}

function oddAngle(evidence: Evidence, meter: number): Suspicion | undefined {
  if (!evidence.isSteady((snapshot) => Math.abs(evidence.pu(meter, snapshot)) - 2 * Math.PI)) return;
  return suspicion(evidence, meter, 'angle-unit', ', more than a full turn', 'deg');
}

/** For each bus and branch, a power that it cannot plausibly reach but a reading 1,000 times too large would. */
function powerLimits({ network }: Evidence): { bus: number[]; branch: number[] } {
  const { buses, branches, generators } = network;
  const load = buses.map(({ loadPPu, loadQPu }) => Math.hypot(loadPPu, loadQPu));
  const system = 10 * load.reduce((sum, size) => sum + size, 0) || Infinity;
  const bus = load.map((size, at) => Math.min(system, (!buses[at].hasUnmodelledInjection && 100 * size) || Infinity));
  for (const generator of generators) bus[generator.bus] = system;
  // No branch carries much more than V²/|z|.
  const branch = branches.map(({ rPu, xPu, ratingPu }) =>
    Math.min(system, 3 / Math.hypot(rPu, xPu), 20 * ratingPu || Infinity),
  );
  return { bus, branch };
}

function oddPower(evidence: Evidence, meter: number, limitPu: number): Suspicion | undefined {
  if (!evidence.isSteady((snapshot) => Math.abs(evidence.pu(meter, snapshot)) - limitPu)) return;
  const pu = evidence.typical((snapshot) => evidence.pu(meter, snapshot));
  // Noise on a tiny load can be many times the load, but it changes sign.
  const scatter = evidence.typical((snapshot) => Math.abs(evidence.pu(meter, snapshot) - pu));
  if (Math.abs(pu) < 2 * scatter) return;
  return tooLarge(evidence, meter, ', far more than the network file allows there');
}

/** Names a power that is about 1,000 times too large, or is in MW and called pu. */
export function tooLarge(evidence: Evidence, meter: number, why: string): Suspicion {
  const { unit, kind } = evidence.meters[meter];
  const likely = unit === 'pu' ? (kind[0] === 'P' ? 'MW' : 'Mvar') : THOUSANDTH[unit];
  return suspicion(evidence, meter, 'power-unit', why + (likely ? `, which looks like ${likely}` : ''), likely);
}

/** Readings whose size alone shows that their unit is wrong. */
export function checkSizes(evidence: Evidence): Suspicion[] {
  const limits = powerLimits(evidence);
  const found: Suspicion[] = [];
  evidence.meters.forEach(({ kind, element, plus, isPseudo }, meter) => {
    if (isPseudo || evidence.suspect[meter]) return;
    let odd: Suspicion | undefined;
    if (kind === 'Vm') odd = oddVoltage(evidence, meter);
    else if (isAngleKind(kind)) odd = oddAngle(evidence, meter);
    else if (kind[0] !== 'I' && !plus)
      odd = oddPower(evidence, meter, (isBusKind(kind) ? limits.bus : limits.branch)[element]);
    if (odd) found.push(odd);
  });
  return found;
}
