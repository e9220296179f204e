import type { Branch, Bus, Generator, Network } from '../network/model';
import { distanceKm, meshRoutes, type Point } from './mesh';
import { placeNames } from './place-names';
import { namedSeed, Random } from './random';
import { settle } from './settle';

export const LEAST_BUSES = 3;
const BASE_MVA = 100;
const TOWN_SPACING_KM = 18;
/** A line is longer than the distance that it spans. */
const DETOUR = 1.15;

/** Typical overhead lines of each voltage level, and the transformer that steps down from it. */
const LEVELS = [
  { kv: 110, rOhmPerKm: 0.12, xOhmPerKm: 0.39, bUsPerKm: 2.9, lineMva: 130, transformerMva: 0, longestDetour: 5 },
  { kv: 220, rOhmPerKm: 0.06, xOhmPerKm: 0.32, bUsPerKm: 3.6, lineMva: 450, transformerMva: 250, longestDetour: 5 },
  { kv: 380, rOhmPerKm: 0.03, xOhmPerKm: 0.26, bUsPerKm: 4.3, lineMva: 1400, transformerMva: 600, longestDetour: 3 },
];
type Level = (typeof LEVELS)[number];

interface Site extends Point {
  place: string;
  /** Its index among the network's buses. */
  bus: number;
}

/** A nearly square lattice whose last row is as full as can be, since the towns under a gap in it are fed from afar. */
function columnsOf(siteCount: number): number {
  const side = Math.sqrt(siteCount);
  const gaps = (columns: number): number => Math.ceil(siteCount / columns) * columns - siteCount;
  let best = Math.ceil(side);
  for (let columns = Math.ceil(0.8 * side); columns <= 1.25 * side; columns++)
    if (gaps(columns) < gaps(best)) best = columns;
  return best;
}

/** How many buses each level has, lowest first. A small network has no 380 kV. */
function levelSizes(busCount: number): number[] {
  const upper = [Math.max(1, Math.round(0.2 * busCount)), ...(busCount >= 20 ? [Math.round(0.08 * busCount)] : [])];
  return [upper.reduce((left, count) => left - count, busCount), ...upper];
}

function scatterTowns(count: number, random: Random): Omit<Site, 'bus'>[] {
  const columns = columnsOf(count);
  const near = (cell: number): number => TOWN_SPACING_KM * (cell + random.between(-0.4, 0.4));
  return placeNames(count, random).map((place, index) => ({
    place,
    xKm: near(index % columns),
    yKm: near(Math.floor(index / columns)),
  }));
}

/** Chooses `count` evenly spread sites, again a lattice row by row, to have the next voltage level too. */
function chooseHubs(sites: Site[], count: number): Site[] {
  const [columns, hubColumns] = [columnsOf(sites.length), columnsOf(count)];
  const [rows, hubRows] = [Math.ceil(sites.length / columns), Math.ceil(count / hubColumns)];
  const taken = new Set<number>();
  return Array.from({ length: count }, (_, hub) => {
    const row = Math.floor(((Math.floor(hub / hubColumns) + 0.5) * rows) / hubRows);
    let site = row * columns + Math.floor((((hub % hubColumns) + 0.5) * columns) / hubColumns);
    if (site >= sites.length) site -= columns;
    while (taken.has(site)) site = (site + 1) % sites.length;
    taken.add(site);
    return sites[site];
  });
}

function emptyBus(id: number, place: string, baseKv: number): Bus {
  const unloaded = { loadPPu: 0, loadQPu: 0, shuntGPu: 0, shuntBPu: 0 };
  return { id, name: `${place} ${baseKv}`, type: 'pq', baseKv, ...unloaded, vmPu: 1, vaRad: 0 };
}

const PLAIN_BRANCH = { circuit: '1', chargingPu: 0, tapRatio: 1, shiftRad: 0, inService: true };

function line(from: Site, to: Site, level: Level): Branch {
  const [lengthKm, baseOhm] = [DETOUR * distanceKm(from, to), level.kv ** 2 / BASE_MVA];
  return {
    ...PLAIN_BRANCH,
    fromBus: from.bus,
    toBus: to.bus,
    rPu: (level.rOhmPerKm * lengthKm) / baseOhm,
    xPu: (level.xOhmPerKm * lengthKm) / baseOhm,
    chargingPu: level.bUsPerKm * 1e-6 * lengthKm * baseOhm,
    ratingPu: level.lineMva / BASE_MVA,
  };
}

function transformer(fromBus: number, toBus: number, level: Level, random: Random): Branch {
  const ratingPu = level.transformerMva / BASE_MVA;
  const xPu = random.between(0.11, 0.14) / ratingPu;
  const tapRatio = random.pick([0.975, 0.9875, 0.9875, 1.0125]);
  return { ...PLAIN_BRANCH, fromBus, toBus, rPu: xPu / 45, xPu, tapRatio, ratingPu };
}

/** Log-normal demand. One town in twelve is only a switching station, and the largest have capacitors. */
function addLoad(bus: Bus, random: Random): void {
  if (random.uniform() < 1 / 12) return;
  bus.loadPPu = Math.min(1.1, 0.27 * Math.exp(0.6 * random.normal()));
  bus.loadQPu = bus.loadPPu * random.between(0.18, 0.4);
  if (bus.loadPPu > 0.6) bus.shuntBPu = 0.1;
}

/** Each plant is sized for the towns nearest to it, give or take, so that no flow grows with the network's size. */
function placePlants(buses: Bus[], levels: Site[][], random: Random): Generator[] {
  const top = levels[levels.length - 1];
  const reference = chooseHubs(top, 1)[0];
  const shares = [0, 0.25, 0.7];
  const sites = levels.flatMap((level, index) =>
    level.filter((site) => site === reference || random.uniform() < shares[index]),
  );
  const plant = (site: Site, pPu: number, vmSetpointPu: number): Generator => {
    buses[site.bus].type = site === reference ? 'reference' : 'pv';
    return { bus: site.bus, pPu, qPu: 0, vmSetpointPu, inService: true };
  };
  const plants = sites.map((site) => plant(site, 0.3, random.between(1.02, 1.03)));
  for (const town of levels[0]) {
    let [nearest, leastSquare] = [0, Infinity];
    for (let index = 0; index < sites.length; index++) {
      const square = (sites[index].xKm - town.xKm) ** 2 + (sites[index].yKm - town.yKm) ** 2;
      if (square < leastSquare) [nearest, leastSquare] = [index, square];
    }
    plants[nearest].pPu += buses[town.bus].loadPPu;
  }
  for (const large of plants) large.pPu *= random.between(0.6, 1.4);
  const local = levels[0].filter(() => random.uniform() < 0.06);
  return [...local.map((town) => plant(town, random.between(0.15, 0.6), random.between(1.015, 1.025))), ...plants];
}

/**
 * An invented transmission network with its power flow solved: towns on a meshed 110 kV grid, under 220 and 380 kV
 * overlays that carry the large plants. The same size and seed give the same network.
 */
export function generateNetwork(busCount: number, seed = 1): Network {
  if (!Number.isInteger(busCount) || busCount < LEAST_BUSES)
    throw new RangeError(`A network needs ${LEAST_BUSES} buses or more.`);
  const random = new Random(namedSeed(seed, 'network'));
  const buses: Bus[] = [];
  const branches: Branch[] = [];
  const levels: Site[][] = [];
  for (const [index, count] of levelSizes(busCount).entries()) {
    const level = LEVELS[index];
    const hubs = index === 0 ? [] : chooseHubs(levels[index - 1], count);
    const sites = (index === 0 ? scatterTowns(count, random) : hubs).map((site) => ({
      ...site,
      bus: buses.push(emptyBus(buses.length + 1, site.place, level.kv)) - 1,
    }));
    for (const [from, to] of meshRoutes(sites, columnsOf(count), level.longestDetour, random)) {
      branches.push(line(sites[from], sites[to], level));
      if (random.uniform() < 0.06) branches.push({ ...line(sites[from], sites[to], level), circuit: '2' });
    }
    hubs.forEach((hub, site) => branches.push(transformer(sites[site].bus, hub.bus, level, random)));
    levels.push(sites);
  }
  for (const town of levels[0]) addLoad(buses[town.bus], random);
  // A reactor takes up most of the charging of the 380 kV lines.
  for (const hub of levels[2] ?? []) buses[hub.bus].shuntBPu = -0.3;
  const generators = placePlants(buses, levels, random);
  return settle({ name: `generated${busCount}`, baseMva: BASE_MVA, buses, branches, generators, notes: [] });
}
