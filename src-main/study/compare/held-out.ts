import { InputError } from '../../../src-workers/errors';
import { networkAt } from '../../../src-workers/network/schedule';
import { highest } from '../../../src-workers/shared/collections';
import { evenRanges } from '../../../src-workers/shared/stretches';
import type { Job } from '../../pool/pool';
import { shareGrid } from '../load-window';
import { loggedChanges, switchingSpans } from '../topology';
import type { Meter } from '../../formats/meters/meter';
import type { StudyInputs } from '../types';

const SAMPLED_SNAPSHOTS = 50;
const LEAST_HELD_OUT = 2;

/** Meters that the estimate can do without, chosen in the topology that lasts longest. */
export async function holdOutMeters(job: Job, inputs: StudyInputs, seed: number): Promise<Meter[]> {
  const { history, meters } = inputs;
  const changes = loggedChanges(inputs, history.timesMs.length);
  const segment = highest(switchingSpans(inputs.network, changes, history.timesMs.length), ({ count }) => count)!;
  const network = networkAt(inputs.network, changes, segment.first);
  const tagIndices = Int32Array.from(meters, ({ tagIndex }) => tagIndex);
  const [row, readCounts] = [new Float64Array(meters.length), new Uint8Array(meters.length)];
  const samples = evenRanges(segment.count, SAMPLED_SNAPSHOTS);
  for (const { first } of samples) {
    history.read(segment.first + first, 1, tagIndices, row);
    row.forEach((value, meter) => (readCounts[meter] += Number(!Number.isNaN(value))));
  }
  const isRead = readCounts.map((count) => Number(2 * count >= samples.length));
  const chosen = await job.run('chooseHeldOut', { grid: shareGrid({ network, meters }), isRead, seed });
  if (chosen.length >= LEAST_HELD_OUT) return chosen.map((meter) => meters[meter]);
  throw new InputError(
    'the measurements',
    'too few meters can be spared to test the estimate on',
    'Give more meters, or simulate a history on this network and give its --truth.',
  );
}
