import { expect, onTestFinished, test } from 'vitest';
import { TASK } from '../../src-main/study/auto/learner';
import { rootMeanSquare } from '../support/field';
import { poolForTests } from '../support/pool';
import { estimate, history } from './support';

const [solo, five] = [1, 5].map((workers) => poolForTests(workers));

test('a window that every stage cuts into several tasks gives the same on one worker and on five', async () => {
  const sample = history({ snapshots: 700, faults: true }, 300);
  const [alone, together] = await Promise.all([solo, five].map((pool) => estimate(sample.window(), {}, pool)));
  for (const part of ['vmPu', 'vaRad', 'cleanedPu', 'vmSigmaPu', 'flowSigmaPu'])
    expect(Buffer.compare(Buffer.from(alone[part].slice().buffer), Buffer.from(together[part].slice().buffer))).toBe(0);
  expect(together.findings).toEqual(alone.findings);
});

test('cutting the bands and the coordinates into slices changes the cleaned values only by rounding', async () => {
  const sample = history({ snapshots: 700 });
  const whole = await estimate(sample.window());
  const { leastCells } = TASK;
  onTestFinished(() => void Object.assign(TASK, { leastCells }));
  TASK.leastCells = 1;
  const sliced = await estimate(sample.window());
  const { sigmaPu, meterCount } = sample;
  const apart = rootMeanSquare(whole.cleanedPu.map((pu, at) => (pu - sliced.cleanedPu[at]) / sigmaPu[at % meterCount]));
  expect(apart).toBeGreaterThan(0);
  expect(apart).toBeLessThan(1e-4);
  expect(rootMeanSquare(whole.vmSigmaPu.map((pu, at) => sliced.vmSigmaPu[at] / pu - 1))).toBeLessThan(1e-4);
});
