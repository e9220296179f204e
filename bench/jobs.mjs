const PEGASE = 'case1354pegase';
const SIZES = ['case118', 'case300', PEGASE, 'case3120sp', 'case6468rte', 'case9241pegase'];

const words = (text) => text.split(' ');
const total = (run) => run.total;
const time = (seconds) => (seconds < 0.1 ? `${(1000 * seconds).toFixed(2)} ms` : `${seconds.toFixed(2)} s`);
const cost = (run, seconds) => `${time(seconds(run))}, ${(run.peakBytes / 1e9).toFixed(2)} GB`;

function besidePeer(title, history, flags, { seconds = total, threads, rounds } = {}) {
  return (runner) => {
    const all = [...runner.history(...history), ...words(flags)];
    const contenders = [
      () => runner.product(all, threads),
      ...(runner.hasPeer ? [() => runner.peer(all, threads)] : []),
    ];
    const [ours, theirs] = runner.race(contenders, seconds, rounds);
    const beside = theirs
      ? `; peer ${cost(theirs, seconds)}; ratio ${(seconds(ours) / seconds(theirs)).toFixed(3)}`
      : '';
    console.log(`${title}\n  gridsieve ${cost(ours, seconds)}${beside}`);
  };
}

const STEADY = [PEGASE, 'steady', 2389];
const GROUPS = '--method rbec --partition groups --at newest';

export const JOBS = {
  groups: besidePeer('rbec, groups, newest, 2,389 snapshots, file to file', STEADY, GROUPS),
  optimal: besidePeer('optimal, whole, newest, the same file', STEADY, '--method optimal --at newest'),
  whole: besidePeer(
    'rbec, whole, newest, 14,431 snapshots, cleaning alone',
    [PEGASE, 'steady', 14431],
    '--method rbec --at newest',
    {
      seconds: (run) => run.clean,
      rounds: 1,
    },
  ),
  wls: besidePeer('WLS a snapshot along 300, one worker', [PEGASE, 'moving', 300], '--method none --at all', {
    seconds: (run) => run.solve / 300,
    threads: 1,
  }),

  auto(runner) {
    for (const name of ['case118', PEGASE]) {
      besidePeer(`auto, all of a day on ${name}, file to file`, [name, 'moving', 1440], '--at all', { rounds: 1 })(
        runner,
      );
    }
  },

  workers(runner) {
    const flags = [...runner.history(...STEADY), ...words(GROUPS)];
    const [one, all] = runner.race([() => runner.product(flags, 1), () => runner.product(flags)], total);
    const speedUp = (one.total / all.total).toFixed(2);
    console.log(
      `rbec, groups\n  one worker ${cost(one, total)}; ${runner.workers} workers ${cost(all, total)}; speed-up ${speedUp}`,
    );
  },

  month(runner) {
    const runs = [3, 30].map((days) =>
      runner.product([...runner.history('case118', 'moving', 1440 * days), '--at', 'all']),
    );
    const ratio = (runs[1].total / runs[0].total).toFixed(1);
    console.log(
      `auto, all, case118\n  3 days ${cost(runs[0], total)}; 30 days ${cost(runs[1], total)}; time ratio ${ratio}`,
    );
  },

  sizes(runner) {
    console.log('all of 240 snapshots, file to file');
    for (const name of SIZES) {
      const flags = [...runner.history(name, 'moving', 240), '--at', 'all', '--method'];
      const costs = ['none', 'optimal', 'auto'].map(
        (method) => `${method} ${cost(runner.product([...flags, method]), total)}`,
      );
      console.log(`  ${name}: ${costs.join('; ')}`);
    }
  },
};
