import { randomLcg, randomNormal } from 'd3-random';
import { expect, test } from 'vitest';
import { filledIn } from '../../src-workers/meters/held';

const COUNT = 300;
const noise = Array.from({ length: COUNT }, randomNormal.source(randomLcg(3))());

function heldIn(valueAt) {
  return filledIn(Float64Array.from(noise, (_, at) => valueAt(at))) ?? [];
}

/** Straight lines through a reading every five snapshots, to four decimals. */
function line(at) {
  const [knot, share] = [Math.floor(at / 5), (at % 5) / 5];
  return Number((noise[knot] + share * (noise[knot + 1] - noise[knot])).toFixed(4));
}

test('stairs and straight lines between logged readings are marked as held', () => {
  const between = [...noise.keys()].filter((at) => at % 5 !== 0);
  expect(heldIn((at) => noise[at - (at % 5)])).toEqual(between);
  expect(heldIn(line)).toEqual(between.slice(0, -1));
  expect(heldIn((at) => line(at + 0.4))).toEqual(between.filter((at) => at % 5 !== 4));
});

test.each(
  Object.entries({
    noise: (at) => noise[at],
    'a meter that rounds': (at) => Math.round(0.6 * noise[at]),
    'a meter that rounds, with spikes': (at) => Math.round(0.6 * noise[at]) + (at % 30 === 7 ? 50 : 0),
    'a smooth course': (at) => Math.sin(at / 20),
    'a constant': () => 0,
    'a meter that freezes': (at) => noise[Math.min(at, 150)],
  }),
)('%s is left as it is', (_, valueAt) => {
  expect(heldIn(valueAt)).toEqual([]);
});
