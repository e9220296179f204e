import { markSteps, searchSides } from '../../../src-workers/cleaning/auto/steps';
import type { Workspace } from '../../../src-workers/cleaning/auto/workspace';
import { COSINE_COLUMNS } from '../../../src-workers/linalg/cosine-transform';
import { addScaled, type Rows } from '../../../src-workers/linalg/vectors';
import { indicesWhere } from '../../../src-workers/shared/collections';
import { lengthOf, piecesOf, type Range, stretchesOf } from '../../../src-workers/shared/stretches';
import { hasMark, Quality } from '../../../src-workers/window';
import type { Job } from '../../pool/pool';
import { snapshotChunks } from '../survey';
import { Learner } from './learner';

const CHUNK = { cells: 1e5, mostParts: 16, events: 4 };
/** A long excursion is fitted a few snapshots at a time, since what moves may change as it goes on. */
const EXCURSION_PIECE_SNAPSHOTS = 8;

const markedIn = (marks: Uint8Array): number[] => indicesWhere(marks.length, (at) => marks[at]);

function inBatches<Item>(items: Item[], run: (batch: Item[]) => Promise<void>): Promise<void[]> {
  const batches = piecesOf({ first: 0, count: items.length }, CHUNK.events);
  return Promise.all(batches.map(({ first, count }) => run(items.slice(first, first + count))));
}

/** The stages of cleaning one window, each spread over the pool. */
class Stages {
  private readonly chunks: Range[];
  private readonly columns: Range[];
  /** Whether `spectrum` is still that of the gradients less the steps. */
  private isSpectrumKept = false;

  constructor(
    private readonly job: Job,
    private readonly workspace: Workspace,
    private readonly learner: Learner,
  ) {
    const [snapshotCount, { meterCount }] = [workspace.snapshots.length, workspace.window];
    this.chunks = snapshotChunks({ first: 0, count: snapshotCount }, meterCount);
    const width = workspace.smooth.length / snapshotCount;
    const sweeps = { first: 0, count: Math.ceil(width / COSINE_COLUMNS) };
    this.columns = piecesOf(
      sweeps,
      Math.max(sweeps.count / CHUNK.mostParts, CHUNK.cells / snapshotCount / COSINE_COLUMNS),
    ).map(({ first, count }) => ({
      first: COSINE_COLUMNS * first,
      count: Math.min(COSINE_COLUMNS * count, width - COSINE_COLUMNS * first),
    }));
  }

  get hasSteps(): boolean {
    return this.workspace.isStep.includes(1);
  }

  private get factors(): Rows {
    return this.learner.factors;
  }

  async fit(round: 'first' | 'later'): Promise<void> {
    const { job, workspace } = this;
    this.isSpectrumKept = false;
    await Promise.all(this.chunks.map((range) => job.run('autoFit', { workspace, range, round }, 'Fitting snapshots')));
  }

  /** Writes the meters' values along the trajectory, and gives each meter's mean distance from them. */
  async evaluate(): Promise<Float64Array> {
    const { job, workspace } = this;
    const parts = await Promise.all(
      this.chunks.map((range) => job.run('autoEvaluate', { workspace, range }, 'Cleaned values')),
    );
    const [{ sumsPu, counts }, ...others] = parts;
    for (const part of others) {
      addScaled(sumsPu, 1, part.sumsPu);
      addScaled(counts, 1, part.counts);
    }
    return sumsPu.map((sumPu, meter) => sumPu / counts[meter] || 0);
  }

  async finish(offsetsPu: Float64Array): Promise<void> {
    await Promise.all(
      this.chunks.map((range) => this.job.run('autoFinish', { workspace: this.workspace, range, offsetsPu })),
    );
  }

  /** Rebuilds the smooth course from the gradients. `learn` has the learner shrink their spectrum. */
  async smooth<Result>(start: 'afresh' | 'warm', learn: () => Promise<Result>): Promise<Result> {
    const { job, workspace } = this;
    const { gradients, spectrum, smooth } = workspace;
    if (this.hasSteps && !this.isSpectrumKept) await job.run('autoApplySteps', { workspace, way: 'out' });
    if (!this.isSpectrumKept) await this.transform(this.hasSteps ? spectrum : gradients, spectrum, 'forward');
    this.isSpectrumKept = true;
    await this.learner.open(start);
    const result = await learn();
    await this.transform(smooth, smooth, 'inverse');
    if (this.hasSteps) await job.run('autoApplySteps', { workspace, way: 'back' });
    return result;
  }

  async detectSteps(): Promise<void> {
    const { job, workspace, factors } = this;
    await Promise.all(
      this.chunks.map((range) => job.run('autoScoreSnapshots', { workspace, range }, 'Testing for events')),
    );
    const parts = [{ factors }, ...this.columns.map((columns) => ({ columns }))];
    for (const side of searchSides(workspace.snapshots.length)) {
      const surprises = parts.map((of) => job.run('autoSurprises', { workspace, side, of }, 'Testing for events'));
      markSteps(workspace.isStep, side, await Promise.all(surprises));
    }
  }

  async fitSteps(round: 'first' | 'later'): Promise<void> {
    const { job, workspace, factors } = this;
    if (this.hasSteps) this.isSpectrumKept = false;
    await inBatches(markedIn(workspace.isStep), (snapshots) =>
      job.run('autoFitSteps', { workspace, factors, snapshots, round }, 'Following events'),
    );
  }

  async followExcursions(): Promise<void> {
    const { job, workspace, factors } = this;
    await Promise.all(
      this.chunks.map((range) => job.run('autoDetectExcursions', { workspace, factors, range }, 'Testing for events')),
    );
    const all = stretchesOf(markedIn(workspace.isExcursion)).flatMap((span) =>
      piecesOf({ first: span.first, count: lengthOf(span) }, EXCURSION_PIECE_SNAPSHOTS),
    );
    await inBatches(all, (pieces) => job.run('autoFitExcursions', { workspace, factors, pieces }, 'Following events'));
  }

  private async transform(source: Float64Array, target: Float64Array, way: 'forward' | 'inverse'): Promise<void> {
    const request = { source, target, length: this.workspace.snapshots.length, way };
    await Promise.all(
      this.columns.map((columns) => this.job.run('autoTransform', { ...request, columns }, 'Cosine transform')),
    );
  }
}

/** Cleans the workspace's snapshots, and gives the share of the noise that is left, laid out as `ErrorVariances`. */
export async function runPasses(job: Job, workspace: Workspace): Promise<Float64Array> {
  const learner = new Learner(job, workspace);
  const stages = new Stages(job, workspace, learner);
  const rounds = (count: number) => async (): Promise<void> => {
    for (let round = 0; round < count; round++) await learner.learn();
  };
  await stages.fit('first');
  await stages.smooth('afresh', rounds(2));
  job.emit({ type: 'overall', fraction: 0.4 });

  await stages.detectSteps();
  await stages.fitSteps('first');
  await (stages.hasSteps ? stages.smooth('afresh', rounds(3)) : stages.smooth('warm', rounds(2)));
  await stages.fitSteps('later');
  job.emit({ type: 'overall', fraction: 0.65 });

  const { isRefused, window } = workspace;
  if ([Quality.missing, Quality.held, Quality.rejected].some((mark) => hasMark(window.quality, mark))) {
    const unfitted = isRefused.slice();
    await stages.evaluate();
    isRefused.set(unfitted);
    await stages.fit('later');
  }
  const keptShares = await stages.smooth('warm', () => learner.conclude());
  await stages.followExcursions();
  await stages.finish(await stages.evaluate());
  learner.release();
  return keptShares;
}
