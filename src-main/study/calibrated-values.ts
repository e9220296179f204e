import { type MeterErrors, noErrors } from '../../src-workers/calibration/corrections';
import { type FittedValue, subjectOf } from '../../src-workers/calibration/fit-report';
import { InputError } from '../../src-workers/errors';
import { statusChanges } from '../../src-workers/estimation/statuses';
import {
  inTimeOrder,
  type NetworkChange,
  type NetworkParameter,
  parameterOf,
} from '../../src-workers/network/schedule';
import { groupBy } from '../../src-workers/shared/collections';
import { isStatusKind } from '../formats/meters/meter';
import type { CalibratedValue, StudyInputs } from './types';
import { type Placement, reportedPart } from './window-findings';

type Parameter = FittedValue['parameter'];
type Subject = Pick<FittedValue, 'parameter' | 'element'>;

export const PARAMETER_NAMES: Partial<Record<Parameter, CalibratedValue['parameter']>> = {
  ...{ ratio: 'ratio', phase: 'phase', offset: 'offset', tapRatio: 'tap', shiftRad: 'shift', shuntBPu: 'shunt' },
  ...{ status: 'status', rPu: 'r', xPu: 'x', chargingPu: 'b', conductancePu: 'g' },
};
export const parameterNamed = (name: CalibratedValue['parameter']): Parameter =>
  (Object.keys(PARAMETER_NAMES) as Parameter[]).find((own) => PARAMETER_NAMES[own] === name)!;
export const isOfMeter = (parameter: Parameter): parameter is 'ratio' | 'phase' | 'offset' =>
  /^(ratio|phase|offset)$/.test(parameter);

/** A value's unit in calibration.csv, and its size in per unit or radians. */
export function unitOf(
  { meters, network }: Pick<StudyInputs, 'meters' | 'network'>,
  { parameter, element }: Subject,
): [unit: string, size: number] {
  if (parameter === 'offset') return [meters[element].unit, meters[element].puPerUnit];
  if (parameter === 'phase' || parameter === 'shiftRad') return ['deg', Math.PI / 180];
  if (parameter === 'shuntBPu') return ['Mvar', 1 / network.baseMva];
  return [parameter === 'status' ? '' : parameter.endsWith('Pu') ? 'pu' : 'ratio', 1];
}

/** The latest of an earlier run's values for each parameter, in per unit. */
function knownValues(inputs: StudyInputs): (Subject & Pick<FittedValue, 'filed' | 'estimated' | 'sigma'>)[] {
  const { calibration = [], meters, network } = inputs;
  if (calibration.length === 0) return [];
  const meterOfTag = new Map(meters.map(({ tag }, meter) => [tag, meter]));
  const busOfId = new Map(network.buses.map(({ id }, bus) => [id, bus]));
  const latest = new Map(
    calibration
      .toSorted((one, other) => one.toMs - other.toMs)
      .map((value) => [`${value.parameter} ${value.subject}`, value]),
  );
  return [...latest.values()].flatMap((value) => {
    const parameter = parameterNamed(value.parameter);
    const number = Number(value.subject.split('_').at(-1));
    const ofNetwork = parameter === 'shuntBPu' ? busOfId.get(number) : network.branches[number - 1] && number - 1;
    const element = isOfMeter(parameter) ? meterOfTag.get(value.subject) : ofNetwork;
    if (element === undefined) return [];
    const [unit, size] = unitOf(inputs, { parameter, element });
    if (value.unit !== '' && value.unit.toLowerCase() !== unit.toLowerCase()) {
      const problem = `it is in ${value.unit}, where this study has ${unit || 'no unit'}`;
      throw new InputError(
        `the calibration's ${value.parameter} of ${value.subject}`,
        problem,
        'Convert the row, or remove it.',
      );
    }
    return [
      {
        parameter,
        element,
        filed: value.filed * size,
        estimated: value.estimated * size,
        sigma: Math.abs(value.sigma * size),
      },
    ];
  });
}

export function knownErrors(inputs: StudyInputs): MeterErrors | undefined {
  const values = knownValues(inputs).filter(({ parameter }) => isOfMeter(parameter));
  if (values.length === 0) return undefined;
  const errors = noErrors(inputs.meters);
  const arrays = { ratio: errors.ratios, phase: errors.crosses, offset: errors.offsetsPu };
  for (const { parameter, element, estimated } of values)
    if (isOfMeter(parameter)) arrays[parameter][element] = estimated;
  errors.crosses = errors.crosses.map(
    (phaseRad, meter) => phaseRad * errors.ratios[meter] * (inputs.meters[meter].kind[0] === 'P' ? -1 : 1),
  );
  return errors;
}

/** The logged changes with an earlier run's values. Where a tag logs a parameter, the tag's error is carried over. */
export function knownChanges(inputs: StudyInputs, logged: NetworkChange[]): NetworkChange[] {
  const { network, controlTags } = inputs;
  const changes = logged.map((change) => ({ ...change }));
  const byParameter = groupBy(changes, ({ parameter, element }) => `${parameter} ${element}`);
  const starts = knownValues(inputs).flatMap(({ parameter, element, filed, estimated }): NetworkChange[] => {
    if (isOfMeter(parameter)) return [];
    const tags = controlTags.filter(
      (tag) => tag.element === element && (tag.kind === 'Shunt') === (parameter === 'shuntBPu'),
    );
    if (parameter === 'status')
      return estimated === filed || tags.some(({ kind }) => isStatusKind(kind))
        ? []
        : statusChanges(element, estimated ? 3 : 0, 0);
    const own = byParameter.get(`${parameter} ${element}`);
    const isLogged =
      own !== undefined || (/tap|shift|shunt/.test(parameter) && tags.some(({ kind }) => !isStatusKind(kind)));
    const error = estimated - filed || 0;
    for (const change of own ?? []) change.value += error;
    return [
      { first: 0, parameter, element, value: isLogged ? parameterOf(network, parameter, element) + error : estimated },
    ];
  });
  return inTimeOrder([...starts, ...changes]);
}

/** One correction of a meter on top of those before it: reading = r₁ (r₂ truth + o₂) + o₁. */
function composed(values: FittedValue[]): FittedValue[] {
  const totals = new Map<Parameter, FittedValue>();
  // An offset is scaled by the ratios undone before its own stage, whose ratio comes first among its values.
  let [ratio, ratioBefore] = [1, 1];
  for (const value of values) {
    const total = totals.get(value.parameter);
    if (value.parameter === 'ratio') [ratioBefore, ratio] = [ratio, ratio * value.estimated];
    const scale = value.parameter === 'phase' ? 1 : ratioBefore;
    const estimated = value.parameter === 'ratio' ? ratio : (total?.estimated ?? 0) + scale * value.estimated;
    totals.set(value.parameter, {
      ...value,
      first: Math.max(value.first, total?.first ?? 0),
      estimated,
      sigma: Math.abs(scale) * value.sigma,
    });
  }
  return [...totals.values()];
}

/** A window's rows of calibration.csv: all that it corrected, an earlier run's values included, against the files. */
export function calibratedValues(
  inputs: StudyInputs,
  logged: NetworkChange[],
  fitted: FittedValue[],
  placement: Placement,
): CalibratedValue[] {
  const {
    network,
    meters,
    history: { timesMs },
  } = inputs;
  const keyOf = ({ parameter, element }: Subject | NetworkChange): string => `${parameter} ${element}`;
  const [refitted, loggedOf] = [new Set(fitted.map(keyOf)), groupBy(logged, keyOf)];
  const known = knownValues(inputs)
    .filter((value) => isOfMeter(value.parameter) || !refitted.has(keyOf(value)))
    .map((value) => ({ ...value, first: 0, last: placement.context.count - 1 }));
  const all = [...known, ...fitted];
  const ofMeters = [
    ...groupBy(
      all.filter(({ parameter }) => isOfMeter(parameter)),
      ({ element }) => element,
    ).values(),
  ].flatMap(composed);
  return [...ofMeters, ...all.filter(({ parameter }) => !isOfMeter(parameter))].flatMap((value) => {
    const [{ parameter, element }, part] = [value, reportedPart(placement, value)];
    if (!part) return [];
    const [unit, size] = unitOf(inputs, value);
    const asFiled = (own: NetworkParameter): number =>
      loggedOf.get(keyOf(value))?.findLast(({ first }) => first <= part.first)?.value ??
      parameterOf(network, own, element);
    const isKept = isOfMeter(parameter) || parameter === 'status' || !refitted.has(keyOf(value));
    return {
      ...{ fromMs: timesMs[part.first], toMs: timesMs[part.last], parameter: PARAMETER_NAMES[parameter]!, unit },
      subject: isOfMeter(parameter) ? meters[element].tag : subjectOf(network, parameter, element),
      filed: (isKept ? value.filed : asFiled(parameter)) / size + 0,
      ...{ estimated: value.estimated / size, sigma: Math.abs(value.sigma / size) },
    };
  });
}
