import { expect, test } from 'vitest';
import { replay } from '../../bench/replay.mjs';

test("the benchmark's model shares out a stage, and adds what the main thread and a lone task take", () => {
  const stage = [0, 1, 2, 3];
  const events = [
    ...stage.map((id) => ({ queued: id, mainMs: 1000 })),
    ...stage.map((id) => ({ ended: id, busyMs: 2000, mainMs: 1000 })),
    { queued: 4, mainMs: 1500 },
    { ended: 4, busyMs: 3000, mainMs: 1500 },
    { mainMs: 2000 },
  ];
  expect([1, 2, 3, 4, 16].map((workers) => replay(events, workers))).toEqual([13, 9, 9, 7, 7]);
});
