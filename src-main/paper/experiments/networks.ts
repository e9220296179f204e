import type { Study } from '../bench';
import { NOISE_LEVELS } from '../paper-figures';
import { columnsAsSeries, ratioOf, table } from '../values';
import { ALL_HEADINGS, ours, paperState, percent, STATE_AXIS } from './shared';

export const networks: Study = {
  name: 'networks',
  title: 'Eight networks at four noise levels',
  claim: 'R-WLS beats WLS on every network, by more on larger ones, and both get worse with more noise.',
  networks: [30, 57, 118, 300, 1354, 3120, 6468, 9241],
  evaluate(cases) {
    const rowsOf = cases.map((study) =>
      NOISE_LEVELS.map((powerNoise) => {
        const errors = ours(study.with({ powerNoise, voltageNoise: powerNoise / 5 }));
        const labels = { network: study.on.label, matrices: study.matrices, noise: percent(powerNoise) };
        return {
          ...labels,
          ...paperState(study, powerNoise),
          ...errors,
          'RBEC gain': ratioOf(errors.WLS, errors.RBEC),
        };
      }),
    );
    const buses = cases.map(({ on }) => String(on.network.buses.length));
    const figures = NOISE_LEVELS.map((noise, level) => ({
      caption: `Noise of ${percent(noise)}`,
      x: { name: 'buses', type: 'category' as const },
      y: { name: STATE_AXIS.name, type: 'log' as const },
      series: columnsAsSeries(
        rowsOf.map((rows) => rows[level]),
        buses,
        ALL_HEADINGS,
      ),
    }));
    return {
      tables: [table('State error. The noise is that of powers; voltages have a fifth of it', rowsOf.flat())],
      figures: cases.length > 1 ? figures : [],
    };
  },
};
