import type { Drawing } from '../../src-workers/drawing/places';
import type { Network } from '../../src-workers/network/model';
import { mainLevelsKv, stationsOf } from '../results/stations';
import { type Markup, markup } from './page';

const [WIDTH, HEIGHT, MARGIN] = [1000, 500, 24];
const LEVEL_COLOURS = ['#0072b2', '#009e73', '#8a94a3', '#cc79a7', '#56b4e9', '#b8a900'];
const OTHER_COLOUR = '#c3cad3';
const MARK_COLOURS = { violation: '#b3321b', work: '#b86e00' };
const [LETTER_WIDTH, LINE_HEIGHT] = [7, 14];
/** Beyond this many stations, only what is marked gets a name. */
const MOST_NAMED_STATIONS = 150;

export interface Mark {
  kind: keyof typeof MARK_COLOURS;
  bus: number | null;
  branch: number | null;
  /** Empty for a mark with no name beside it. */
  text: string;
}

/** The network by voltage level, with the violations and the work list marked on it. */
export function diagram(network: Network, { places, size, hasCoordinates }: Drawing, marks: Mark[]): Markup {
  const { buses, branches } = network;
  const fits = [WIDTH, HEIGHT].map((room, axis) => (room - 2 * MARGIN) / (size[axis] || 1e-9));
  // Only a map has proportions to keep.
  const scales = fits.map((fit) => Math.min(fit, Math.min(...fits) * (hasCoordinates ? 1 : 2)));
  const points = places.map((place) =>
    [WIDTH, HEIGHT].map((room, axis) => Number((room / 2 + (place[axis] - size[axis] / 2) * scales[axis]).toFixed(1))),
  );
  const line = ({ fromBus, toBus }: Network['branches'][number]): string =>
    `M${points[fromBus].join()}L${points[toBus].join()}`;
  const levels = [...new Set(buses.map(({ baseKv }) => baseKv))].sort((a, b) => b - a);
  const main = mainLevelsKv(network);
  const colourOf = (kv: number): string => LEVEL_COLOURS[main.indexOf(kv)] ?? OTHER_COLOUR;
  const weight = Math.max(0.35, Math.min(1.6, 14 / Math.sqrt(buses.length)));
  const layers = levels.map((kv) => {
    const own = branches.filter(({ fromBus, toBus }) => Math.min(buses[fromBus].baseKv, buses[toBus].baseKv) === kv);
    const dots = points.filter((_, bus) => buses[bus].baseKv === kv).map((point) => `M${point.join()}h0`);
    return markup`<g stroke="${colourOf(kv)}"><path d="${own.map(line)}" stroke-width="${weight * (kv >= main[0] ? 1.6 : 1)}"/>
<path d="${dots}" stroke-width="${4.5 * weight}"/></g>`;
  });

  const [taken, written] = [new Array<number[]>(), new Set<string>()];
  function label([x, y]: number[], text: string, style: string): Markup | false {
    const width = LETTER_WIDTH * (text.length + 1);
    const left = Math.max(2, Math.min(WIDTH - width, x - width / 2));
    const isFree = (top: number): boolean =>
      !taken.some(([l, t, w]) => left < l + w && l < left + width && Math.abs(top - t) < LINE_HEIGHT);
    const top = [y - 10, y + 19].find(isFree);
    if (!text || top === undefined || written.has(text)) return false;
    written.add(text);
    taken.push([left, top, width]);
    return markup`<text x="${left + width / 2}" y="${top}" style="${style}">${text}</text>`;
  }
  const spotOf = ({ bus, branch }: Mark): number[] => {
    if (branch === null) return points[bus ?? 0];
    const [from, to] = [points[branches[branch].fromBus], points[branches[branch].toBus]];
    return from.map((value, axis) => (value + to[axis]) / 2);
  };
  const placed = marks.filter(({ bus, branch }) => (bus ?? branch) !== null);
  const shapes = placed.map((mark) => {
    const [[x, y], colour, radius] = [spotOf(mark), MARK_COLOURS[mark.kind], mark.text ? 7 : 3.5];
    if (mark.kind === 'work')
      return markup`<path d="M${x},${y - radius}l${radius},${1.7 * radius}h${-2 * radius}z" fill="${colour}"/>`;
    return mark.branch === null
      ? markup`<circle cx="${x}" cy="${y}" r="${radius}" stroke="${colour}" stroke-width="${radius / 2.5}"/>`
      : markup`<path d="${line(branches[mark.branch])}" stroke="${colour}" stroke-width="${0.7 * radius}"/>`;
  });
  const stations = stationsOf(network);
  const markNames = placed.map((mark) =>
    label(spotOf(mark), mark.text, `fill:${MARK_COLOURS[mark.kind]};font-weight:600`),
  );
  // No station's name may hide a mark.
  for (const [x, y] of placed.map(spotOf)) taken.push([x - LETTER_WIDTH, y + 4, 2 * LETTER_WIDTH]);
  const stationNames = (stations.names.length > MOST_NAMED_STATIONS ? [] : stations.names).map((name, station) =>
    label(points[stations.ofBus.indexOf(station)], name, 'fill:#535f6f'),
  );
  const swatch = (colour: string, text: string) => markup`<span style="color:${colour}">━</span> ${text} &ensp;`;
  const key = [
    main.map((kv) => kv > 0 && swatch(colourOf(kv), `${Number(kv.toPrecision(4))} kV`)),
    levels.length > main.length && swatch(OTHER_COLOUR, 'other'),
  ];
  return markup`<figure><svg class="diagram" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="Diagram of the network" fill="none" stroke-linecap="round">
${layers.reverse()}${shapes.reverse()}${stationNames}${markNames}</svg>
<p class="muted">${key}<span style="color:${MARK_COLOURS.violation}">━ ○</span> limit violated &ensp;<span style="color:${MARK_COLOURS.work}">▲</span> on the work list${!hasCoordinates && '. The layout is not geographic.'}</p></figure>`;
}
