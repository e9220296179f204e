import { fixed } from '../lib/format';
import type { Palette } from '../lib/palette';
import type { Overview, Snapshot } from '../results/viewer.svelte';
import type { Colours } from './colouring';
import { elementOf, labelOf, loadingText, passesLimit, voltageText } from './describe';
import type { Element, Geometry, Point } from './geometry';
import { Labels } from './labels';

export interface Scene {
  run: Overview;
  snapshot: Snapshot;
  geometry: Geometry;
  colours: Colours;
  palette: Palette;
  room: Point;
  chosen?: Element;
}
type Pen = CanvasRenderingContext2D;

/** The length on screen from which a branch shows each detail, and the spacing from which a bus shows its voltage. */
const LEAST_PX = { symbol: 11, arrow: 44, flow: 110, voltage: 100 };
/** With more stations in sight, their names would hide the network. */
const MOST_NAMED = { stations: 250, marks: 8 };

/** Shapes that look alike are drawn as one path, which keeps 16,000 branches quick. */
class Batches {
  private readonly paths = new Map<string, Path2D>();

  /** With a width of 0 the path is filled. */
  of(colour: string, width = 0, isDashed = false): Path2D {
    const key = `${colour}|${width}|${Number(isDashed)}`;
    if (!this.paths.has(key)) this.paths.set(key, new Path2D());
    return this.paths.get(key) as Path2D;
  }

  draw(pen: Pen, opacity = 1): void {
    for (const [key, path] of this.paths) {
      const [colour, width, isDashed] = key.split('|');
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: Number(width), globalAlpha: opacity });
      pen.setLineDash(isDashed === '1' ? [4, 4] : []);
      if (width === '0') pen.fill(path);
      else pen.stroke(path);
    }
    pen.setLineDash([]);
    pen.globalAlpha = 1;
    this.paths.clear();
  }
}

const trace = (path: Path2D, points: Point[]): void =>
  points.forEach(([x, y], turn) => (turn === 0 ? path.moveTo(x, y) : path.lineTo(x, y)));

function circle(path: Path2D, [x, y]: Point, radius: number): void {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

function triangle(path: Path2D, [x, y]: Point, radius: number, angle: number): void {
  trace(
    path,
    [0, 2.3, -2.3].map((turn) => [x + radius * Math.cos(angle + turn), y + radius * Math.sin(angle + turn)]),
  );
  path.closePath();
}

const isInSight = ({ room }: Scene, points: Point[]): boolean =>
  [0, 1].every((axis) => points.some((one) => one[axis] > 0) && points.some((one) => one[axis] < room[axis]));

const busRadius = ({ geometry }: Scene): number => Math.max(1.1, Math.min(5.5, 0.11 * geometry.spacingPx));

const passedElements = ({ run }: Scene): Element[] =>
  run.passedLimits.map(({ limit, element }) => [limit === 'rating' ? 'branch' : 'bus', element]);

/** A halo for what is chosen, a pale one for a limit passed at some time, and a strong one for a limit passed now. */
function paintHalos(pen: Pen, scene: Scene): void {
  const { run, snapshot, geometry, palette, chosen } = scene;
  const [batches, reach] = [new Batches(), 1.5 * busRadius(scene) + 2];
  const halos = (elements: Element[], colour: string, opacity: number, wider = 0): void => {
    for (const [part, index] of elements)
      if (part === 'bus') circle(batches.of(colour), geometry.points[index], reach + 1 + wider);
      else trace(batches.of(colour, reach + 2 * wider), geometry.route(index));
    batches.draw(pen, opacity);
  };
  halos(chosen ? [chosen] : [], palette.text, 0.22, 5);
  halos(passedElements(scene), palette.bad, 0.3);
  halos(
    passedElements(scene).filter((element) => passesLimit(run, snapshot, element)),
    palette.bad,
    0.85,
  );
}

/** Gives the branches that are long enough for their flow to be written. */
function paintBranches(pen: Pen, scene: Scene): number[] {
  const { run, snapshot, geometry, colours, palette } = scene;
  const { from, to, kind } = run.branches;
  const { baseKv } = run.buses;
  const [lines, backs, symbols, long] = [new Batches(), new Batches(), new Batches(), new Array<number>()];
  const thin = Math.max(from.length < 500 ? 1.1 : 0.5, Math.min(1.5, geometry.spacingPx / 26));
  for (let branch = 0; branch < from.length; branch++) {
    const route = geometry.route(branch);
    if (!isInSight(scene, route)) continue;
    const [colour, isOpen] = [colours.branch(branch), !snapshot.closed[branch]];
    const isTop = Math.min(baseKv[from[branch]], baseKv[to[branch]]) >= run.levelsKv[0];
    trace(lines.of(colour, isTop ? 1.6 * thin : thin, isOpen), route);
    const [dx, dy] = [0, 1].map((axis) => route[route.length - 1][axis] - route[0][axis]);
    const [length, angle, [x, y]] = [Math.hypot(dx, dy), Math.atan2(dy, dx), geometry.along(branch)];
    if (length < LEAST_PX.symbol) continue;
    const radius = Math.min(6, length / 6);
    if (kind[branch] === 'transformer')
      for (const [side, bus] of [
        [-0.6, from[branch]],
        [0.6, to[branch]],
      ]) {
        const centre: Point = [x + side * radius * Math.cos(angle), y + side * radius * Math.sin(angle)];
        circle(backs.of(palette.surface), centre, radius);
        circle(symbols.of(colours.bus(bus), 1.3), centre, radius);
      }
    if (kind[branch] === 'switch') {
      const box = [x - 0.7 * radius, y - 0.7 * radius, 1.4 * radius, 1.4 * radius] as const;
      backs.of(isOpen ? palette.surface : colour).rect(...box);
      symbols.of(colour, 1.3).rect(...box);
    }
    if (length < LEAST_PX.arrow || isOpen || !(Math.abs(snapshot.pfMw[branch]) > 0)) continue;
    const isForward = snapshot.pfMw[branch] > 0;
    triangle(
      symbols.of(colour),
      geometry.along(branch, isForward ? 0.76 : 0.24),
      3.6 + thin,
      angle + (isForward ? 0 : Math.PI),
    );
    if (length >= LEAST_PX.flow && geometry.spacingPx >= 0.6 * LEAST_PX.flow) long.push(branch);
  }
  for (const batches of [lines, backs, symbols]) batches.draw(pen);
  return long;
}

function paintBuses(pen: Pen, scene: Scene, buses: number[]): void {
  const { run, snapshot, geometry, colours, palette } = scene;
  const [batches, radius] = [new Batches(), busRadius(scene)];
  for (const bus of buses) {
    const isSolved = !Number.isNaN(snapshot.vmPu[bus]);
    circle(batches.of(isSolved ? colours.bus(bus) : palette.surface), geometry.points[bus], radius);
    if (!isSolved) circle(batches.of(palette.bad, 1.3), geometry.points[bus], radius);
  }
  batches.draw(pen);
  for (const element of run.workList.map(elementOf)) {
    const at = element && (element[0] === 'bus' ? geometry.points[element[1]] : geometry.along(element[1], 0.36));
    if (!at) continue;
    for (const path of [batches.of(palette.surface, 3), batches.of(palette.series[1])])
      triangle(path, at, 4 + 0.7 * radius, -Math.PI / 2);
  }
  batches.draw(pen);
}

function paintLabels(pen: Pen, scene: Scene, buses: number[], branches: number[]): void {
  const { run, snapshot, geometry, palette, room, chosen } = scene;
  const [labels, named] = [new Labels(pen, room, palette), new Set<string>()];
  const namedRoutes: Point[][] = [];
  const isClose = geometry.spacingPx >= LEAST_PX.voltage;
  const flowText = (branch: number): string =>
    snapshot.closed[branch]
      ? `${fixed(Math.abs(snapshot.pfMw[branch]), 1)} MW${loadingText(snapshot, branch)}`
      : 'open';
  function name(element: Element | undefined, colour: string, isBold = true): void {
    if (!element || named.has(String(element)) || !isInSight(scene, [geometry.middleOf(element)])) return;
    const value = element[0] === 'bus' ? voltageText(run, snapshot, element[1]) : flowText(element[1]);
    named.add(String(element));
    const lines = [labelOf(run, element), ...(isClose ? [value] : [])];
    const route = isClose && element[0] === 'branch' ? [0, 1].map((end) => geometry.along(element[1], end)) : undefined;
    labels.write(geometry.middleOf(element), lines, colour, isBold, route);
    if (route) namedRoutes.push(route);
  }
  const firstFew = (elements: (Element | undefined)[]) =>
    elements.filter((one) => one && isInSight(scene, [geometry.middleOf(one)])).slice(0, MOST_NAMED.marks);
  name(chosen, palette.text);
  for (const element of firstFew(passedElements(scene))) name(element, palette.bad);
  for (const element of firstFew(run.workList.map(elementOf))) name(element, palette.warn);

  const { baseKv, station } = run.buses;
  const ordered = buses.toSorted((a, b) => baseKv[b] - baseKv[a]);
  const stations = new Map(ordered.map((bus) => [station[bus], bus] as const).reverse());
  if (stations.size > MOST_NAMED.stations) return;
  for (const bus of buses) labels.avoid(geometry.points[bus]);
  for (const route of namedRoutes) labels.avoidLine(route);
  for (const bus of ordered) {
    if (isClose) name(['bus', bus], palette.text, false);
    else if (stations.get(station[bus]) === bus && !named.has(String(['bus', bus])))
      labels.write(geometry.points[bus], [run.stations[station[bus]]], palette.muted);
  }
  for (const branch of branches)
    if (!named.has(String(['branch', branch]))) labels.write(geometry.along(branch), [flowText(branch)], palette.muted);
}

export function paint(pen: Pen, scene: Scene): void {
  Object.assign(pen, { fillStyle: scene.palette.surface, lineCap: 'round', lineJoin: 'round' });
  pen.fillRect(0, 0, ...scene.room);
  const buses = scene.geometry.points.flatMap((point, bus) => (isInSight(scene, [point]) ? bus : []));
  paintHalos(pen, scene);
  const long = paintBranches(pen, scene);
  paintBuses(pen, scene, buses);
  paintLabels(pen, scene, buses, long);
}
