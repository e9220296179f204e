import { expect, test } from 'vitest';
import { stationsOf } from '../../src-main/results/stations';
import { cornersBeside, Geometry, lanesOf, wholeView, zoomed } from '../../src-renderer/diagram/geometry';
import { placeBuses } from '../../src-workers/drawing/places';

const apart = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

/** Each bus is a station of its own, with no coordinates unless they are given. */
function drawn(busCount, from, to, more = {}) {
  const stations = Array.from({ length: busCount }, (_, bus) => bus);
  return placeBuses({ busCount, from, to, stations, positions: stations.map(() => null), ...more });
}

test('the layout unfolds a lattice, and places buses that nothing joins', () => {
  const [side, from, to] = [12, [], []];
  for (let bus = 0; bus < side * side; bus++)
    for (const next of [(bus + 1) % side === 0 ? Infinity : bus + 1, bus + side].filter(
      (other) => other < side * side,
    )) {
      from.push(bus);
      to.push(next);
    }
  const { places } = drawn(side * side, from, to);
  const distance = (a, b) => apart(places[a], places[b]);
  expect(Math.max(...from.map((bus, branch) => distance(bus, to[branch])))).toBeLessThan(0.15);
  expect(Math.min(distance(0, side * side - 1), distance(side - 1, side * (side - 1)))).toBeGreaterThan(0.9);
  for (const busCount of [1, 2, 5]) expect(drawn(busCount, [], []).places.flat().every(Number.isFinite)).toBe(true);
});

test('the file’s coordinates are kept with north up, and a bus without any goes amid its neighbours', () => {
  const positions = [[10, 50], null, [14, 52]];
  expect(drawn(3, [0, 1], [1, 2], { positions })).toMatchObject({
    hasCoordinates: true,
    places: [0, 0.5, 1].map((x) => [x, (1 - x) / 2]),
  });
});

test('a station is what the file names, or else what transformers join, and its buses are drawn together', () => {
  const buses = [400, 110, 110, 110, 20].map((baseKv, bus) => ({ id: bus + 1, name: '', baseKv }));
  const [from, to] = [0, 1].map((first) => [0, 1, 2, 3].map((bus) => bus + first));
  const branches = from.map((fromBus, branch) => ({ fromBus, toBus: to[branch], circuit: '1' }));
  const { ofBus, names } = stationsOf({ buses, branches });
  expect([ofBus, names]).toEqual([
    [0, 0, 1, 2, 2],
    ['bus 1', 'bus 3', 'bus 4'],
  ]);
  const named = buses.map((bus, index) => ({ ...bus, station: ['Ash', 'Bex', 'Bex', 'Cam', ''][index] }));
  expect(stationsOf({ buses: named, branches })).toEqual({ ofBus: [0, 1, 1, 2, 2], names: ['Ash', 'Bex', 'Cam'] });

  const { places } = drawn(5, from, to, { stations: ofBus });
  expect(apart(places[0], places[1])).toBeGreaterThan(0);
  expect(apart(places[0], places[1])).toBeLessThan(apart(places[1], places[2]));
});

test.each([0, 0.4, Math.PI / 2, 2.5, Math.PI])('a label lies clear of its line at %d rad, on either side', (angle) => {
  const [[cos, sin], size] = [
    [Math.cos(angle), Math.sin(angle)],
    [120, 26],
  ];
  const line = [-80, 80].map((along) => [along * cos, along * sin]);
  const gaps = cornersBeside(line, size, 7).map(([left, top]) => {
    const asides = [left, left + size[0]].flatMap((x) => [top, top + size[1]].map((y) => y * cos - x * sin));
    return asides.sort((a, b) => Math.abs(a) - Math.abs(b))[0];
  });
  expect(gaps.sort((a, b) => a - b)).toEqual([expect.closeTo(-7), expect.closeTo(7)]);
});

test('every bus and each of parallel circuits can be picked, at any zoom', () => {
  const ends = { from: [0, 1, 0, 1], to: [1, 0, 1, 2] };
  const drawing = drawn(3, ends.from, ends.to);
  const whole = wholeView(drawing, [600, 400]);
  for (const view of [whole, zoomed(whole, 7, [100, 300])]) {
    const geometry = new Geometry(drawing, view, ends, lanesOf(ends));
    const elements = [...[0, 1, 2].map((bus) => ['bus', bus]), ...ends.from.map((_, branch) => ['branch', branch])];
    expect(elements.map((element) => geometry.pick(geometry.middleOf(element)))).toEqual(elements);
    expect(geometry.pick([-1e5, -1e5])).toBeUndefined();
  }
});
