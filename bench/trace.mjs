// Preloaded into the command, this runs its tasks one at a time, so that each is timed alone however many workers there
// are, and replays them as they go: see replay.mjs. It writes the outcome to GRIDSIEVE_TRACE.
// With GRIDSIEVE_TRACE_WARM they all run on one thread, which compiles the code and builds its models only once, and
// the system's part in writing files is left out.
import { existsSync, openSync, readSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { getEnvironmentData, isMainThread, setEnvironmentData } from 'node:worker_threads';
import { Replay } from './replay.mjs';

/** The dense kernels whose chunks any idle worker may take: see src-workers/kernels/dense.ts. */
const CHUNKED = /^(pack|product|symmetric|gatherProducts|reflect(Sweeps)?$|rotate|columnMoments|gramTimes)/;

/** This thread's processor time, where Linux gives it. Its busy time also counts waiting for a core. */
const SCHEDULE = '/proc/thread-self/schedstat';
const [schedule, digits] = [isMainThread && existsSync(SCHEDULE) && openSync(SCHEDULE), Buffer.alloc(24)];
function threadMs() {
  if (!schedule) return performance.now() - performance.nodeTiming.idleTime;
  // The figure lags by up to a tick, unless the process's own is asked for first.
  process.cpuUsage();
  return parseInt(digits.toString('latin1', 0, readSync(schedule, digits, 0, digits.length, 0))) / 1e6;
}

if (isMainThread) {
  /** The time in chunks, and what would be left of it if each had a worker. */
  const chunkMs = new Float64Array(new SharedArrayBuffer(16));
  setEnvironmentData('chunkMs', chunkMs);
  const workers = Number(process.argv[process.argv.indexOf('--workers') + 1]);
  const replay = new Replay(workers);
  const isWarm = Boolean(process.env.GRIDSIEVE_TRACE_WARM);
  let [seenMs, queue, isDriving] = [0, [], false];
  const lapMs = () => -seenMs + (seenMs = threadMs());

  const isMainBusy = (name) => /^(FSReq|CloseReq|Immediate)/.test(name);
  async function mainIsIdle() {
    await nextTurn();
    replay.spend(lapMs());
    while (process.getActiveResourcesInfo().some(isMainBusy)) {
      await sleep(0);
      replay.spend(lapMs());
    }
  }

  /** Sending a task and taking its reply are the main thread's work. The rest of the round trip is the task's. */
  async function measure(task, thread) {
    lapMs();
    const reply = task.run(thread);
    const [sendingMs, startMs] = [lapMs(), performance.now()];
    replay.spend(sendingMs);
    await Promise.allSettled([reply]);
    const [tripMs, takingMs] = [isWarm && task.on === 'io' ? 0 : performance.now() - startMs, lapMs()];
    const [sharedMs, sharedSpanMs] = chunkMs;
    chunkMs.fill(0);
    Object.assign(task, { reply, sendingMs, takingMs, busyMs: Math.max(0, tripMs - takingMs), sharedMs, sharedSpanMs });
  }

  async function drive() {
    isDriving = true;
    for (let ended = true; ended;) {
      await mainIsIdle();
      const tasks = queue.splice(0);
      // How long a matrix takes depends on the others that share its helpers, so those start together.
      const together = [];
      let sentMs = 0;
      for (const task of tasks) {
        task.queuedMs += sentMs;
        await measure(task, isWarm ? 0 : (replay.threadFor(task) + together.length) % workers);
        task.queuedMs += task.sendingMs;
        sentMs += task.sendingMs;
        if (task.sharedMs > 0 || together.length > 0) together.push(task);
        else replay.start([task]);
      }
      replay.start(together);
      lapMs();
      if (queue.length > 0) continue;
      ended = replay.next();
      replay.spend(ended?.takingMs ?? 0);
      ended?.deliver(ended.reply);
    }
    isDriving = false;
  }

  const inTurn = (on, name, run) =>
    new Promise((deliver) => {
      replay.spend(lapMs());
      queue.push({ on, name, run, deliver, queuedMs: replay.nowMs });
      if (!isDriving) void drive();
    });

  const { Piscina } = await import('piscina');
  const { run } = Piscina.prototype;
  // A pool of one for each thread, so that the replay chooses where a task runs. The command's own pool stays idle.
  replay.spend(lapMs());
  const filename = resolve(dirname(process.argv[1]), 'thread.cjs');
  const options = { filename, minThreads: 1, maxThreads: 1, atomics: 'disabled' };
  for (const stream of [process.stdout, process.stderr]) stream.setMaxListeners(0);
  const threads = Array.from({ length: isWarm ? 1 : workers }, () => new Piscina(options));
  await Promise.all(
    threads.map((thread) => run.call(thread, { name: 'touchPages', input: [], stopFlag: new Int32Array(1) })),
  );
  lapMs();
  Piscina.prototype.run = (request) => inTurn('worker', request.name, (thread) => run.call(threads[thread], request));
  const file = await open(process.execPath);
  const handles = Object.getPrototypeOf(file);
  const { write } = handles;
  await file.close();
  handles.write = function (...given) {
    return inTurn('io', 'write', () => write.apply(this, given));
  };
  // Waiting for the disk is left out.
  handles.datasync = handles.sync = async () => {};

  process.on('exit', () => {
    replay.spend(lapMs());
    const { nowMs, mainMs, log } = replay;
    const tasks = log.map((task) => ({ ...task, reply: undefined }));
    writeFileSync(process.env.GRIDSIEVE_TRACE, JSON.stringify({ totalMs: nowMs, mainMs, tasks }));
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
