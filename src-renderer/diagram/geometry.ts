import type { Drawing } from '../../src-workers/drawing/places';

export type Point = [x: number, y: number];
export type Element = ['bus' | 'branch', number];

/** A place is drawn at `place × scale + shift`, in pixels. */
export interface View {
  scale: Point;
  shift: Point;
}

/** A layout that is no map may be stretched this much, to fill its panel. */
const MOST_STRETCH = 1.8;
const MARGIN_PX = 30;

export function wholeView({ size, spacing, hasCoordinates }: Drawing, room: Point): View {
  const fits = size.map((extent, axis) => Math.max(1, room[axis] - 2 * MARGIN_PX) / Math.max(extent, spacing));
  const scale = fits.map((fit) => Math.min(fit, Math.min(...fits) * (hasCoordinates ? 1 : MOST_STRETCH))) as Point;
  return { scale, shift: room.map((extent, axis) => (extent - size[axis] * scale[axis]) / 2) as Point };
}

/** Leaves the pixel `about` where it is. */
export function zoomed({ scale, shift }: View, factor: number, about: Point): View {
  return {
    scale: scale.map((value) => value * factor) as Point,
    shift: shift.map((value, axis) => about[axis] + (value - about[axis]) * factor) as Point,
  };
}

/** The top left corners at which a box lies beside the middle of a line, `gap` clear of it: the upper side first. */
export function cornersBeside([from, to]: Point[], [width, height]: Point, gap: number): Point[] {
  const angle = Math.atan((to[1] - from[1]) / (to[0] - from[0])) || 0;
  const normal = [Math.sin(angle), -Math.cos(angle)];
  const reach = gap + (Math.abs(normal[0]) * width + Math.abs(normal[1]) * height) / 2;
  return [reach, -reach].map((aside) => [
    (from[0] + to[0] - width) / 2 + aside * normal[0],
    (from[1] + to[1] - height) / 2 + aside * normal[1],
  ]);
}

/** The buses and branches in pixels. */
export class Geometry {
  readonly points: Point[];
  /** The usual length of a line. */
  readonly spacingPx: number;

  constructor(
    { places, spacing }: Drawing,
    { scale, shift }: View,
    private readonly ends: { from: number[]; to: number[] },
    private readonly lanes: number[],
  ) {
    this.points = places.map(([x, y]) => [x * scale[0] + shift[0], y * scale[1] + shift[1]]);
    this.spacingPx = spacing * Math.min(...scale);
  }

  /** From its from bus to its to bus. One of several circuits runs beside the others, between two more corners. */
  route(branch: number): Point[] {
    const [from, to] = [this.points[this.ends.from[branch]], this.points[this.ends.to[branch]]];
    if (this.lanes[branch] === 0) return [from, to];
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    const aside = (this.lanes[branch] * Math.min(22, 2 + 0.08 * this.spacingPx)) / (Math.hypot(dx, dy) || 1);
    const corner = (share: number): Point => [from[0] + share * dx - aside * dy, from[1] + share * dy + aside * dx];
    return [from, corner(0.15), corner(0.85), to];
  }

  /** A point of a branch's straight part, at a share of its length. */
  along(branch: number, share = 0.5): Point {
    const route = this.route(branch);
    const [from, to] = route.length === 2 ? route : route.slice(1);
    return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
  }

  middleOf([part, index]: Element): Point {
    return part === 'bus' ? this.points[index] : this.along(index);
  }

  /** The bus at a pixel, or else the branch. */
  pick([x, y]: Point): Element | undefined {
    const toBranch = (branch: number): number => {
      const [[ax, ay], [bx, by]] = [this.along(branch, 0), this.along(branch, 1)];
      const share = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
      const [nearX, nearY] = this.along(branch, Math.max(0, Math.min(1, share)));
      return Math.hypot(nearX - x, nearY - y);
    };
    const nearest = (distances: number[], within: number): number =>
      distances.reduce((best, distance, index) => (distance < (distances[best] ?? within) ? index : best), -1);
    const bus = nearest(
      this.points.map((point) => Math.hypot(point[0] - x, point[1] - y)),
      8,
    );
    if (bus >= 0) return ['bus', bus];
    const branch = nearest(
      this.lanes.map((_, index) => toBranch(index)),
      6,
    );
    return branch < 0 ? undefined : ['branch', branch];
  }
}

/** How far to the side each branch runs, in lanes: 0 for one alone, and ±0.5 for a double circuit. */
export function lanesOf({ from, to }: { from: number[]; to: number[] }): number[] {
  const circuits = new Map<string, number[]>();
  from.forEach((bus, branch) => {
    const key = `${Math.min(bus, to[branch])} ${Math.max(bus, to[branch])}`;
    circuits.set(key, [...(circuits.get(key) ?? []), branch]);
  });
  const lanes = from.map(() => 0);
  for (const branches of circuits.values())
    branches.forEach((branch, turn) => {
      lanes[branch] = (turn - (branches.length - 1) / 2) * (from[branch] < to[branch] ? 1 : -1);
    });
  return lanes;
}
