import { InputError } from '../../src-workers/errors';
import { isoTime } from '../formats/output/csv';
import type { Range } from './tiling';
import type { StudyInputs } from './types';

/** Consecutive snapshots with the same branches open. */
export interface Segment extends Range {
  openBranches: number[];
  /** The Status tags that switched a branch at its first snapshot. */
  switched: { tag: string; closed: boolean }[];
}

const BATCH_CELLS = 2 ** 18;

/**
 * Splits the first `snapshotCount` snapshots wherever the Status tags switch a branch. A missing status keeps the last
 * one, and at first the network file's. A branch with several tags, such as a breaker at each end, needs all closed.
 */
export function topologySegments({ network, history, statusTags }: StudyInputs, snapshotCount: number): Segment[] {
  const closed = statusTags.map(({ branch }) => network.branches[branch].inService);
  const openNow = (): number[] => {
    const inService = network.branches.map((branch) => branch.inService);
    for (const { branch } of statusTags) inService[branch] = true;
    statusTags.forEach(({ branch }, index) => (inService[branch] &&= closed[index]));
    return inService.flatMap((serving, branch) => (serving ? [] : [branch]));
  };
  const segments: Segment[] = [{ first: 0, count: snapshotCount, openBranches: openNow(), switched: [] }];
  if (statusTags.length === 0) return segments;

  const tagIndices = Int32Array.from(statusTags, ({ tagIndex }) => tagIndex);
  const batch = Math.ceil(BATCH_CELLS / statusTags.length);
  const values = new Float64Array(batch * statusTags.length);
  for (let snapshot = 0; snapshot < snapshotCount; snapshot++) {
    if (snapshot % batch === 0) history.read(snapshot, Math.min(batch, snapshotCount - snapshot), tagIndices, values);
    const switched: Segment['switched'] = [];
    statusTags.forEach(({ tag }, index) => {
      const status = values[(snapshot % batch) * statusTags.length + index];
      if (Number.isNaN(status) || status === Number(closed[index])) return;
      if (status !== 0 && status !== 1) {
        const place = `tag ${tag} at ${isoTime(history.timesMs[snapshot])}`;
        throw new InputError(place, `${status} is not a status`, 'Write 1 for closed, 0 for open, or nothing.');
      }
      closed[index] = status === 1;
      switched.push({ tag, closed: closed[index] });
    });
    if (switched.length === 0) continue;
    const [last, openBranches] = [segments[segments.length - 1], openNow()];
    if (openBranches.join() === last.openBranches.join()) continue;
    last.count = snapshot - last.first;
    segments.push({
      first: snapshot,
      count: snapshotCount - snapshot,
      openBranches,
      switched: snapshot ? switched : [],
    });
  }
  return segments.filter(({ count }) => count > 0);
}
