import { subjectOf } from '../../../src-workers/calibration/fit-report';
import { InputError } from '../../../src-workers/errors';
import { statusChanges } from '../../../src-workers/estimation/statuses';
import type { Network } from '../../../src-workers/network/model';
import { inTimeOrder, type NetworkChange } from '../../../src-workers/network/schedule';
import { isOfMeter, parameterNamed, unitOf } from '../calibrated-values';
import { PLANTED_FILE, type PlantedValue } from '../simulate/planted';
import { loggedChanges } from '../topology';
import type { StudyInputs } from '../types';
import type { Truth } from './types';

/** What sets a planted value, and what takes it back. Nothing for an error of a meter. */
function changesOf(network: Network, value: PlantedValue, first: number, end: number): NetworkChange[][] {
  const parameter = value.parameter && parameterNamed(value.parameter);
  if (!parameter || isOfMeter(parameter)) return [[], []];
  const number = Number(value.subject.split('_').at(-1));
  const element = parameter === 'shuntBPu' ? network.buses.findIndex(({ id }) => id === number) : number - 1;
  const exists = (parameter === 'shuntBPu' ? network.buses : network.branches)[element] !== undefined;
  if (!exists || subjectOf(network, parameter, element) !== value.subject) {
    const problem = `the network has no ${value.parameter} called "${value.subject}"`;
    throw new InputError(PLANTED_FILE, problem, 'Give the network that this truth belongs to.');
  }
  const [, size] = unitOf({ network, meters: [] }, { parameter, element });
  const set = (from: number, to: number): NetworkChange[] =>
    parameter === 'status'
      ? statusChanges(element, to ? 3 : 0, from)
      : [{ first: from, parameter, element, value: to * size }];
  return [set(first, value.actual), set(end, value.filed)];
}

/**
 * How the true network departs from the file, counted in the truth's rows: by what was planted or, where the truth does
 * not say, by what the tags log. What a run has fitted plays no part, or each run would be its own judge.
 */
export function trueChanges(
  { timesMs, planted }: Truth,
  inputs: Pick<StudyInputs, 'network' | 'history' | 'controlTags'>,
): NetworkChange[] {
  const rowFrom = (timeMs: number): number => timesMs.findLastIndex((own) => own < timeMs) + 1;
  if (!planted) {
    const historyMs = inputs.history.timesMs;
    const logged = loggedChanges(inputs, historyMs.length);
    return logged.map((change) => ({ ...change, first: rowFrom(historyMs[change.first]) }));
  }
  const courses = planted.flatMap((value) => {
    const [first, end] = [rowFrom(value.fromMs), rowFrom(value.toMs + 1)];
    return first < end ? [changesOf(inputs.network, value, first, end)] : [];
  });
  // Where one value ends as the next begins, the next must come later in order to count.
  return inTimeOrder([...courses.flatMap(([, back]) => back), ...courses.flatMap(([set]) => set)]);
}
