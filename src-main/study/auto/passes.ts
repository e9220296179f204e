import { frequencyBands } from '../../../src-workers/cleaning/auto/band';
import type { Movement } from '../../../src-workers/cleaning/auto/learning';
import type { Rows } from '../../../src-workers/cleaning/auto/vectors';
import type { Range, Workspace } from '../../../src-workers/cleaning/auto/workspace';
import type { Job } from '../../pool/pool';
import { markedIn, piecesOf, runsOf } from './runs';

const CHUNK = { readings: 1_500_000, leastSnapshots: 32, mostSnapshots: 180, columnPairs: 30, events: 4 };
/** A long excursion is fitted a few snapshots at a time, since what moves may change as it goes on. */
const EXCURSION_PIECE_SNAPSHOTS = 8;

export function snapshotChunks(range: Range, meterCount: number): Range[] {
  return piecesOf(range, Math.min(CHUNK.mostSnapshots, Math.max(CHUNK.leastSnapshots, CHUNK.readings / meterCount)));
}

function inBatches<Item>(items: Item[], run: (batch: Item[]) => Promise<void>): Promise<void[]> {
  const batches = piecesOf({ first: 0, count: items.length }, CHUNK.events);
  return Promise.all(batches.map(({ first, count }) => run(items.slice(first, first + count))));
}

/** The stages of cleaning one window, each spread over the pool. */
class Stages {
  private readonly chunks: Range[];
  private readonly width: number;
  private movement: Movement | null = null;
  private sumsPu: Float64Array[] = [];

  constructor(
    private readonly job: Job,
    private readonly workspace: Workspace,
  ) {
    const { snapshotCount, meterCount } = workspace.window;
    this.chunks = snapshotChunks({ first: 0, count: snapshotCount }, meterCount);
    this.width = workspace.smooth.length / snapshotCount;
  }

  get hasSteps(): boolean {
    return this.workspace.isStep.includes(1);
  }

  private get factors(): Rows {
    return this.movement?.factors.slice(0, this.movement.factorCount) ?? [];
  }

  async linearise(): Promise<void> {
    const { job, workspace } = this;
    const isFirstPass = this.movement === null;
    this.sumsPu = await Promise.all(
      this.chunks.map((range) => job.run('autoLinearise', { workspace, range, isFirstPass }, 'Linearising')),
    );
  }

  /** Rebuilds the smooth course from the gradients, after so many rounds of learning. */
  async smooth(rounds: number, start: 'afresh' | 'warm'): Promise<void> {
    const { job, workspace, sumsPu } = this;
    if (this.hasSteps) await job.run('autoApplySteps', { workspace, way: 'out' });
    await this.transform(workspace.spectrum, 'forward');
    const earlier = start === 'warm' ? this.movement : null;
    this.movement = await job.run('autoOpenSpectrum', { workspace, sumsPu, earlier }, 'Common factors');
    for (let round = 0; round < rounds; round++) this.movement = await this.learn(this.movement);
    await this.transform(workspace.smooth, 'inverse');
    if (this.hasSteps) await job.run('autoApplySteps', { workspace, way: 'back' });
  }

  async detectSteps(): Promise<void> {
    const { job, workspace, factors } = this;
    await Promise.all(
      this.chunks.map((range) => job.run('autoScoreSnapshots', { workspace, range }, 'Testing for events')),
    );
    await job.run('autoDetectSteps', { workspace, factors }, 'Testing for events');
  }

  async fitSteps(round: 'first' | 'later'): Promise<void> {
    const { job, workspace, factors } = this;
    await inBatches(markedIn(workspace.isStep), (snapshots) =>
      job.run('autoFitSteps', { workspace, factors, snapshots, round }, 'Following events'),
    );
  }

  async followExcursions(): Promise<void> {
    const { job, workspace, factors } = this;
    await Promise.all(
      this.chunks.map((range) => job.run('autoDetectExcursions', { workspace, factors, range }, 'Testing for events')),
    );
    const all = runsOf(markedIn(workspace.isExcursion)).flatMap((span) => piecesOf(span, EXCURSION_PIECE_SNAPSHOTS));
    await inBatches(all, (pieces) => job.run('autoFitExcursions', { workspace, factors, pieces }, 'Following events'));
  }

  private async transform(matrix: Float64Array, way: 'forward' | 'inverse'): Promise<void> {
    const { job, width } = this;
    const pieces = piecesOf({ first: 0, count: width / 2 }, Math.max(CHUNK.columnPairs, width / 32));
    await Promise.all(
      pieces.map((pairs) => job.run('autoTransform', { matrix, width, pairs, way }, 'Cosine transform')),
    );
  }

  private async learn(movement: Movement): Promise<Movement> {
    const { job, workspace } = this;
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
}

/** Fills the workspace's smooth course, steps and excursions. Each pass linearises about what the last has cleaned. */
export async function runPasses(job: Job, workspace: Workspace): Promise<void> {
  const stages = new Stages(job, workspace);
  await stages.linearise();
  await stages.smooth(2, 'afresh');
  job.emit({ type: 'overall', fraction: 0.3 });

  // Only now are spikes out of the way, which would pass for steps.
  await stages.linearise();
  await stages.detectSteps();
  await stages.fitSteps('first');
  await (stages.hasSteps ? stages.smooth(3, 'afresh') : stages.smooth(2, 'warm'));
  await stages.fitSteps('later');
  job.emit({ type: 'overall', fraction: 0.65 });

  await stages.linearise();
  await stages.smooth(1, 'warm');
  await stages.followExcursions();
}
