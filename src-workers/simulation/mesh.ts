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
 * Joins sites that lie near the points of a lattice, given row by row. The cheapest spanning tree comes first
 * (Kruskal), then routes that give a dead end its second supply, then the cheapest others, up to `routesPerSite`.
 */
export function meshRoutes(sites: Point[], columns: number, routesPerSite: number, random: Random): [number, number][] {
  const byCost = candidateRoutes(sites, columns)
    .map((ends) => ({ ends, cost: distanceKm(sites[ends[0]], sites[ends[1]]) * random.between(0.7, 1.3) }))
    .sort((a, b) => a.cost - b.cost)
    .map(({ ends }) => ends);
  const parent = sites.map((_, site) => site);
  const rootOf = (site: number): number => {
    while (parent[site] !== site) site = parent[site] = parent[parent[site]];
    return site;
  };
  const degree = sites.map(() => 0);
  const built = new Set<[number, number]>();
  const buildWhere = (wanted: (from: number, to: number) => boolean): void => {
    for (const ends of byCost) {
      if (built.has(ends) || !wanted(...ends)) continue;
      built.add(ends);
      parent[rootOf(ends[0])] = rootOf(ends[1]);
      for (const site of ends) degree[site]++;
    }
  };
  const hasRoom = (): boolean => built.size < routesPerSite * sites.length;
  buildWhere((from, to) => rootOf(from) !== rootOf(to));
  buildWhere((from, to) => hasRoom() && Math.min(degree[from], degree[to]) === 1);
  buildWhere(hasRoom);
  return [...built].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
}
