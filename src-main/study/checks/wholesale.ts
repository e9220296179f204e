import { isAngleKind, isBusKind, isPowerKind } from '../../../src-workers/network/measurements';
import type { Meter } from '../../formats/meters/meter';
import { puPerUnit, unitsOf } from '../../formats/meters/units';
import { counted, someOf } from '../../formats/wording';
import type { Evidence } from './evidence';
import { isFarBetter, ONE_BAD_READING, RescaledFits, type Rescaling } from './rescaling';
import { median } from './sample';
import { DEAD_PU, isVoltage, voltageCause } from './sizes';
import { type Fix, rounded, type Suspicion } from './suspicion';

/** Fewer meters than this, if they are also less than a quarter of their kind, are left for the estimator to mend. */
const FEWEST_OF_A_GROUP = 3;
/** Readings within this factor of the network file's loads agree with it. Units are at least its square apart. */
const AGREEING_RATIO = 3;

const agrees = (ratio: number): boolean => Math.abs(Math.log(ratio)) < Math.log(AGREEING_RATIO);

function report(
  evidence: Evidence,
  group: number[],
  detail: (meters: string) => string,
  fixOf: (meter: Meter) => Omit<Fix, 'tag'> | undefined,
): Suspicion {
  const meters = group.map((meter) => evidence.meters[meter]);
  const tags = meters.map(({ tag }) => tag);
  for (const meter of group) evidence.suspect[meter] = 1;
  const fixes = meters.flatMap((meter) => {
    const fix = fixOf(meter);
    return fix ? [{ tag: meter.tag, ...fix }] : [];
  });
  return { check: 'wholesale-unit', tags, detail: detail(`${counted(tags.length, 'tag')}: ${someOf(tags, 2)}`), fixes };
}

/** Voltage levels whose meters read a steady, impossible voltage, unless the flows bear it out. */
function wrongLevels(evidence: Evidence, mended: Rescaling, voltmeters: number[]): Suspicion[] {
  const { network, meters } = evidence;
  const busOf = (meter: number) => network.buses[meters[meter].element];
  const typicalPu = (meter: number): number => evidence.typical((snapshot) => evidence.pu(meter, snapshot));
  const isOdd = (meter: number): boolean =>
    evidence.isSteady((snapshot) => Number(!isVoltage(evidence.pu(meter, snapshot) || 1))) &&
    !(Math.abs(typicalPu(meter) / busOf(meter).vmPu - 1) < 0.1);
  const odd = new Set(voltmeters.filter(isOdd));
  if (odd.size === 0) return [];
  const causeOf = new Map([...odd].map((meter) => [meter, voltageCause(evidence, meter)]));
  const live = voltmeters.filter((meter) => causeOf.get(meter) ?? Math.abs(typicalPu(meter)) >= DEAD_PU);

  const levels = [...new Set(live.map((meter) => busOf(meter).baseKv))].flatMap((baseKv) => {
    const all = live.filter((meter) => busOf(meter).baseKv === baseKv);
    const pu = median(all.map(typicalPu));
    const group = all.filter((meter) => odd.has(meter) && isVoltage(typicalPu(meter) / pu));
    if (group.length <= all.length / 2) return [];
    const middle = group.toSorted((a, b) => typicalPu(a) - typicalPu(b))[group.length >> 1];
    const cause = causeOf.get(middle);
    return [{ baseKv, group, pu, cause, factor: cause?.factor ?? 1 / pu }];
  });
  const rescaling: Rescaling = new Map(levels.flatMap(({ group, factor }) => group.map((meter) => [meter, factor])));
  if (rescaling.size === 0 || rescaling.size < Math.min(FEWEST_OF_A_GROUP, live.length / 4)) return [];

  const fits = new RescaledFits(evidence, [...rescaling.keys()], mended);
  // A low voltage of no known cause may be true, and so may one meter's nothing: those need the flows to speak against them.
  const needsProof = levels.every(({ cause, pu, group }) => (cause ? pu < DEAD_PU && group.length === 1 : pu < 1));
  const isWrong = needsProof
    ? fits.always(rescaling, (declared, rescaled) => isFarBetter(rescaled, declared, 1))
    : levels.some(({ pu }) => pu > 2) ||
      !fits.always(rescaling, (declared, rescaled) => declared.loss + ONE_BAD_READING < rescaled.loss);
  if (!isWrong) return [];
  for (const [meter, factor] of rescaling) mended.set(meter, factor);
  return levels.map(({ baseKv, group, pu, cause }) => {
    const level = baseKv ? `the voltages at ${baseKv} kV` : 'the voltages';
    const why = cause ? `which looks like ${cause.looksLike}` : 'so their scale or the base kV of their buses is wrong';
    return report(
      evidence,
      group,
      (tags) => `${level} (${tags}) read ${rounded(pu)} p.u., ${why}`,
      () => cause?.fix,
    );
  });
}

/** Meters that an export may well have in one unit. */
const FAMILIES: [name: string, has: (kind: string) => boolean][] = [
  ['powers', isPowerKind],
  ['active powers', (kind) => kind[0] === 'P'],
  ['reactive powers', (kind) => kind[0] === 'Q'],
  ['loads and injections', (kind) => isPowerKind(kind) && isBusKind(kind)],
  ['flows', (kind) => isPowerKind(kind) && !isBusKind(kind)],
  ['currents', (kind) => kind === 'If' || kind === 'It'],
  ['angles', isAngleKind],
];

/** The median of the readings over what the network file would have there, roughly. NaN if it has no loads. */
function ratioToFile(evidence: Evidence, group: number[], rescaling?: Rescaling): number {
  const { buses } = evidence.network;
  const loadOf = (bus: number, kind: string): number => Math.abs(buses[bus][kind[0] === 'Q' ? 'loadQPu' : 'loadPPu']);
  const some = group.filter((_, at) => at % (1 + (group.length >> 8)) === 0);
  const usual = new Map<string, number>();
  const usualLoad = (letter: string): number => {
    if (!usual.has(letter)) usual.set(letter, median(buses.map((_, bus) => loadOf(bus, letter) || NaN)));
    return usual.get(letter) ?? NaN;
  };
  return median(
    some.map((meter) => {
      const { kind, element } = evidence.meters[meter];
      const size =
        evidence.typical((snapshot) => Math.abs(evidence.pu(meter, snapshot))) * (rescaling?.get(meter) ?? 1);
      return isAngleKind(kind)
        ? NaN
        : size / ((isBusKind(kind) ? loadOf(element, kind) : usualLoad(kind[0])) || NaN) || NaN;
    }),
  );
}

/** Each other unit that a group might be in, by its place in the list of its kind's units: kW goes with kvar. */
function otherUnits({ network, meters }: Evidence, group: number[]) {
  return unitsOf(meters[group[0]].kind).flatMap((_, place) => {
    const unitOf = ({ kind }: Meter): string => unitsOf(kind)[place];
    const rescaling: Rescaling = new Map();
    for (const meter of group) {
      const { kind, element, unit } = meters[meter];
      const bus = isBusKind(kind) ? element : network.branches[element][kind.endsWith('t') ? 'toBus' : 'fromBus'];
      const [to, from] = [unitOf(meters[meter]), unit].map((name) =>
        puPerUnit(kind, name, network.baseMva, network.buses[bus].baseKv),
      );
      if (typeof to === 'number' && typeof from === 'number' && !agrees(to / from)) rescaling.set(meter, to / from);
    }
    return rescaling.size > group.length / 2 ? [{ unitOf, rescaling }] : [];
  });
}

/**
 * A family of meters that fits the network far better in another unit. Readings that agree with the file's loads are
 * not fitted at all; loads that agree with the other unit lower the proof that is needed, but are never enough.
 */
function wrongFamily(evidence: Evidence, mended: Rescaling, real: number[]): Suspicion[] {
  const { meters } = evidence;
  // The loads say only roughly what the flows should be.
  const hasLoadMeters = real.some((meter) => /^P[bl]/.test(meters[meter].kind));
  const candidates = FAMILIES.flatMap(([name, has]) => {
    const group = real.filter((meter) => has(meters[meter].kind) && !evidence.suspect[meter]);
    if (group.length === 0 || group.length < Math.min(FEWEST_OF_A_GROUP, real.length / 4)) return [];
    if (hasLoadMeters && agrees(ratioToFile(evidence, group))) return [];
    return otherUnits(evidence, group).map((other) => {
      const ratio = ratioToFile(evidence, group, other.rescaling);
      return { name, ...other, ratio, suitsFile: agrees(ratio) };
    });
  });
  if (candidates.length === 0) return [];
  const fits = new RescaledFits(evidence, [...candidates[0].rescaling.keys()], mended);
  const declared = fits.asDeclared();
  const best = (declared.loss > ONE_BAD_READING ? candidates : [])
    .map((candidate) => ({ ...candidate, fit: fits.fit(0, candidate.rescaling) }))
    .filter(({ fit, suitsFile }) => isFarBetter(fit, declared, suitsFile ? 1 : FEWEST_OF_A_GROUP))
    .map((candidate) => ({ ...candidate, cost: candidate.fit.loss - Number(candidate.suitsFile) * ONE_BAD_READING }))
    .sort((a, b) => a.cost - b.cost)
    .find(({ rescaling, suitsFile }) =>
      fits.always(rescaling, (before, after) => isFarBetter(after, before, suitsFile ? 1 : FEWEST_OF_A_GROUP)),
    );
  const found =
    best ??
    candidates.find(
      ({ name, rescaling, suitsFile }) =>
        name === 'powers' && suitsFile && fits.always(rescaling, (before, after) => after.loss <= before.loss),
    );
  if (!found) return [];
  const { name, rescaling, unitOf } = found;
  const group = [...rescaling.keys()];
  const units = (of: (meter: Meter) => string): string => [...new Set(group.map((at) => of(meters[at])))].join(' and ');
  const how = best ? 'fit the network far better' : "match the network file's loads only";
  const detail = (tags: string): string =>
    `the ${name} (${tags}) are declared in ${units(({ unit }) => unit)}, but ${how} in ${units(unitOf)}`;
  const suspicion = report(evidence, group, detail, (meter) => ({ unit: unitOf(meter) }));
  if (!best) return [{ ...suspicion, check: 'power-size' }];
  for (const [meter, factor] of rescaling) mended.set(meter, factor);
  return [suspicion, ...wrongFamily(evidence, mended, real)];
}

/** Faults of unit that so many meters share that the estimator could not tell them from the truth. */
export function checkWholesale(evidence: Evidence): Suspicion[] {
  const { meters } = evidence;
  const mended: Rescaling = new Map();
  const real = [...meters.keys()].filter((meter) => !meters[meter].isPseudo);
  const voltmeters = real.filter((meter) => meters[meter].kind === 'Vm');
  return [...wrongLevels(evidence, mended, voltmeters), ...wrongFamily(evidence, mended, real)];
}
