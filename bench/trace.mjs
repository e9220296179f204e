// Preloaded into the command, this runs its tasks one at a time, so that each is timed alone however many workers there
// are. It writes the main thread's view to GRIDSIEVE_TRACE: each queueing and each end, with its own busy time so far.
import { writeFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

if (isMainThread) {
  const { Piscina } = await import('piscina');
  const { run } = Piscina.prototype;
  const events = [];
  const note = (event) => events.push({ ...event, mainMs: performance.now() - performance.nodeTiming.idleTime });
  let last = Promise.resolve();
  Piscina.prototype.run = function (request) {
    note({ queued: request.id, name: request.name });
    const reply = last.then(() => run.call(this, request));
    last = reply.then(({ busyMs }) => note({ ended: request.id, busyMs }));
    return reply;
  };
  process.on('exit', () => {
    note({});
    writeFileSync(process.env.GRIDSIEVE_TRACE, JSON.stringify(events));
  });
}
