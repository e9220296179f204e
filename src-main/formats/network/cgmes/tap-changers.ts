import { RADIANS_PER_DEGREE } from '../builder';
import { angleOf, type Complex, polar } from '../complex';
import type { CimObject } from './model';

const CLASSES = [
  ...['PhaseTapChangerTabular', 'PhaseTapChangerLinear', 'PhaseTapChangerSymmetrical', 'PhaseTapChangerAsymmetrical'],
  'RatioTapChanger',
];

/** What a position does to its winding. */
export interface TapEffect {
  ratio: Complex;
  /** Factors on the transformer's r, x, g and b. */
  factors: number[];
  /** In place of the transformer's own reactance. */
  xOhms?: number;
}

/** Phase changers come first. */
export const tapChangersOf = (end: CimObject): CimObject[] =>
  CLASSES.flatMap((type) => end.referrers(type, 'TransformerEnd'));

export function positionOf(changer: CimObject): number {
  const solved = changer.referrers('SvTapStep', 'TapChanger').at(0)?.optional('position');
  return solved ?? changer.optional('step') ?? changer.optional('normalStep') ?? changer.number('neutralStep');
}

/** A table's row, or between two where the position is continuous. */
function fromTable(changer: CimObject, step: number): TapEffect | undefined {
  const type = changer.type === 'RatioTapChanger' ? 'RatioTapChangerTable' : 'PhaseTapChangerTable';
  const points = changer.follow(type)?.referrers(`${type}Point`, type) ?? [];
  const [low, high] = [Math.floor(step), Math.ceil(step)].map((whole) =>
    points.find((point) => point.optional('step') === whole),
  );
  if (!low || !high) return undefined;
  const value = (property: string, fallback = 0): number => {
    const [from, to] = [low.optional(property) ?? fallback, high.optional(property) ?? fallback];
    return from + (step - Math.floor(step)) * (to - from);
  };
  return {
    ratio: polar(value('ratio', 1), value('angle') * RADIANS_PER_DEGREE),
    factors: ['r', 'x', 'g', 'b'].map((property) => 1 + value(property) / 100),
  };
}

function ratioAt(changer: CimObject, step: number): Complex {
  const steps = step - changer.number('neutralStep');
  if (changer.type === 'RatioTapChanger')
    return { re: 1 + (steps * (changer.optional('stepVoltageIncrement') ?? 0)) / 100, im: 0 };
  if (changer.type === 'PhaseTapChangerLinear')
    return polar(1, steps * changer.number('stepPhaseShiftIncrement') * RADIANS_PER_DEGREE);
  const boost = (steps * changer.number('voltageStepIncrement')) / 100;
  if (changer.type === 'PhaseTapChangerSymmetrical') return polar(1, 2 * Math.atan(boost / 2));
  const added = polar(boost, changer.number('windingConnectionAngle') * RADIANS_PER_DEGREE);
  return { re: 1 + added.re, im: added.im };
}

/** X(α) = xMin + (xMax − xMin) (f(α) / f(α_max))², with f = sin(α/2), or tan α / (sin θ − tan α cos θ) if asymmetrical. */
function reactanceOhms(changer: CimObject, ratio: Complex, ownOhms: number): number | undefined {
  const mostOhms = changer.optional('xMax') ?? 0;
  if (!(mostOhms > 0)) return undefined;
  const leastOhms = (changer.optional('xMin') ?? 0) > 0 ? changer.number('xMin') : ownOhms;
  const theta = (changer.optional('windingConnectionAngle') ?? 0) * RADIANS_PER_DEGREE;
  const f = (alpha: number): number =>
    changer.type === 'PhaseTapChangerAsymmetrical'
      ? Math.tan(alpha) / (Math.sin(theta) - Math.tan(alpha) * Math.cos(theta))
      : Math.sin(alpha / 2);
  const widest = Math.max(...['lowStep', 'highStep'].map((limit) => angleOf(ratioAt(changer, changer.number(limit)))));
  const share = (f(angleOf(ratio)) / f(widest)) ** 2;
  return Number.isFinite(share) ? leastOhms + (mostOhms - leastOhms) * share : undefined;
}

/** NaN in the ratio where a table lacks the step. `ownOhms` is the transformer's reactance. */
export function effectOf(changer: CimObject, step: number, ownOhms: number): TapEffect {
  const listed = fromTable(changer, step);
  if (listed) return listed;
  const factors = [1, 1, 1, 1];
  if (changer.type === 'PhaseTapChangerTabular') return { ratio: { re: NaN, im: 0 }, factors };
  const ratio = ratioAt(changer, step);
  return { ratio, factors, xOhms: reactanceOhms(changer, ratio, ownOhms) };
}
