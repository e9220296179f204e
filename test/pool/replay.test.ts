import { expect, test } from 'vitest';
import { Replay } from '../../bench/replay.mjs';

function stage(replay, ...tasks) {
  replay.start(tasks.map((task) => ({ queuedMs: replay.nowMs, ...task })));
  while (replay.next());
}

test("the benchmark's model shares out a stage, and adds what the main thread and a lone task take", () => {
  const totals = [1, 2, 3, 4, 16].map((workers) => {
    const replay = new Replay(workers);
    replay.spend(1000);
    stage(replay, ...Array(4).fill({ busyMs: 2000 }));
    replay.spend(500);
    stage(replay, { busyMs: 3000 });
    replay.spend(500);
    return replay.nowMs / 1000;
  });
  expect(totals).toEqual([13, 9, 9, 7, 7]);
});

test('a reply comes when its task would end, so what follows it does not wait for a longer task', () => {
  const replay = new Replay(2);
  replay.start([900, 100].map((busyMs) => ({ queuedMs: 0, busyMs })));
  expect(replay.next().busyMs).toBe(100);
  stage(replay, { busyMs: 700 });
  expect(replay.nowMs).toBe(900);
});

test('spare workers share the chunks of a matrix, down to the longest chunks', () => {
  const totals = [1, 4, 64].map((workers) => {
    const replay = new Replay(workers);
    stage(replay, { busyMs: 1000, sharedMs: 800, sharedSpanMs: 50 });
    return replay.nowMs;
  });
  expect(totals).toEqual([1000, 400, 250]);
});
