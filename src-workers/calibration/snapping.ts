import type { Network } from '../network/model';
import { parameterOf } from '../network/schedule';
import { groupBy, highest, indicesWhere } from '../shared/collections';
import type { Parameter } from './parameters';
import type { Priors } from './priors';

/**
 * Puts each control that is off or moves at the positions that it can have, where the fit is within 3 σ of one and tells
 * it from the next. Without a table, those are the file's value, which held at some time, and for a shunt "off".
 *
 * @param networkAt the network as logged
 */
export function snapControls(
  parameters: Parameter[],
  priors: Priors,
  fit: { values: Float64Array; deviationOf: (index: number) => number },
  networkAt: (snapshot: number) => Network,
  snapshotCount: number,
): void {
  const { values, deviationOf } = fit;
  const positionsOf = groupBy(
    indicesWhere(parameters.length, (index) => parameters[index].position && parameters[index].scale > 0),
    (index) => parameters[index].position!.base,
  );
  for (const base of priors.released.keys()) {
    const { control } = parameters[base];
    if (!control) continue;
    const others = positionsOf.get(base) ?? [];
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
