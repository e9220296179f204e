/**
 * The seconds that a traced run would take if each worker, and the main thread, had a core. A task is taken to wait for
 * every task that had ended when it was queued. The chunks of dense kernels are spread evenly over the workers that
 * have no matrix of their own. Waiting for the disk or for memory is left out.
 */
export function replay(events, workers) {
  const timesOf = new Map(events.map((event) => [event.ended, event]));
  const matrices = events.filter(({ sharedMs }) => sharedMs > 0);
  const sharedTotalMs = matrices.reduce((sum, { sharedMs }) => sum + sharedMs, 0);
  const durationMs = ({ busyMs, sharedMs, sharedSpanMs }) => {
    if (!sharedMs || workers <= matrices.length) return busyMs;
    const hands = 1 + ((workers - matrices.length) * sharedMs) / sharedTotalMs;
    return busyMs - sharedMs + Math.max(sharedSpanMs, sharedMs / hands);
  };
  const [freeMs, endMs] = [Array(workers).fill(0), new Map()];
  let [nowMs, spentMs] = [0, 0];
  for (const { queued, ended, mainMs } of events) {
    [nowMs, spentMs] = [nowMs + mainMs - spentMs, mainMs];
    if (ended !== undefined) nowMs = Math.max(nowMs, endMs.get(ended));
    if (queued === undefined) continue;
    const worker = freeMs.indexOf(Math.min(...freeMs));
    freeMs[worker] = Math.max(nowMs, freeMs[worker]) + durationMs(timesOf.get(queued));
    endMs.set(queued, freeMs[worker]);
  }
  return nowMs / 1000;
}

/** The main thread's own busy time, which no number of workers shortens. */
export const mainSeconds = (events) => events.at(-1).mainMs / 1000;
