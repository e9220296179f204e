// Times the reading of plain wide CSV, checksum included, beside papaparse on the same bytes.
//   node bench/read.mjs [FILE]     after `npm run build`; with no FILE it writes its own, of 27 and 270 MB
import { closeSync, createReadStream, mkdtempSync, openSync, rmSync, statSync, writeSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { randomLcg, randomNormal } from 'd3-random';
import papa from 'papaparse';
import { runnerImport } from 'vite';

const [TAGS, ROWS, REPEATS] = [1000, 3000, 3];
const FLOOR_MB_PER_S = 150;

const source = async (path) => (await runnerImport(fileURLToPath(new URL(path, import.meta.url)))).module;
const { readHistory } = await source('../src-main/formats/history/index.ts');
const { WorkerPool } = await source('../src-main/pool/pool.ts');

/** Seven significant digits, with signs and sizes mixed as in real flows. */
function writeExport(path, rowCount) {
  const normal = randomNormal.source(randomLcg(1))();
  const levels = Array.from({ length: TAGS }, () => normal() * 10 ** (1.5 + normal() / 2));
  const rows = Array.from({ length: 500 }, () => levels.map((level) => (level + normal()).toPrecision(7)).join());
  const file = openSync(path, 'w');
  writeSync(file, `time,${levels.map((_, tag) => `Pf_${tag + 1}`).join()}\n`);
  for (let row = 0; row < rowCount; row++)
    writeSync(file, `${new Date(Date.UTC(2026, 0, 1, 0, row)).toISOString()},${rows[row % rows.length]}\n`);
  closeSync(file);
  return path;
}

async function timed(work) {
  const [startMs, cpu] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(cpu);
  return { seconds: (performance.now() - startMs) / 1000, cpuSeconds: (user + system) / 1e6 };
}

async function bestRead(path, workers) {
  const pool = new WorkerPool(workers);
  const runs = [];
  for (let repeat = 0; repeat < REPEATS; repeat++)
    runs.push(await timed(() => pool.withJob({}, async (job) => (await readHistory(job, [path])).history.close())));
  await pool.close();
  return runs.sort((a, b) => a.seconds - b.seconds)[0];
}

const papaparseRead = (path) =>
  timed(
    () =>
      new Promise((complete, error) =>
        papa.parse(createReadStream(path, 'utf8'), { step: ({ data }) => data.map(Number), complete, error }),
      ),
  );

const folder = mkdtempSync(join(tmpdir(), 'gridsieve-bench-'));
try {
  const given = process.argv[2];
  const large = given ?? writeExport(join(folder, 'large.csv'), 10 * ROWS);
  const table = [];
  const record = (reader, path, { seconds, cpuSeconds }) => {
    const megabytes = statSync(path).size / 1e6;
    const round = (value) => Number(value.toPrecision(3));
    const [rate, cpu] = [round(megabytes / seconds), round(cpuSeconds)];
    table.push({ reader, file: basename(path), MB: round(megabytes), s: round(seconds), 'CPU s': cpu, 'MB/s': rate });
    return { seconds, rate };
  };
  const one = record('gridsieve, 1 worker', large, await bestRead(large, 1));
  const workers = availableParallelism();
  if (workers > 1) record(`gridsieve, ${workers} workers`, large, await bestRead(large, workers));
  const small = given ? undefined : writeExport(join(folder, 'small.csv'), ROWS);
  const tenth = small && record('gridsieve, 1 worker', small, await bestRead(small, 1));
  const peakMegabytes = process.resourceUsage().maxRSS / 1e3;
  const peer = record('papaparse', large, await papaparseRead(large));

  console.log(`${cpus()[0].model}, ${workers} cores, Node ${process.versions.node}; best of ${REPEATS}`);
  console.table(table);
  console.log(`One worker reads ${one.rate} MB/s (the floor is ${FLOOR_MB_PER_S}),`);
  console.log(`${(peer.seconds / one.seconds).toFixed(1)} times as fast as papaparse.`);
  if (tenth) console.log(`Ten times the rows take ${(one.seconds / tenth.seconds).toFixed(1)} times as long.`);
  console.log(`Peak memory, the benchmark's own tools included: ${Math.round(peakMegabytes)} MB.`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
