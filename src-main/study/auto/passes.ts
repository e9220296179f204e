import { frequencyBands } from '../../../src-workers/cleaning/auto/band';
import type { Departure } from '../../../src-workers/cleaning/auto/events';
import type { Movement } from '../../../src-workers/cleaning/auto/learning';
import type { Rows } from '../../../src-workers/cleaning/auto/vectors';
import type { Range, Workspace } from '../../../src-workers/cleaning/auto/workspace';
import type { Job } from '../../pool/pool';
import { piecesOf, runsOf } from './runs';

/** Each pass linearises about what the one before has cleaned, and takes this many steps of learning. */
const LEARNING_STEPS = [3, 2, 1];
const CHUNK = { readings: 1_500_000, leastSnapshots: 32, mostSnapshots: 180, columnPairs: 30 };
/** A long event is fitted a few snapshots at a time, since what moves may change as it goes on. */
const EVENT_PIECE_SNAPSHOTS = 8;
const EVENT_PIECES_A_TASK = 4;

export interface Event {
  span: Range;
  furthest: Departure;
}

export function snapshotChunks(range: Range, meterCount: number): Range[] {
  return piecesOf(range, Math.min(CHUNK.mostSnapshots, Math.max(CHUNK.leastSnapshots, CHUNK.readings / meterCount)));
}

async function transform(job: Job, matrix: Float64Array, width: number, way: 'forward' | 'inverse'): Promise<void> {
  const pairs = piecesOf({ first: 0, count: width / 2 }, Math.max(CHUNK.columnPairs, width / 32));
  await Promise.all(
    pairs.map((range) => job.run('autoTransform', { matrix, width, pairs: range, way }, 'Cosine transform')),
  );
}

async function learn(job: Job, workspace: Workspace, movement: Movement): Promise<Movement> {
  const { factors, own } = movement;
  const inputs = frequencyBands(workspace.window.snapshotCount).map((band, index) => ({
    band,
    variances: own.variances[index],
  }));
  // Longest first, so that the workers finish together.
  const solutions = await Promise.all(
    inputs.reverse().map((input) => job.run('autoSolveBand', { workspace, factors, ...input }, 'Frequency bands')),
  );
  return job.run(
    'autoCombineBands',
    { workspace, movement, solutions: solutions.reverse() },
    'Learning how buses move',
  );
}

async function findEvents(job: Job, workspace: Workspace, factors: Rows, chunks: Range[]): Promise<Event[]> {
  await Promise.all(
    chunks.map((range) => job.run('autoDetectEvents', { workspace, factors, range }, 'Testing for events')),
  );
  const spans = runsOf([...workspace.isEvent.keys()].filter((snapshot) => workspace.isEvent[snapshot]));
  const pieces = spans.map((span) => piecesOf(span, EVENT_PIECE_SNAPSHOTS));
  const all = pieces.flat();
  const fits = piecesOf({ first: 0, count: all.length }, EVENT_PIECES_A_TASK).map(({ first, count }) =>
    job.run('autoFitEvents', { workspace, factors, pieces: all.slice(first, first + count) }, 'Following events'),
  );
  const departures = (await Promise.all(fits)).flat();
  return spans.map((span, index) => ({
    span,
    furthest: departures
      .splice(0, pieces[index].length)
      .reduce((best, next) => (next.sigmas > best.sigmas ? next : best)),
  }));
}

/** Fills the workspace's smooth course and its departures, and returns the events. */
export async function runPasses(job: Job, workspace: Workspace): Promise<Event[]> {
  const { snapshotCount, meterCount } = workspace.window;
  const width = workspace.smooth.length / snapshotCount;
  const chunks = snapshotChunks({ first: 0, count: snapshotCount }, meterCount);
  let movement = null as Movement | null;
  let events: Event[] = [];
  for (const [pass, steps] of LEARNING_STEPS.entries()) {
    const sumsPu = await Promise.all(
      chunks.map((range) => job.run('autoLinearise', { workspace, range, isFirstPass: pass === 0 }, 'Linearising')),
    );
    await transform(job, workspace.spectrum, width, 'forward');
    movement = await job.run('autoOpenSpectrum', { workspace, sumsPu, earlier: movement }, 'Common factors');
    for (let step = 0; step < steps; step++) movement = await learn(job, workspace, movement);
    await transform(job, workspace.smooth, width, 'inverse');
    events = await findEvents(job, workspace, movement.factors.slice(0, movement.factorCount), chunks);
    job.emit({ type: 'overall', fraction: (pass + 1) / LEARNING_STEPS.length });
  }
  return events;
}
