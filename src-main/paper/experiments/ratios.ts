import type { Study } from '../bench';
import { PARTS_BUDGET_BYTES } from '../footprint';
import { columnsAsSeries, table } from '../values';
import { NO_PAPER_STATE, OUR_HEADINGS, ours, paperState, STATE_AXIS } from './shared';

const RATIOS = [0.3, 0.6, 1.2, 2, 4, 8, 20, 50];
/** The most meters whose longest matrix fits. A network is divided alike at every ratio, so that only the ratio varies. */
const MOST_ROWS = Math.floor(Math.sqrt(PARTS_BUDGET_BYTES / (8 * (Math.max(...RATIOS) + 3))));

export const ratios: Study = {
  name: 'ratios',
  title: 'Window ratios from 0.3 to 50',
  claim: 'Cleaning works for T/N from about 1 to 8. It is unacceptable below 1, and poor when T is far above N.',
  networks: [118, 300, 1354],
  evaluate(cases, { wholeUpTo, maxRows }) {
    const rowsOf = cases.map((given) => {
      const isWhole = given.on.measurements.length <= Math.min(wholeUpTo, MOST_ROWS);
      const study = isWhole ? given : given.with({ partition: 'groups', maxRows: Math.min(maxRows, MOST_ROWS) });
      return RATIOS.map((ratio) => ({
        network: study.on.label,
        ratio: String(ratio),
        matrices: study.with({ ratio }).matrices,
        ...(ratio === 1.2 ? paperState(study) : NO_PAPER_STATE),
        ...ours(study.with({ ratio })),
      }));
    });
    return {
      tables: [table('State error', rowsOf.flat())],
      figures: cases.map(({ on }, index) => ({
        caption: on.label,
        x: { name: 'window ratio T/N', type: 'log' },
        y: STATE_AXIS,
        series: columnsAsSeries(rowsOf[index], RATIOS, OUR_HEADINGS),
      })),
      notes: ['The paper gives this study only as a figure, so it has a number only at a ratio of 1.2.'],
    };
  },
};
