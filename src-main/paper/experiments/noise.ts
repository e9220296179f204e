import { NOISE_MODELS } from '../../../src-workers/simulation/noise';
import type { Study } from '../bench';
import { BY_NOISE_MODEL } from '../paper-figures';
import { columnsAsSeries, ratioOf, table } from '../values';
import { described, ours, paperOn } from './shared';

export const noise: Study = {
  name: 'noise',
  title: 'Five noise models',
  claim: 'R-WLS helps under every model, most under Gaussian noise and least under semicircle noise.',
  networks: [1354],
  evaluate([study]) {
    const rows = NOISE_MODELS.map((model) => {
      const [wls, rbec] = [paperOn(study, BY_NOISE_MODEL[model].wls), paperOn(study, BY_NOISE_MODEL[model].rbec)];
      const errors = ours(study.with({ noise: model }));
      const papers = { 'paper WLS': wls, 'paper R-WLS': rbec, 'paper gain': ratioOf(wls, rbec) };
      return { noise: model, ...papers, ...errors, 'RBEC gain': ratioOf(errors.WLS, errors.RBEC) };
    });
    const series = columnsAsSeries(rows, [...NOISE_MODELS], ['paper gain', 'RBEC gain'], 'bars');
    return {
      tables: [table(`State error on ${described(study)}`, rows)],
      figures: [
        {
          caption: 'WLS’s state error over R-WLS’s',
          x: { name: 'noise', type: 'category' },
          y: { name: 'gain' },
          series,
        },
      ],
    };
  },
};
