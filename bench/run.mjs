// Times the built command beside a peer that takes the same flags, in one run and with the same number of threads.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { program } from 'commander';
import { JOBS } from './jobs.mjs';
import { createRunner } from './runner.mjs';

const DEFAULT_JOBS = ['groups', 'optimal', 'whole', 'wls'];

program
  .name('npm run bench --')
  .argument('[jobs...]', `any of ${Object.keys(JOBS).join(', ')} (default: ${DEFAULT_JOBS.join(', ')})`)
  .option('--peer <file>', 'a Python program with an estimate command like ours; without it only gridsieve is timed')
  .option('--cases <folder>', "MATPOWER's data folder (default: generated networks of the same sizes)")
  .option('--small <file>', 'an export of case14 for the job start (default: 36 simulated snapshots)')
  .option('--workers <count>', 'workers, and BLAS threads for the peer', Number, availableParallelism())
  .option('--repeats <count>', 'the median of this many is shown', Number, 3)
  .option('--keep <folder>', 'keep the simulated histories here, for the next run')
  .parse();
const options = program.opts();
const names = program.args.length > 0 ? program.args : DEFAULT_JOBS;
for (const name of names) if (!JOBS[name]) program.error(`There is no job "${name}". See --help.`);

const scratch = mkdtempSync(join(tmpdir(), 'gridsieve-bench-'));
try {
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, ${(totalmem() / 2 ** 30).toFixed(0)} GiB,`);
  console.log(
    `Node ${process.version}, ${options.workers} workers, ${options.cases ? 'public' : 'generated'} networks\n`,
  );
  const runner = createRunner({ ...options, scratch });
  for (const name of names) JOBS[name](runner);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
