import { frequencyBands } from '../../../src-workers/cleaning/auto/band';
import { MOST_FACTORS } from '../../../src-workers/cleaning/auto/factors';
import type { Band, Factors, Slice } from '../../../src-workers/cleaning/auto/learning';
import { type OwnMovement, takeLessons } from '../../../src-workers/cleaning/auto/own-movement';
import type { Workspace } from '../../../src-workers/cleaning/auto/workspace';
import { errorBarCount } from '../../../src-workers/estimation/error-variances';
import { type Rows, rowsOf } from '../../../src-workers/linalg/vectors';
import { allocate, release } from '../../../src-workers/shared/arena';
import { piecesOf, type Range } from '../../../src-workers/shared/stretches';
import { readShared } from '../../../src-workers/shared/value';
import type { Job } from '../../pool/pool';

/**
 * A task gets about a twelfth of the spectrum, unless that is too few cells to be worth handing over. Factoring a band's
 * matrix costs as much as solving so many orders.
 */
export const TASK = { share: 1 / 12, leastCells: 1e5, factoringOrders: 25 };
/** Subspace iterations from the slowest orders. From earlier factors one is enough. */
const FRESH_ITERATIONS = 3;

/** Neighbouring slices, as many together as cost about one task. The indices of the costliest come first. */
function batchesOf(slices: Range[], orders: number): number[][] {
  const batches: { indices: number[]; cost: number }[] = [];
  slices.forEach(({ count }, index) => {
    const [cost, last] = [count + TASK.factoringOrders, batches.at(-1)];
    if (!last || last.cost + cost > orders + TASK.factoringOrders) batches.push({ indices: [index], cost });
    else Object.assign(last, { indices: [...last.indices, index], cost: last.cost + cost });
  });
  return batches.sort((one, other) => other.cost - one.cost).map(({ indices }) => indices);
}

/** Learns how the buses move from a workspace's spectrum, with each step spread over the pool, and shrinks it to that. */
export class Learner {
  private readonly allocated: Float64Array[] = [];
  private readonly room: Factors;
  private readonly own: OwnMovement;
  private readonly bands: Band[];
  private readonly slices: (Omit<Slice, 'band'> & { index: number })[];
  private readonly batches: number[][];
  private readonly imageParts: { orders: Range; images: Rows }[];
  private readonly coordinates: Range[];
  private candidateCount = 0;
  private factorCount = 0;

  constructor(
    private readonly job: Job,
    private readonly workspace: Workspace,
  ) {
    const snapshotCount = workspace.snapshots.length;
    const width = workspace.smooth.length / snapshotCount;
    const [ranges, rows] = [frequencyBands(snapshotCount), (count: number) => this.rows(count, width)];
    this.room = { factors: rows(MOST_FACTORS), pulls: rows(MOST_FACTORS) };
    this.own = { variances: rows(ranges.length), scales: rows(1)[0], groups: [] };
    this.bands = this.own.variances.map((variances) => {
      const [gains, ...imitations] = rows(1 + MOST_FACTORS);
      return { variances, gains, imitations };
    });
    const orders = Math.max(TASK.share * snapshotCount, TASK.leastCells / width, 2 * TASK.factoringOrders);
    this.slices = ranges.flatMap((range, index) =>
      piecesOf(range, orders).map((own, at) => ({ index, orders: own, isFirst: at === 0, squares: rows(1)[0] })),
    );
    this.batches = batchesOf(
      this.slices.map((slice) => slice.orders),
      orders,
    );
    const parts = piecesOf({ first: 1, count: snapshotCount - 1 }, orders);
    this.imageParts = parts.map((own) => ({ orders: own, images: rows(MOST_FACTORS) }));
    // Each task first fits the levels of all the groups, so there are fewer of these.
    this.coordinates = piecesOf({ first: 0, count: width }, (2 * width) / parts.length);
  }

  /** Those in use. */
  get factors(): Rows {
    return this.room.factors.slice(0, this.factorCount);
  }

  /** Takes in a new spectrum: writes its mean to `smooth`, and finds its factors. */
  async open(start: 'afresh' | 'warm'): Promise<void> {
    const { job, workspace, own, room } = this;
    const isFresh = start === 'afresh';
    if (isFresh) own.groups = [];
    const opening = job.run('autoOpenSpectrum', { workspace, afresh: isFresh ? { ...room, own } : undefined });
    if (isFresh) this.candidateCount = await opening;
    for (let left = isFresh ? FRESH_ITERATIONS : 1; left > 0 && this.candidateCount > 0; left--) {
      const { factors, pulls } = this.candidates;
      await Promise.all(
        this.imageParts.map((part) => job.run('autoFactorImages', { workspace, factors, ...part }, 'Common factors')),
      );
      const parts = this.imageParts.map(({ images }) => images);
      this.candidateCount = await job.run('autoRefineFactors', {
        workspace,
        factors,
        pulls,
        parts,
        isLast: left === 1,
      });
    }
    await opening;
  }

  /** Shrinks the spectrum into `smooth`, and learns from what that leaves. */
  async learn(): Promise<void> {
    const { job, workspace, own, slices } = this;
    await this.shrink(this.bands);
    const bands = this.bands.map(({ gains }, band) => ({
      gains,
      squares: slices.filter(({ index }) => index === band).map(({ squares }) => squares),
    }));
    const lessons = this.coordinates.map((coordinates) =>
      job.run('autoLearn', { workspace, own, bands, coordinates }, 'Learning how buses move'),
    );
    takeLessons(own, await Promise.all(lessons));
  }

  /** Shrinks it a last time, and gives the share of the noise that is left, laid out as `ErrorVariances`. */
  async conclude(): Promise<Float64Array> {
    const { job, workspace, bands } = this;
    const errorVariances = this.rows(bands.length, errorBarCount(readShared(workspace.window.grid).network));
    await this.shrink(bands.map((band, at) => ({ ...band, errorVariances: errorVariances[at] })));
    return job.run('autoKeptShares', { workspace, errorVariances });
  }

  release(): void {
    release(this.workspace.window.arena, ...this.allocated);
  }

  private get candidates(): Factors {
    const [factors, pulls] = [this.room.factors, this.room.pulls].map((rows) => rows.slice(0, this.candidateCount));
    return { factors, pulls };
  }

  private rows(count: number, length: number): Rows {
    const matrix = allocate(this.workspace.window.arena, Float64Array, count * length, 'anything');
    this.allocated.push(matrix);
    return rowsOf(matrix, length, 0, count);
  }

  private async shrink(bands: Band[]): Promise<void> {
    const { job, workspace, batches } = this;
    const { factors, pulls } = this.candidates;
    const slices = this.slices.map((slice) => ({ ...slice, band: bands[slice.index] }));
    const solving = batches.map(async (batch) => {
      const input = { workspace, factors, pulls, slices: batch.map((at) => slices[at]) };
      const scores = await job.run('autoSolveSlices', input, 'Frequency bands');
      return batch.map((at, place) => ({ ...scores[place], orders: slices[at].orders }));
    });
    const scored = (await Promise.all(solving)).flat().sort((one, other) => one.orders.first - other.orders.first);
    const { factorCount, courses } = await job.run('autoFitCourses', { workspace, slices: scored });
    this.factorCount = factorCount;
    const completing = batches.map((batch) => {
      const own = batch.map((at) => ({ ...slices[at], courses: courses[at] }));
      return job.run('autoCompleteSlices', { workspace, factors, slices: own }, 'Frequency bands');
    });
    await Promise.all(completing);
  }
}
