/**
 * The seconds that a traced run would take if each worker had a core. A task is taken to wait for every task that had
 * ended when it was queued, and is never shared with assistants, so the model errs on the slow side.
 */
export function replay(events, workers) {
  const busyMsOf = new Map(events.map(({ ended, busyMs }) => [ended, busyMs]));
  const [freeMs, endMs] = [Array(workers).fill(0), new Map()];
  let [nowMs, spentMs] = [0, 0];
  for (const { queued, ended, mainMs } of events) {
    [nowMs, spentMs] = [nowMs + mainMs - spentMs, mainMs];
    if (ended !== undefined) nowMs = Math.max(nowMs, endMs.get(ended));
    if (queued === undefined) continue;
    const worker = freeMs.indexOf(Math.min(...freeMs));
    freeMs[worker] = Math.max(nowMs, freeMs[worker]) + busyMsOf.get(queued);
    endMs.set(queued, freeMs[worker]);
  }
  return nowMs / 1000;
}
