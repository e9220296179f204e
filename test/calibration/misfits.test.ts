import { expect, test } from 'vitest';
import { networkOf } from '../estimation/helpers';
import { allTags, studyOf } from '../support/study';

const network = networkOf('1-2 2-3 3-4 4-1 2-4 4-5 5-6 6-3 6-7 7-5 7-8 8-9 9-5 9-10 10-1', { 2: { chargingPu: 0.08 } });
/** Every reactance is a little off, so that there is something to calibrate. */
const day = ({ actual, ...options } = {}) =>
  studyOf(network, {
    ...{ snapshots: 180, noise: 0.2, swing: 0.5 },
    describe: (tag) => ({ sigma: tag[0] === 'V' ? 0.002 : 0.1 }),
    actual(own, at) {
      own.branches.forEach((branch, index) => (branch.xPu *= 1 + 0.02 * Math.sin(3 * index)));
      actual?.(own, at);
    },
    ...options,
  });
const sound = await day().run();

test('ordinary errors are no misfit', () => {
  expect(sound.calibration).not.toEqual([]);
  expect(sound.named).toEqual([]);
});

test.each([
  ['a series capacitor that is switched', [4, 5], ({ branches }, at) => at >= 100 && (branches[5].xPu /= 3)],
  ['a line that the file lacks', [2, 8], ({ branches }) => branches.push({ ...branches[0], fromBus: 1, toBus: 7 })],
  ['a bank that the file lacks', [8], ({ buses }, at) => at >= 100 && (buses[7].shuntBPu = 0.2)],
])('%s is named by its buses, blames no meter, and leaves the state right', async (_, buses, actual) => {
  const result = await day({ actual, tags: allTags(network) }).run();
  expect(result.named.filter((name) => !/^(misfit|bad-data)$/.test(name))).toEqual([]);
  const named = result.findings.flatMap(({ kind, busIds }) => (kind === 'misfit' ? busIds : []));
  expect(named.toSorted()).toEqual(buses);
  expect(result.meanPu).toBeLessThan(3 * sound.meanPu);
});

test('the bays of one bad voltage transformer are corrected, though they crowd together', async () => {
  const read = (tag, value) => value * (/^[PQ](b_5|t_6|f_7|t_10|t_13)$/.test(tag) ? 1.1 : 1);
  const { named, meanPu } = await day({ read }).run();
  expect(named.length).toBeGreaterThan(2);
  expect(named.filter((name) => !/^mis-scaled P(b_5|t_6|f_7|t_10|t_13)$/.test(name))).toEqual([]);
  expect(meanPu).toBeLessThan(3 * sound.meanPu);
});
