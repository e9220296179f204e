import { networkAt } from '../../src-workers/network/schedule';
import { caseText } from '../formats/network/export';
import { isoTime } from '../formats/output/csv';
import { readSnapshot, type Run, windowAt } from './run';

/** A snapshot of a kept run as a solved case. `kind` is `case.m` or `case.raw`, and the name gains the time. */
export async function snapshotCase(
  run: Run,
  snapshot: number,
  kind: string,
): Promise<{ fileName: string; text: string }> {
  const { first, changes } = windowAt(run.record, snapshot);
  const [network, timeMs] = [networkAt(run.record.network, changes, snapshot - first), run.record.timesMs[snapshot]];
  const fileName = kind.replace('.', `_${isoTime(timeMs).replace(/\W/g, '')}.`);
  return { fileName, text: caseText({ ...(await readSnapshot(run, snapshot)), network, timeMs }, fileName).text };
}
