import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const CLI = 'out/main/cli.js';

/** Runs a Python program as it is, and then prints its peak memory in bytes. */
const MEASURED_PYTHON = `
import os, resource, runpy, sys
sys.argv = sys.argv[1:]
sys.path.insert(0, os.path.dirname(sys.argv[0]))
runpy.run_path(sys.argv[0], run_name="__main__")
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))`;

function timed(program, words, env = process.env) {
  const startMs = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program, words.map(String), { encoding: 'utf8', env });
  if (status !== 0) throw new Error(`${program} failed: ${error ?? stderr}`);
  return { stdout, total: (performance.now() - startMs) / 1000 };
}

const median = (runs, seconds) => runs.toSorted((a, b) => seconds(a) - seconds(b))[Math.floor((runs.length - 1) / 2)];

export function createRunner({ peer, cases, small, workers, repeats, keep, scratch }) {
  const out = join(scratch, 'out');
  const takeSummary = () => {
    const summary = JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8'));
    rmSync(out, { recursive: true });
    return summary;
  };

  return {
    workers,
    small,
    hasPeer: peer !== undefined,

    /** Simulates a history, once, and gives the flags that name its files. */
    history(name, load, snapshots) {
      const folder = join(keep ?? scratch, `${cases ? name : `like-${name}`}-${load}-${snapshots}`);
      const network = cases ? join(cases, `${name}.m`) : join(folder, 'network.m');
      const source = cases ? ['--network', network] : ['--buses', name.match(/\d+/)[0]];
      if (!existsSync(join(folder, 'meters.csv'))) {
        timed(process.execPath, [
          CLI,
          'simulate',
          ...source,
          '--load',
          load,
          '--snapshots',
          snapshots,
          '--out',
          folder,
        ]);
      }
      return [
        '--network',
        network,
        '--measurements',
        join(folder, 'scada.csv'),
        '--meters',
        join(folder, 'meters.csv'),
      ];
    },

    /** With `threads` null, the command chooses. */
    product(flags, threads = workers) {
      const count = threads === null ? [] : ['--workers', threads];
      const { total } = timed(process.execPath, [CLI, 'estimate', ...flags, ...count, '--out', out]);
      const { seconds, peakMemoryBytes } = takeSummary();
      return { ...seconds, total, peakBytes: peakMemoryBytes };
    },

    /** The seconds of a run if it had a core for each thread, and those of its main thread. */
    trace(flags, threads, isWarm) {
      const env = {
        ...process.env,
        GRIDSIEVE_TRACE: join(scratch, 'trace.json'),
        GRIDSIEVE_TRACE_WARM: isWarm ? '1' : '',
      };
      const words = ['--import', './bench/trace.mjs', CLI, 'estimate', ...flags, '--workers', threads, '--out', out];
      timed(process.execPath, words, env);
      takeSummary();
      const { totalMs, mainMs, tasks } = JSON.parse(readFileSync(env.GRIDSIEVE_TRACE, 'utf8'));
      return { total: totalMs / 1000, main: mainMs / 1000, tasks };
    },

    bareNode: () => timed(process.execPath, ['-e', '0']),

    peer(flags, threads = workers) {
      const env = {
        ...process.env,
        OPENBLAS_NUM_THREADS: threads,
        OMP_NUM_THREADS: threads,
        PYTHONDONTWRITEBYTECODE: 1,
      };
      // These would hold OpenBLAS to the kernels of an older processor.
      delete env.OPENBLAS_CORETYPE;
      delete env.OPENBLAS_L2_SIZE;
      const { total, stdout } = timed(
        'python3',
        ['-c', MEASURED_PYTHON, peer, 'estimate', ...flags, '--out', out],
        env,
      );
      return { ...takeSummary().seconds, total, peakBytes: Number(stdout.trim().split('\n').at(-1)) };
    },

    /** Runs the contenders in turn, round after round, so that a slow spell hits all alike. Gives each one's median. */
    race(contenders, seconds, rounds = repeats) {
      const results = Array.from({ length: rounds }, () => contenders.map((run) => run()));
      return contenders.map((_, index) =>
        median(
          results.map((round) => round[index]),
          seconds,
        ),
      );
    },
  };
}
