import { MEASUREMENT_KINDS, type MeasurementKind } from '../../src-workers/network/measurements';
import { turnsRemoved } from '../study/compare/scorers';
import { DEGREES_PER_RADIAN, readSnapshot, type Run } from './run';

/** How far apart two runs' estimates are, over the times, buses and tags that both have. Null where there are none. */
export interface Difference {
  snapshots: number;
  rows: { quantity: string; unit: string; mean: number | null; greatest: number | null }[];
}

class Spread {
  private count = 0;
  private sum = 0;
  private greatest = 0;

  add(difference: number): void {
    if (Number.isNaN(difference)) return;
    this.count++;
    this.sum += Math.abs(difference);
    this.greatest = Math.max(this.greatest, Math.abs(difference));
  }

  row(quantity: string, unit: string): Difference['rows'][number] {
    const { count, sum, greatest } = this;
    return { quantity, unit, mean: count > 0 ? sum / count : null, greatest: count > 0 ? greatest : null };
  }
}

/** The index in each list of every key that is in both. */
function matches<Key>(keys: Key[], otherKeys: Key[]): [number, number][] {
  const others = new Map(otherKeys.map((key, index) => [key, index]));
  return keys.flatMap((key, index): [number, number][] =>
    others.has(key) ? [[index, others.get(key) as number]] : [],
  );
}

export async function differenceOf(one: Run, other: Run): Promise<Difference> {
  const inBoth = <Key>(keysOf: (run: Run) => Key[]) => matches(keysOf(one), keysOf(other));
  const times = inBoth(({ record }) => record.timesMs);
  const buses = inBoth(({ record }) => record.network.buses.map((bus) => bus.id));
  const meters = inBoth(({ record }) => record.meters.map(({ kind, tag }) => `${kind} ${tag}`));
  const [vm, va] = [new Spread(), new Spread()];
  const groups = new Map<MeasurementKind, Spread>(MEASUREMENT_KINDS.map((kind) => [kind, new Spread()]));
  const spreadOfMeter = one.record.meters.map((meter) => groups.get(meter.kind) as Spread);
  for (const [time, otherTime] of times) {
    const [a, b] = [await readSnapshot(one, time), await readSnapshot(other, otherTime)];
    for (const [here, there] of buses) {
      vm.add(a.vmPu[here] - b.vmPu[there]);
      va.add(turnsRemoved(a.vaRad[here] - b.vaRad[there]) * DEGREES_PER_RADIAN);
    }
    for (const [here, there] of meters) spreadOfMeter[here].add(a.estimatedPu[here] - b.estimatedPu[there]);
  }
  const groupRows = [...groups].map(([kind, spread]) => spread.row(`${kind} meters`, kind === 'Va' ? 'rad' : 'pu'));
  const rows = [
    vm.row('Bus voltage', 'pu'),
    va.row('Bus angle', 'deg'),
    ...groupRows.filter((row) => row.mean !== null),
  ];
  return { snapshots: times.length, rows };
}
