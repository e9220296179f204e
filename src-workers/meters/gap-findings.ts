import type { WindowFinding } from '../findings';
import { rowOf } from '../linalg/vectors';
import type { TaskContext } from '../task-context';
import { counted, LISTED_EPISODES, LISTED_METERS, rounded } from '../network/wording';
import { groupBy, indicesWhere } from '../shared/collections';
import { lengthOf, spanOf, stretchesOf, type Stretch } from '../shared/stretches';
import { forEachHole, isHole, type Window } from '../window';

/** A meter with no reading for this many snapshots in a row is silent. A shorter hole is a gap. */
const SILENT_SNAPSHOTS = 10;

interface Tally extends Stretch {
  meter: number;
  missing: number;
}

const total = (tallies: Tally[]): number => tallies.reduce((sum, { missing }) => sum + missing, 0);

function emptyFindings(emptySnapshots: number[], handling: string): WindowFinding[] {
  const stretches = stretchesOf(emptySnapshots);
  if (stretches.length > LISTED_METERS) {
    const detail = `No meter has a reading in ${emptySnapshots.length} snapshots, in ${stretches.length} stretches. ${handling}`;
    return [{ kind: 'gap', ...spanOf(stretches), detail }];
  }
  return stretches.map((stretch) => ({
    kind: 'gap',
    ...stretch,
    detail: `No meter has a reading for ${counted(lengthOf(stretch), 'snapshot')}. ${handling}`,
  }));
}

function silentFindings(window: Window, silences: Tally[], handling: string): WindowFinding[] {
  const findings: WindowFinding[] = [];
  const handlingOf = (stretch: Stretch): string =>
    lengthOf(stretch) === window.snapshotCount ? 'Left out.' : handling;
  const alone: Tally[] = [];
  for (const together of groupBy(silences, ({ first, last }) => `${first} ${last}`).values()) {
    const { first, last } = together[0];
    if (together.length <= Math.max(LISTED_METERS, window.meterCount / 4)) alone.push(...together);
    else {
      const detail = `${together.length} of ${window.meterCount} meters have no reading for ${counted(last - first + 1, 'snapshot')}. ${handlingOf(together[0])}`;
      findings.push({ kind: 'silent', first, last, detail });
    }
  }
  for (const [meter, own] of groupBy(alone, ({ meter }) => meter)) {
    if (own.length > LISTED_EPISODES) {
      const detail = `No reading in ${total(own)} snapshots, in ${own.length} stretches. ${handling}`;
      findings.push({ kind: 'silent', meter, ...spanOf(own), detail });
      continue;
    }
    for (const stretch of own) {
      const detail = `No reading for ${counted(lengthOf(stretch), 'snapshot')}. ${handlingOf(stretch)}`;
      findings.push({ kind: 'silent', meter, first: stretch.first, last: stretch.last, detail });
    }
  }
  return findings;
}

/** When gaps are everywhere, only the meters with several times their share are named. */
function gapFindings(window: Window, tallies: Tally[], handling: string): WindowFinding[] {
  const widespread = tallies.length > LISTED_METERS;
  const usual = total(tallies) / tallies.length;
  const isNamed = ({ missing }: Tally): boolean => !widespread || missing > 3 * usual + SILENT_SNAPSHOTS;
  const findings = tallies.filter(isNamed).map(({ meter, first, last, missing }): WindowFinding => {
    return { kind: 'gap', meter, first, last, detail: `${counted(missing, 'reading')} missing. ${handling}` };
  });
  const others = tallies.filter((tally) => !isNamed(tally));
  if (others.length === 0) return findings;
  const percent = rounded((100 * total(others)) / (window.meterCount * window.snapshotCount), 2);
  const detail = `${total(others)} readings (${percent}%) missing in short gaps on ${others.length} meters. ${handling}`;
  return [{ kind: 'gap', ...spanOf(others), detail }, ...findings];
}

/** Sums up the missing readings in as few findings as still say where to look. */
export function describeHoles(
  { window, filled }: { window: Window; filled: boolean },
  context: TaskContext,
): WindowFinding[] {
  const emptySnapshots = indicesWhere(window.snapshotCount, (snapshot) =>
    rowOf(window.quality, window.meterCount, snapshot).every(isHole),
  );
  const isEmpty = new Uint8Array(window.snapshotCount);
  for (const snapshot of emptySnapshots) isEmpty[snapshot] = 1;
  const silences: Tally[] = [];
  const gaps = new Map<number, Tally>();
  forEachHole(window, context, (meter, before, after) => {
    // Empty snapshots have findings of their own, and count against no meter.
    let missing = 0;
    for (let snapshot = before + 1; snapshot < after; snapshot++) missing += 1 - isEmpty[snapshot];
    if (missing === 0) return;
    const hole = { meter, first: before + 1, last: after - 1, missing };
    const earlier = gaps.get(meter);
    if (missing >= SILENT_SNAPSHOTS || lengthOf(hole) === window.snapshotCount) silences.push(hole);
    else if (!earlier) gaps.set(meter, hole);
    else {
      earlier.last = hole.last;
      earlier.missing += missing;
    }
  });
  const canFill = filled && emptySnapshots.length < window.snapshotCount;
  const handling = canFill ? 'Filled in, and given little weight.' : 'Left out.';
  return [
    ...emptyFindings(emptySnapshots, handling),
    ...silentFindings(window, silences, handling),
    ...gapFindings(window, [...gaps.values()], handling),
  ];
}
