import { forceCollide, forceLink, forceManyBody, forceSimulation } from 'd3-force';

export type Point = [x: number, y: number];

export interface Graph {
  busCount: number;
  from: number[];
  to: number[];
}

const PIVOTS = 24;
const LINK_LENGTH = 30;

/** Hops from one bus to every other. A bus that it cannot reach counts as a little beyond the furthest. */
function hopsFrom(start: number, neighbours: number[][]): Float64Array {
  const hops = new Float64Array(neighbours.length).fill(-1);
  const queue = [start];
  hops[start] = 0;
  for (const bus of queue)
    for (const next of neighbours[bus]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[bus] + 1;
      queue.push(next);
    }
  const beyond = hops[queue[queue.length - 1]] + 2;
  return hops.map((count) => (count < 0 ? beyond : count));
}

const dot = (a: ArrayLike<number>, b: Float64Array): number =>
  b.reduce((sum, value, index) => sum + value * a[index], 0);

/** Squared hop counts from pivots that lie far apart, one column a pivot, with row and column means removed. */
function centredDistances({ busCount, from, to }: Graph): Float64Array[] {
  const neighbours = Array.from({ length: busCount }, (): number[] => []);
  from.forEach((bus, branch) => {
    neighbours[bus].push(to[branch]);
    neighbours[to[branch]].push(bus);
  });
  const nearestPivot = Float64Array.from(neighbours, (own) => (own.length > 0 ? Infinity : 0));
  const columns: Float64Array[] = [];
  while (columns.length < Math.min(PIVOTS, busCount)) {
    const hops = hopsFrom(nearestPivot.indexOf(nearestPivot.reduce((most, one) => Math.max(most, one))), neighbours);
    hops.forEach((count, bus) => (nearestPivot[bus] = Math.min(nearestPivot[bus], count)));
    const mean = dot(hops, hops) / busCount;
    columns.push(hops.map((count) => count * count - mean));
  }
  const rowMeans = nearestPivot.map((_, bus) => columns.reduce((sum, column) => sum + column[bus], 0) / columns.length);
  return columns.map((column) => column.map((value, bus) => value - rowMeans[bus]));
}

/** Pivot MDS: the two leading left singular vectors of those distances give the network's overall shape. */
function roughPlaces(graph: Graph): Float64Array[] {
  const columns = centredDistances(graph);
  const axes: Float64Array[] = [];
  while (axes.length < 2) {
    let axis = new Float64Array(graph.busCount).map((_, bus) => Math.sin(1 + bus * (axes.length + 1)));
    for (let step = 0; step < 30; step++) {
      const weights = columns.map((column) => dot(column, axis));
      axis = axis.map((_, bus) => columns.reduce((sum, column, pivot) => sum + weights[pivot] * column[bus], 0));
      const overlap = axes.length > 0 ? dot(axes[0], axis) : 0;
      axis = axis.map((value, bus) => value - overlap * (axes[0]?.[bus] ?? 0));
      const length = Math.sqrt(dot(axis, axis)) || 1;
      axis = axis.map((value) => value / length);
    }
    axes.push(axis);
  }
  return axes;
}

/** Places for the nodes of a graph, with its longer extent along x. The same graph always gets the same places. */
export function forceLayout(graph: Graph): Point[] {
  const { busCount, from, to } = graph;
  const [xs, ys] = roughPlaces(graph);
  // The axes have unit length, so this gives each bus about a link's length of room.
  const scale = 0.4 * LINK_LENGTH * busCount;
  const nodes = Array.from(xs, (x, bus) => ({ x: x * scale + Math.cos(bus), y: ys[bus] * scale + Math.sin(bus) }));
  const links = from.map((source, branch) => ({ source, target: to[branch] }));
  const ticks = Math.max(40, Math.min(300, Math.round(2e5 / busCount)));
  forceSimulation(nodes)
    .force('links', forceLink(links).distance(LINK_LENGTH).iterations(2))
    .force(
      'apart',
      forceManyBody()
        .strength(-60)
        .theta(1.2)
        .distanceMax(12 * LINK_LENGTH),
    )
    .force('clear', forceCollide(0.45 * LINK_LENGTH))
    .alphaDecay(1 - 0.01 ** (1 / ticks))
    .stop()
    .tick(ticks);
  return nodes.map(({ x, y }) => [x, y]);
}
