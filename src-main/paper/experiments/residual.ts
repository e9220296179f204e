import type { Series } from '../../report/chart';
import type { Study } from '../bench';
import { series, table } from '../values';
import { described, OURS, ours, paperState } from './shared';

export const residual: Study = {
  name: 'residual',
  title: 'Residual against true error',
  claim: 'A small WLS residual can hide a large error. After cleaning, both are very small.',
  networks: [30],
  evaluate([study]) {
    const inSigmas = [
      { measure: 'residual', ...ours(study, ({ residuals }) => residuals.mean) },
      { measure: 'true error of h(x̂)', ...ours(study, ({ trueErrors }) => trueErrors.mean) },
    ];
    const dots = (values: number[]): Series['points'] => values.map((value, index) => [index + 1, value]);
    const sharedTop = Math.ceil(Math.max(1, ...(study.outcomes('none').at(0)?.residuals.byMeter ?? [])));
    const figures = Object.entries(OURS).flatMap(([heading, method]) =>
      study
        .outcomes(method)
        .slice(0, 1)
        .map(({ residuals, trueErrors }) => ({
          caption: `${heading}: the newest snapshot`,
          x: { name: 'meter' },
          y: { name: 'σ', min: 0, max: sharedTop },
          series: [
            ...series('residual', dots(residuals.byMeter), 'dots'),
            ...series('true error', dots(trueErrors.byMeter), 'dots'),
          ],
        })),
    );
    return {
      tables: [
        table(`Mean absolute residual and error in σ, on ${described(study)}`, inSigmas),
        table('State error', [{ network: study.on.label, ...paperState(study), ...ours(study) }]),
      ],
      figures,
      notes: [
        'The paper draws one point a state variable. Angles are not measured and have no residual, so these figures have one point a meter, or 300 spread evenly.',
      ],
    };
  },
};
