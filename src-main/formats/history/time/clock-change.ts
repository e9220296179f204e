import { HOUR_MS } from './parse';
import type { Zone } from './zones';

/** Times on one clock, each with the number of rows that have it. A time may be listed more than once. */
export type Tally = Iterable<[wallMs: number, rows: number]>;

/** The clock as it stood just before each time. An hour that ends as the clocks change is stamped by that one. */
export function endingZone(zone: Zone): Zone {
  return (wallMs) => {
    const [earlyMs, lateMs] = zone(wallMs - 1);
    return [earlyMs + 1, lateMs + 1];
  };
}

/** How often the clock shows a time: 0, 1 or 2. */
function passes(zone: Zone, wallMs: number): number {
  const [earlyMs, lateMs] = zone(wallMs);
  return Number.isNaN(earlyMs) ? 0 : earlyMs === lateMs ? 1 : 2;
}

/** What a file's times show of the way its clock passes the changes of a zone. */
export class ClockEvidence {
  /** The most rows that a time away from the changes has. */
  private usualRows = 0;
  private readonly rowsAtChanges = new Map<number, number>();
  private firstMs = Infinity;
  private lastMs = -Infinity;
  /** Of the times that lie within an hour of a skipped one: -1 for before, and 1 for after. */
  private readonly sidesOfGap = new Set<number>();

  constructor(
    private readonly zone: Zone,
    tally: Tally,
  ) {
    for (const [wallMs, rows] of tally) {
      this.firstMs = Math.min(this.firstMs, wallMs);
      this.lastMs = Math.max(this.lastMs, wallMs);
      if (passes(zone, wallMs) === 1 && passes(zone, wallMs - 1) === 1) this.usualRows = Math.max(this.usualRows, rows);
      else this.rowsAtChanges.set(wallMs, (this.rowsAtChanges.get(wallMs) ?? 0) + rows);
      if (wallMs % HOUR_MS !== 0) continue;
      for (const side of [-1, 1]) if (passes(zone, wallMs - side * HOUR_MS) === 0) this.sidesOfGap.add(side);
    }
  }

  /** Whether the times end intervals; undefined where they fit both ways alike. */
  get ending(): boolean | undefined {
    const [asInstants, asEnds] = [this.zone, endingZone(this.zone)].map((zone) => this.misfits(zone));
    return asInstants === asEnds ? undefined : asEnds < asInstants;
  }

  /** Whether the clock changes with the zone's; undefined where the file passes no change. */
  get keepsSummerTime(): boolean | undefined {
    const times = [...this.rowsAtChanges];
    if (this.usualRows === 0) return undefined;
    if (times.some(([, rows]) => rows > this.usualRows)) return true;
    if (this.misfits(this.zone) > 0) return this.misfits(endingZone(this.zone)) === 0;
    if (times.some(([ms]) => passes(this.zone, ms) === 2 && this.firstMs < ms && ms + HOUR_MS <= this.lastMs))
      return false;
    return this.sidesOfGap.size === 2 ? true : undefined;
  }

  /** The times with more rows than the clock has room for. */
  private misfits(zone: Zone): number {
    const room = (wallMs: number): number => passes(zone, wallMs) * (this.usualRows || Number.MAX_VALUE);
    return [...this.rowsAtChanges].filter(([wallMs, rows]) => rows > room(wallMs)).length;
  }
}
