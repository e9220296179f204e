import { CHUNKED_KERNELS, type ChunkedKernel, type DenseKernels, denseKernels } from '../../kernels/dense';
import { allocate, type Arena, type ArrayKind, type NumberArray, release, releaseBefore } from '../../shared/arena';
import { lead, leaveSeat, takeSeat, type Team } from '../../shared/team';
import type { TaskContext } from '../../task-context';

/** What dense algebra needs inside one task: scratch memory, the kernels, and whichever workers are free to help. */
export class Compute {
  readonly kernels: DenseKernels;
  /** A byte that the chunks of a call can set. */
  readonly flag: Uint8Array;
  private readonly scratch = new Set<NumberArray>();
  private span = { from: 0, to: 1 };

  constructor(
    private readonly arena: Arena,
    private readonly context: TaskContext,
    private readonly place?: { team: Team; seat: number },
  ) {
    this.kernels = denseKernels(arena);
    this.flag = this.allocate(Uint8Array, 1);
  }

  /** An array, zeroed unless `content` says otherwise, that lasts until it is released, or until the scope that it was made in ends. */
  allocate<Result extends NumberArray>(kind: ArrayKind<Result>, length: number, content?: 'anything'): Result {
    const array = allocate(this.arena, kind, length, content);
    this.scratch.add(array);
    return array;
  }

  release(...arrays: NumberArray[]): void {
    release(this.arena, ...arrays.filter((array) => this.scratch.delete(array)));
  }

  /** As in shared/arena.ts, for an array of the caller's. */
  releaseBefore(rest: NumberArray): void {
    releaseBefore(this.arena, rest);
  }

  /** Runs `work`, then releases all that it allocated. */
  scope<Result>(work: () => Result): Result {
    const earlier = new Set(this.scratch);
    const result = work();
    this.release(...[...this.scratch].filter((array) => !earlier.has(array)));
    return result;
  }

  /** Calls a kernel once for each chunk. */
  forEachChunk(kernel: ChunkedKernel, chunks: number, values: number[]): void {
    if (this.place && chunks > 1) {
      const call = [CHUNKED_KERNELS.indexOf(kernel), chunks, values.length, ...values];
      return lead(this.place.team, this.place.seat, call, this.kernels, this.context);
    }
    for (let chunk = 0; chunk < chunks; chunk++) {
      this.kernels[kernel](chunk, ...values);
      this.context.checkpoint();
    }
  }

  checkpoint(): void {
    this.context.checkpoint();
  }

  /** Reports progress through the current step. */
  progress(fraction: number): void {
    this.context.progress(this.span.from + fraction * (this.span.to - this.span.from));
  }

  /** Runs `work` as the part of the current step between two fractions. */
  step<Result>(from: number, to: number, work: () => Result): Result {
    const outer = this.span;
    const width = outer.to - outer.from;
    this.span = { from: outer.from + from * width, to: outer.from + to * width };
    const result = work();
    this.span = outer;
    return result;
  }
}

/** Runs `work` and releases its scratch. After a failure the scratch stays, since an assistant may still write to it. */
export function withCompute<Result>(
  { arena, team }: { arena: Arena; team?: Team },
  context: TaskContext,
  work: (compute: Compute) => Result,
): Result {
  const place = team && { team, seat: takeSeat(team) };
  const compute = new Compute(arena, context, place);
  const result = compute.scope(() => work(compute));
  compute.release(compute.flag);
  if (place) leaveSeat(place.team, place.seat);
  return result;
}
