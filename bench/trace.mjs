// Preloaded into the command, this runs its tasks one at a time, so that each is timed alone however many workers there
// are. It writes the main thread's view to GRIDSIEVE_TRACE: each queueing and each end, with its own busy time so far.
// With GRIDSIEVE_TRACE_WARM they all run on one thread, which compiles the code and builds its models only once.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { getEnvironmentData, isMainThread, setEnvironmentData } from 'node:worker_threads';

/** The dense kernels whose chunks any idle worker may take: see src-workers/kernels/dense.ts. */
const CHUNKED = /^(pack|product|symmetric|gatherProducts|reflect(Sweeps)?$|rotate|columnMoments)/;

/** This thread's processor time, where Linux gives it. Its busy time also counts waiting for a core. */
const SCHEDULE = '/proc/thread-self/schedstat';
const threadMs = existsSync(SCHEDULE)
  ? () => parseInt(readFileSync(SCHEDULE, 'latin1')) / 1e6
  : () => performance.now() - performance.nodeTiming.idleTime;

if (isMainThread) {
  /** The time in chunks, and what would be left of it if each had a worker. */
  const chunkMs = new Float64Array(new SharedArrayBuffer(16));
  setEnvironmentData('chunkMs', chunkMs);
  const { Piscina } = await import('piscina');
  const { run } = Piscina.prototype;
  const events = [];
  const note = (event) => events.push({ ...event, mainMs: threadMs() });
  let [last, single] = [Promise.resolve()];
  Piscina.prototype.run = function (request) {
    note({ queued: request.id, name: request.name });
    if (process.env.GRIDSIEVE_TRACE_WARM)
      single ??= new Piscina({ filename: this.options.filename, minThreads: 1, maxThreads: 1, atomics: 'disabled' });
    const reply = last.then(() => run.call(single ?? this, request));
    last = reply.then(({ busyMs }) => {
      note({ ended: request.id, busyMs, sharedMs: chunkMs[0], sharedSpanMs: chunkMs[1] });
      chunkMs.fill(0);
    });
    return reply;
  };
  process.on('exit', () => {
    note({});
    writeFileSync(process.env.GRIDSIEVE_TRACE, JSON.stringify(events));
  });
} else {
  const chunkMs = getEnvironmentData('chunkMs');
  let longestMs = 0;
  const timed =
    (kernel) =>
    (chunk, ...values) => {
      const startMs = performance.now();
      kernel(chunk, ...values);
      const ms = performance.now() - startMs;
      if (chunk === 0) longestMs = 0;
      chunkMs[0] += ms;
      chunkMs[1] += Math.max(0, ms - longestMs);
      longestMs = Math.max(longestMs, ms);
    };
  WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
    construct(Instance, given) {
      const { exports } = new Instance(...given);
      const entries = Object.entries(exports).map(([name, own]) => [name, CHUNKED.test(name) ? timed(own) : own]);
      return { exports: exports.symmetricTimes ? Object.fromEntries(entries) : exports };
    },
  });
}
