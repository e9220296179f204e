import type { Random } from './random';

export interface Point {
  xKm: number;
  yKm: number;
}

export const distanceKm = (a: Point, b: Point): number => Math.hypot(a.xKm - b.xKm, a.yKm - b.yKm);

/** The sides of a lattice's cells and the shorter diagonal of each, so that routes do not cross. */
function candidateRoutes(sites: Point[], columns: number): [number, number][] {
  const routes: [number, number][] = [];
  for (let site = 0; site < sites.length; site++) {
    const [east, south] = [site + 1, site + columns];
    const [hasEast, hasSouth] = [east % columns !== 0 && east < sites.length, south < sites.length];
    if (hasEast) routes.push([site, east]);
    if (hasSouth) routes.push([site, south]);
    if (!hasEast || !hasSouth) continue;
    const falling =
      south + 1 < sites.length && distanceKm(sites[site], sites[south + 1]) < distanceKm(sites[east], sites[south]);
    routes.push(falling ? [site, south + 1] : [east, south]);
  }
  return routes;
}

/**
 * Joins sites that lie near the points of a lattice, given row by row. Routes are tried cheapest first, and one is
 * built unless its ends are already within `longestDetour` lines of each other. The mesh is so connected, and has no
 * long crack for power to go round.
 */
export function meshRoutes(sites: Point[], columns: number, longestDetour: number, random: Random): [number, number][] {
  const byCost = candidateRoutes(sites, columns)
    .map((ends) => ({ ends, cost: distanceKm(sites[ends[0]], sites[ends[1]]) * random.between(0.7, 1.3) }))
    .sort((a, b) => a.cost - b.cost);
  const neighbours = sites.map((): number[] => []);
  const built: [number, number][] = [];
  for (const { ends } of byCost) {
    const [from, to] = ends;
    const reached = new Set([from]);
    for (let hop = 0; hop < longestDetour && !reached.has(to); hop++)
      for (const site of [...reached]) for (const next of neighbours[site]) reached.add(next);
    if (reached.has(to)) continue;
    built.push(ends);
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  return built.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
}
