import type { Compute } from './compute';
import type { Strips } from './strips';

/** A run of orthogonal transforms that can be computed again from a saved starting point. */
export interface Segment {
  record(): void;
  /** Only valid while the tape holds this segment. */
  apply(strips: Strips, undo: boolean): void;
}

/** 64 MiB, which holds all the QL rotations of up to about 1,600 rows, or 2,600 in float32. */
const MOST_NUMBERS = 2 ** 23;

/** Room for one segment at a time. The n² transforms of a large matrix would take more memory than it does itself. */
export class Tape {
  /** Vectors that each new segment is applied to, which spares recording it again for them. */
  passengers?: Strips;
  private room?: Float64Array;
  private held?: Segment;

  constructor(
    private readonly compute: Compute,
    private readonly size: number,
    private readonly mostNumbers = MOST_NUMBERS,
  ) {}

  /** At least one sweep of any kind. It is allocated late, so that it takes the place of the reduction's scratch. */
  get numbers(): Float64Array {
    const { compute, size, mostNumbers } = this;
    return (this.room ??= compute.allocate(
      Float64Array,
      Math.max(2 * size + 64, Math.min(mostNumbers, 4 * size ** 2)),
      'anything',
    ));
  }

  /** Notes that a new segment has just been recorded. */
  holds(segment: Segment): Segment {
    if (this.passengers) segment.apply(this.passengers, false);
    return (this.held = segment);
  }

  play(segments: Segment[], strips: Strips, undo: boolean): void {
    for (const segment of undo ? segments.toReversed() : segments) {
      if (this.held !== segment) (this.held = segment).record();
      segment.apply(strips, undo);
    }
  }
}
