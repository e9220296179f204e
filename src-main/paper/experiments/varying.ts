import { VARYING_PERIOD, varyingBuses, varyingLevels } from '../../../src-workers/simulation/load';
import type { Series } from '../../report/chart';
import type { Study } from '../bench';
import { TIME_VARYING } from '../paper-figures';
import { over, series, table } from '../values';
import { described, OURS, ours, paperOn, STATE_AXIS } from './shared';

const SNAPSHOTS = [...Array(VARYING_PERIOD).keys()];

export const varying: Study = {
  name: 'varying',
  title: 'Time-varying load',
  claim:
    'With two loads moving on 300 buses, the state error stays between 0.00075 and 0.00095, as if they were steady.',
  networks: [300],
  evaluate([steady]) {
    const moving = steady.with({ load: 'two-buses' });
    const { buses, baseMva } = steady.on.network;
    const [low, high] = [paperOn(steady, TIME_VARYING.lowest), paperOn(steady, TIME_VARYING.highest)];
    const rows = [
      { load: 'steady', 'paper R-WLS, lowest': null, 'paper R-WLS, highest': null, ...ours(steady) },
      { load: 'two loads move', 'paper R-WLS, lowest': low, 'paper R-WLS, highest': high, ...ours(moving) },
    ];
    const inTime = (value: (snapshot: number) => number | null): Series['points'] =>
      SNAPSHOTS.map((snapshot) => [snapshot + 1, value(snapshot)]);
    const loads = varyingBuses(steady.on.network).flatMap((bus, index) => {
      const loadMw = (snapshot: number): number => buses[bus].loadPPu * baseMva * varyingLevels(snapshot)[index];
      return series(`bus ${buses[bus].id}`, inTime(loadMw), 'line');
    });
    const errors = Object.entries(OURS).flatMap(([heading, method]) => {
      const outcomes = moving.outcomes(method);
      const errorAt = (snapshot: number) => over(outcomes, (outcome) => outcome.stateErrorBySnapshot[snapshot]);
      return series(
        heading,
        inTime((snapshot) => errorAt(snapshot)?.mean ?? null),
        'line',
      );
    });
    return {
      tables: [table(`State error on ${described(steady)}`, rows)],
      figures: [
        { caption: 'The two loads', x: { name: 'snapshot' }, y: { name: 'MW' }, series: loads },
        { caption: 'State error over time', x: { name: 'snapshot' }, y: STATE_AXIS, series: errors },
      ],
      notes: [
        `The paper gives its load curves only as a figure. Ours are a wave and a ramp with a step, and repeat every ${VARYING_PERIOD} snapshots. The last period is scored, from matrices that end with it.`,
      ],
    };
  },
};
