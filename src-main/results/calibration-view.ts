import { partnersOf } from '../../src-workers/calibration/corrections';
import type { NetworkParameter } from '../../src-workers/network/schedule';
import { parameterOf } from '../../src-workers/network/schedule';
import type { CalibratedValue } from '../study/types';
import { namesOf } from './names';
import { placeFinder } from './places';
import type { RunRecord } from './run';
import { CERTAIN_SIGMAS } from './violations';
import type { WorkItem } from './work-list';

const SETTINGS: Partial<Record<NetworkParameter, 'tap' | 'shift' | 'status' | 'shunt'>> = {
  ...{ tapRatio: 'tap', shiftRad: 'shift', shuntBPu: 'shunt' },
  ...{ closedFrom: 'status', closedTo: 'status' },
};

/** Of several values for one parameter, the one that a later run would apply. */
export function latestValues(values: CalibratedValue[]): CalibratedValue[] {
  const inOrder = values.toSorted((a, b) => a.toMs - b.toMs);
  return [...new Map(inOrder.map((value) => [`${value.parameter} ${value.subject}`, value])).values()];
}

/** Whether a fitted value is further from the filed one than its error bar reaches. */
export const isOff = ({ filed, estimated, sigma }: CalibratedValue): boolean =>
  Math.abs(estimated - filed) > CERTAIN_SIGMAS * (sigma || 0);

/**
 * Gives the function that lists the fitted subjects that are kept with one. A bay's P and Q share their instrument
 * transformers, so neither is corrected without the other.
 */
function bayFinder({ meters, assessment }: RunRecord): (subject: string) => string[] {
  const fitted = new Set(assessment?.calibration.map(({ subject }) => subject));
  const partners = partnersOf(meters);
  const partnerOf = new Map(meters.map(({ tag }, meter) => [tag, meters[partners[meter]]?.tag]));
  return (tag) => [tag, partnerOf.get(tag) ?? ''].filter((subject) => fitted.has(subject));
}

/** Gives the function that lists the subjects to keep for a work item: none where no steady value would mend it. */
export function correctionFinder(record: RunRecord): (item: WorkItem) => string[] {
  const [bayOf, values] = [bayFinder(record), latestValues(record.assessment?.calibration ?? [])];
  const off = new Set(values.filter(isOff).map(({ subject }) => subject));
  return ({ tag, kind }) => (off.has(tag) && kind !== 'frozen' && kind !== 'silent' ? bayOf(tag) : []);
}

/** The taps, shunts and breakers that moved, logged or not, or that a finding names. */
function settingsOf(record: RunRecord) {
  const { network, windows, findings } = record;
  const placeOf = placeFinder(record);
  const found = new Set(
    findings.map((one) => [one.kind, placeOf(one)] as const).map(([kind, at]) => `${kind} ${at.bus ?? at.branch}`),
  );
  const courses = new Map<
    string,
    { parameter: NetworkParameter; element: number; value: number; moves: Set<number> }
  >();
  for (const { first, changes } of windows)
    for (const { parameter, element, value, ...change } of changes) {
      if (!SETTINGS[parameter]) continue;
      const key = `${parameter} ${element}`;
      const course = courses.get(key) ?? {
        parameter,
        element,
        value: parameterOf(network, parameter, element),
        moves: new Set(),
      };
      const snapshot = first + change.first;
      if (snapshot > 0 && value !== course.value) course.moves.add(snapshot);
      courses.set(key, { ...course, value });
    }
  const listed = new Map<
    string,
    { quantity: 'tap' | 'shift' | 'status' | 'shunt'; element: number; moves: Set<number> }
  >();
  for (const { parameter, element, moves } of courses.values()) {
    const quantity = SETTINGS[parameter] ?? 'tap';
    const key = `${quantity} ${element}`;
    listed.set(key, { quantity, element, moves: new Set([...(listed.get(key)?.moves ?? []), ...moves]) });
  }
  return [...listed.values()]
    .map(({ quantity, element, moves }) => ({
      ...{ quantity, element, moves: moves.size },
      name: namesOf(network)[quantity === 'shunt' ? 'buses' : 'branches'][element],
      differs: found.has(`${quantity === 'shift' ? 'tap' : quantity} ${element}`),
    }))
    .filter(({ moves, differs }) => moves > 0 || differs)
    .sort((a, b) => Number(b.differs) - Number(a.differs) || b.moves - a.moves);
}

/** What the Calibration view shows: each fitted value as it last stood, and the settings along time. */
export function calibrationView(record: RunRecord) {
  const [placeOf, bayOf] = [placeFinder(record), bayFinder(record)];
  const values = latestValues(record.assessment?.calibration ?? []);
  return {
    values: values.map((value) => ({ ...value, ...placeOf({ tag: value.subject }), bay: bayOf(value.subject) })),
    settings: settingsOf(record),
  };
}
