import type { Study } from '../bench';
import { columnsAsSeries, table } from '../values';
import { described, NO_PAPER_STATE, OUR_HEADINGS, ours, paperState, percent, STATE_AXIS } from './shared';

const ERRORS = [0, 0.1, 0.2, 0.3, 0.4, 0.5];

export const variance: Study = {
  name: 'variance',
  title: 'Variance misjudged by 0 to 50%',
  claim: 'A misjudged variance makes cleaning worse, less so on larger networks, but it still beats no cleaning.',
  networks: [300, 1354, 3120],
  evaluate(cases) {
    const rowsOf = cases.map((study) =>
      ERRORS.map((varianceError) => ({
        network: study.on.label,
        matrices: study.matrices,
        misjudged: percent(varianceError),
        ...(varianceError === 0 ? paperState(study) : NO_PAPER_STATE),
        ...ours(study.with({ varianceError })),
      })),
    );
    return {
      tables: [table('State error', rowsOf.flat())],
      figures: cases.map((study, index) => ({
        caption: described(study),
        x: { name: 'error of the variance (%)' },
        y: STATE_AXIS,
        series: columnsAsSeries(
          rowsOf[index],
          ERRORS.map((share) => 100 * share),
          OUR_HEADINGS,
        ),
      })),
      notes: [
        'Each meter’s variance is too high or too low by that share, at random. Plain WLS keeps the true variances.',
        'The paper gives this study only as a figure, so it has a number only at 0%.',
      ],
    };
  },
};
