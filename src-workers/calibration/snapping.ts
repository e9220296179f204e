import type { Network } from '../network/model';
import { parameterOf } from '../network/schedule';
import { groupBy, highest, indicesWhere } from '../shared/collections';
import { STEP_SHARES } from './controls';
import type { JointSystem } from './joint-system';
import type { Parameter } from './parameters';
import type { Priors } from './priors';

/** For each control with steps, the indices of its positions but the base. */
const positionsByBase = (parameters: Parameter[]): Map<number, number[]> =>
  groupBy(
    indicesWhere(parameters.length, (index) => parameters[index].position && parameters[index].scale > 0),
    (index) => parameters[index].position!.base,
  );

export interface Fit {
  parameters: Parameter[];
  values: Float64Array;
  system: Pick<JointSystem, 'covariance' | 'exactVarianceRatio'>;
}

/** Whether two positions of a control, of which one may be its base, are a step and two standard deviations apart. */
export function areApart({ parameters, values, system }: Fit, one: number, other: number): boolean {
  const terms = [one, other].flatMap((index, at) => (parameters[index].position ? { index, sign: at ? -1 : 1 } : []));
  let [difference, variance] = [0, 0];
  for (const { index, sign } of terms) {
    difference += sign * values[index];
    for (const term of terms) variance += sign * term.sign * (system.covariance(index, term.index) || 0);
  }
  const { control, scale } = parameters[one];
  const size = Math.abs(difference);
  if (size <= STEP_SHARES[control!.parameter].least * scale) return false;
  // The sample may have no scan of a brief position.
  return size ** 2 > 4 * variance || system.exactVarianceRatio(terms, size / 2) < 1;
}

/** Holds still each control none of whose supposed steps the fit bears out, and returns whether there was one. */
export function holdUnmoved(fit: Fit, priors: Priors): boolean {
  const unmoved = [...positionsByBase(fit.parameters)].filter(([base, positions]) =>
    positions.every(
      (one) => !priors.snapped.has(one) && ![base, ...positions].some((other) => areApart(fit, one, other)),
    ),
  );
  for (const [base, positions] of unmoved) {
    for (const index of positions) priors.snapped.set(index, 1e-4 * priors.deviation(base, false));
    priors.released.set(base, { criticalSet: [], size: 0, square: 0 });
  }
  return unmoved.length > 0;
}

/**
 * Puts each control that is off or moves at the positions that it can have, where the fit is within 3 σ of one and tells
 * it from the next. Without a table, those are the file's value, which held at some time, and for a shunt "off".
 *
 * @param networkAt the network as logged
 */
export function snapControls(
  { parameters, values }: Fit,
  priors: Priors,
  deviationOf: (index: number) => number,
  networkAt: (snapshot: number) => Network,
  snapshotCount: number,
): void {
  const positionsOf = positionsByBase(parameters);
  for (const base of priors.released.keys()) {
    const { control } = parameters[base];
    if (!control) continue;
    const others = (positionsOf.get(base) ?? []).filter((index) => !priors.snapped.has(index));
    const taken = others.map((index) => parameters[index].position!);
    const [ownSnapshot] = indicesWhere(snapshotCount, (at) =>
      taken.every(({ first, last }) => at < first || at > last),
    );
    const loggedAt = (snapshot: number): number => parameterOf(networkAt(snapshot), control.parameter, control.element);
    const usual = priors.deviation(base, false);
    const snap = (index: number, choices: number[], leeway: number): boolean => {
      const reach = 3 * Math.hypot(deviationOf(index), usual);
      const near = choices.filter((choice) => Math.abs(choice - values[index]) < reach);
      if (near.length === 0 || Math.max(...near) - Math.min(...near) > 4 * usual + reach / 2) return false;
      priors.means[index] = highest(near, (choice) => -Math.abs(choice - values[index]))!;
      priors.snapped.set(index, leeway);
      return true;
    };
    const known = control.parameter === 'shuntBPu' ? [0] : [];
    const differences = [0, ...others.map((index) => values[index])];
    if (control.positions.length === 0) {
      const offsets = [0, ...known.map((value) => value - loggedAt(ownSnapshot))];
      snap(
        base,
        offsets
          .flatMap((offset) => differences.map((difference) => offset - difference))
          .filter((offset) => others.length > 0 || offset !== 0),
        usual,
      );
    } else if (
      snap(
        base,
        control.positions.map((position) => position - loggedAt(ownSnapshot)),
        1e-4 * usual,
      )
    )
      for (const index of others) {
        const from = loggedAt(parameters[index].position!.first) + priors.means[base];
        snap(
          index,
          control.positions.map((position) => position - from),
          1e-4 * usual,
        );
      }
  }
}
