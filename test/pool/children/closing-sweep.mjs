// Closes pools at moments spread over their workers' start, and prints how many threads were ended before they had loaded.
//   node closing-sweep.mjs POOL_MODULE WORKERS STEPS
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';

const [workers, steps] = process.argv.slice(3).map(Number);
const exported = Object.values(await import(pathToFileURL(process.argv[2])));
const WorkerPool = exported.find(({ name }) => name === 'WorkerPool');
const tally = { ended: 0, endedWhileLoading: 0 };

function watchedPool() {
  const pool = new WorkerPool(workers);
  const loads = pool.piscina.threads.map((thread) => {
    // A thread sends nothing until it has loaded.
    let loaded = false;
    const terminate = thread.terminate.bind(thread);
    thread.terminate = () => {
      tally.ended++;
      if (!loaded) tally.endedWhileLoading++;
      return terminate();
    };
    return once(thread, 'message').then(() => (loaded = true));
  });
  return { pool, loaded: Promise.all(loads) };
}

const startedMs = performance.now();
const first = watchedPool();
await first.loaded;
const loadMs = performance.now() - startedMs;
await first.pool.close();
for (let step = 0; step < steps; step++) {
  const { pool } = watchedPool();
  await sleep((loadMs * step) / steps);
  await pool.close();
}
console.log(JSON.stringify(tally));
