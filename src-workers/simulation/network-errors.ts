import { type Control, controlsOf, isTransformer } from '../calibration/controls';
import { isTie } from '../network/admittance';
import type { Network } from '../network/model';
import { inTimeOrder, type NetworkChange, networkAt, parameterOf } from '../network/schedule';
import { topologyOf } from '../network/topology';
import { highest, indicesWhere } from '../shared/collections';
import { CONTROLS, type FieldError, grossFactor, streamOf, withinTolerance } from './field-errors';
import type { Random } from './random';
import type { Scenario } from './scenario';

/** How the true network departs from the file, and why. */
export interface PlantedChange extends NetworkChange {
  error: FieldError;
}

/** Standard deviations, as shares of the file's values. */
const TOLERANCES = [
  ['rPu', 0.08],
  ['xPu', 0.02],
  ['chargingPu', 0.05],
] as const;
/** What a transformer's core takes at 1 p.u., as shares of its rating: the loss, and the magnetising power. */
const NO_LOAD = [
  ['conductancePu', 0.0003, 0.001],
  ['chargingPu', -0.005, -0.001],
] as const;
/** A transformer's impedance on its own rating, which gives that rating, as many files have none. */
const SHORT_CIRCUIT_PU = 0.12;
const GROSS_REACTANCE = [0.3, 0.5] as const;
/** For a transformer with no table of positions. */
const TAP_STEP = 0.0125;

type Course = [share: number, value: number][];

const opened = (element: number, first = 0, value = 0): NetworkChange[] =>
  (['closedFrom', 'closedTo'] as const).map((parameter) => ({ first, parameter, element, value }));

/** The next position of a table above (+1) or below (−1) a value, or the value itself at the table's end. */
function nextPosition(positions: number[], value: number, direction: number): number {
  const beyond = positions.filter((position) => direction * (position - value) > 1e-9);
  return highest(beyond, (position) => -Math.abs(position - value)) ?? value;
}

/** Two steps one way, and one back. */
function tapCourse({ positions }: Control, filed: number, random: Random): Course {
  const step = (value: number, direction: number): number =>
    positions.length > 0 ? nextPosition(positions, value, direction) : value + direction * TAP_STEP;
  const drawn = random.pick([-1, 1]);
  const direction = step(filed, drawn) === filed ? -drawn : drawn;
  const once = step(filed, direction);
  return [
    [random.between(0.15, 0.35), once],
    [random.between(0.4, 0.6), step(once, direction)],
    [random.between(0.65, 0.85), once],
  ];
}

/** To another position or out of service, and back. */
function shuntCourse({ positions, scale }: Control, filed: number, random: Random): Course {
  const others = [-1, 1].map((direction) => nextPosition(positions, filed, direction));
  const moved = others.find((value) => value !== filed) ?? (filed === 0 ? scale : 0);
  return [
    [random.between(0.15, 0.45), moved],
    [random.between(0.55, 0.85), filed],
  ];
}

/**
 * Plans the true network. Each gross error and each move goes to a branch or a bus of its own.
 *
 * @param flowsPu how much each branch carries in the file's power flow
 */
export function planNetworkErrors(network: Network, scenario: Scenario, flowsPu: Float64Array): PlantedChange[] {
  const { branches, baseMva } = network;
  const { errors, seed, snapshots, grossCount } = scenario;
  const changes: PlantedChange[] = [];
  const plant = (error: FieldError, ...planted: NetworkChange[]): void =>
    void changes.push(...planted.map((change) => ({ ...change, error })));
  const taken = new Set<string>();
  /** The first few candidates that are free and suit. */
  const take = <Item>(candidates: Item[], keyOf: (item: Item) => string, suits?: (item: Item) => boolean): Item[] => {
    const chosen: Item[] = [];
    for (const item of candidates) {
      if (chosen.length === grossCount) break;
      if (taken.has(keyOf(item)) || suits?.(item) === false) continue;
      taken.add(keyOf(item));
      chosen.push(item);
    }
    return chosen;
  };

  const { isClosed, islands } = topologyOf(network);
  const live = indicesWhere(branches.length, (branch) => isClosed[branch] && !isTie(branches[branch], baseMva));
  const lines = live.filter((branch) => !isTransformer(network, branch)).sort((a, b) => flowsPu[a] - flowsPu[b]);
  const linesByFlow = (from: number, to: number): number[] =>
    lines.slice(Math.floor(from * lines.length), Math.ceil(to * lines.length));
  const branchKey = (branch: number): string => `branch ${branch}`;

  if (errors.includes('gross-reactance')) {
    const random = streamOf(seed, 'gross-reactance');
    for (const element of take(random.shuffled(linesByFlow(0.5, 1)), branchKey)) {
      const value = branches[element].xPu * grossFactor(random, GROSS_REACTANCE);
      plant('gross-reactance', { first: 0, parameter: 'xPu', element, value });
    }
  }
  if (errors.includes('no-load')) {
    const random = streamOf(seed, 'no-load');
    for (const element of live.filter((branch) => isTransformer(network, branch))) {
      const ratingPu = SHORT_CIRCUIT_PU / Math.hypot(branches[element].rPu, branches[element].xPu);
      for (const [parameter, least, most] of NO_LOAD) {
        const value = parameterOf(network, parameter, element) + ratingPu * random.between(least, most);
        plant('no-load', { first: 0, parameter, element, value });
      }
    }
  }
  if (errors.includes('impedance')) {
    const isSet = new Set(changes.map(({ parameter, element }) => `${parameter} ${element}`));
    const random = streamOf(seed, 'impedance');
    for (const element of live)
      for (const [parameter, tolerance] of TOLERANCES) {
        const value = branches[element][parameter] * (1 + tolerance * withinTolerance(random));
        if (value !== 0 && !isSet.has(`${parameter} ${element}`))
          plant('impedance', { first: 0, parameter, element, value });
      }
  }

  const outages: NetworkChange[] = [];
  /** Whether a line can be out with all those chosen before it, and leave no bus cut off. */
  const canBeOut = (line: number): boolean => {
    const isWhole = topologyOf(networkAt(network, [...outages, ...opened(line)], 0)).islands.length === islands.length;
    if (isWhole) outages.push(...opened(line));
    return isWhole;
  };
  /** In a short history two moves may fall on one snapshot, and then the later counts. */
  const inSnapshots = (course: Course, filed: number): [first: number, value: number][] =>
    [...new Map(course.map(([share, value]) => [Math.floor(share * snapshots), value]))].filter(
      ([, value], at, all) => value !== (all[at - 1]?.[1] ?? filed),
    );
  const controls = controlsOf(network, []);
  for (const kind of CONTROLS)
    for (const error of errors.filter((one) => one === kind || one === `unlogged-${kind}`)) {
      const random = streamOf(seed, error);
      if (kind === 'breakers') {
        // The heaviest lines are spared, so that the power flow keeps a solution.
        for (const line of take(random.shuffled(linesByFlow(0.4, 0.8)), branchKey, canBeOut)) {
          const start = random.between(0.1, 0.7);
          const course: Course = [
            [start, 0],
            [start + random.between(0.08, 0.2), 1],
          ];
          for (const [first, value] of inSnapshots(course, 1)) plant(error, ...opened(line, first, value));
        }
        continue;
      }
      const isTap = kind === 'taps';
      const movable = controls.filter(({ parameter, element }) =>
        isTap
          ? parameter === 'tapRatio' && isClosed[element]
          : parameter === 'shuntBPu' && network.buses[element].type !== 'isolated',
      );
      const keyOf = ({ element }: Control): string => (isTap ? branchKey(element) : `bus ${element}`);
      for (const control of take(random.shuffled(movable), keyOf)) {
        const { parameter, element } = control;
        const filed = parameterOf(network, parameter, element);
        for (const [first, value] of inSnapshots((isTap ? tapCourse : shuntCourse)(control, filed, random), filed))
          plant(error, { first, parameter, element, value });
      }
    }
  return inTimeOrder(changes);
}

/** The branches with a gross error or a move. */
export const troubledBranches = (changes: PlantedChange[]): Set<number> =>
  new Set(
    changes.flatMap(({ error, parameter, element }) =>
      error === 'impedance' || error === 'no-load' || parameter === 'shuntBPu' ? [] : [element],
    ),
  );

/** The first change of each tap, shunt and breaker that has a tag in the export. */
export function loggedControls(changes: PlantedChange[]): PlantedChange[] {
  const logged = changes.filter(
    ({ error, parameter }) => parameter !== 'closedTo' && CONTROLS.some((control) => control === error),
  );
  return logged.filter(
    (one, at) => at === logged.findIndex((other) => other.error === one.error && other.element === one.element),
  );
}
