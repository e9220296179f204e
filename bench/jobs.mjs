const PEGASE = 'case1354pegase';
const SIZES = ['case118', 'case300', PEGASE, 'case3120sp', 'case6468rte', 'case9241pegase'];

const words = (text) => text.split(' ').filter(Boolean);
const total = (run) => run.total;
const time = (seconds) => (seconds < 0.1 ? `${(1000 * seconds).toFixed(2)} ms` : `${seconds.toFixed(2)} s`);
const cost = (run, seconds) => `${time(seconds(run))}, ${(run.peakBytes / 1e9).toFixed(2)} GB`;

function besidePeer(title, history, flags, { seconds = total, threads, rounds, own = '' } = {}) {
  return (runner) => {
    const all = [...runner.history(...history), ...words(flags)];
    const contenders = [
      () => runner.product([...all, ...words(own)], threads),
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
const DAY = [PEGASE, 'moving', 1440];
/** The tables that the peer writes too. */
const TABLES = '--outputs state,cleaned,estimated,findings';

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
    seconds: (run) => (run.clean + run.solve) / 300,
    threads: 1,
    own: TABLES,
  }),

  uncalibrated: besidePeer('auto --calibrate off, a day, four tables', DAY, '--at all', {
    rounds: 1,
    own: `--calibrate off ${TABLES}`,
  }),
  auto: besidePeer('auto with its defaults, a day', DAY, '--at all', { rounds: 1 }),

  start(runner) {
    const simulated = runner.history('case14', 'moving', 36);
    const flags = runner.small ? [...simulated.slice(0, 3), runner.small] : simulated;
    const [ours, bare] = runner.race([() => runner.product(flags, null), runner.bareNode], total, 9);
    const ratio = (ours.total / bare.total).toFixed(1);
    console.log(`14 buses, newest\n  gridsieve ${time(ours.total)}; node -e 0 ${time(bare.total)}; ratio ${ratio}`);
  },

  workers(runner) {
    for (const [title, history, own] of [
      ['auto, a day', DAY, '--at all'],
      ['rbec, groups', STEADY, GROUPS],
    ]) {
      const flags = [...runner.history(...history), ...words(own)];
      console.log(title);
      const counts = [1, 2, 4, 16, 64];
      const modelled = (isWarm) => counts.map((count) => () => runner.trace(flags, count, isWarm));
      const real = counts.filter((count) => count <= runner.workers).map((count) => () => runner.product(flags, count));
      const runs = runner.race([...modelled(true), ...modelled(false).slice(0, -1), ...real], total);
      const [warm, cold] = [runs.splice(0, counts.length), runs.splice(0, counts.length - 1)];
      const gain = (own, at) => `${time(own[at].total)}, speed-up ${(own[0].total / own[at].total).toFixed(1)}`;
      counts.forEach((count, at) => {
        const others = [cold[at] && `each warming up ${gain(cold, at)}`, runs[at] && `measured ${gain(runs, at)}`];
        console.log(`  ${count} workers: modelled ${[gain(warm, at), ...others.filter(Boolean)].join('; ')}`);
      });
      console.log(`  with 16, the main thread is busy for ${time(warm[counts.indexOf(16)].main)}`);
    }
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
