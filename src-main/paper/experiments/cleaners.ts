import type { Study } from '../bench';
import { OTHER_CLEANERS } from '../paper-figures';
import { columnsAsSeries, over, quoted, type Row, table } from '../values';
import { ours, paperState } from './shared';

const OTHERS = { NLS: 'nls', CVC: 'cvc', 'iso-CVC': 'iso-cvc' } as const;

export const cleaners: Study = {
  name: 'cleaners',
  title: 'RBEC against NLS, CVC and iso-CVC',
  claim: 'RBEC is best on 30 and 57 buses, and level with iso-CVC on 118 and 300. CVC is far behind.',
  networks: [30, 57, 118, 300],
  evaluate(cases) {
    const others = (value: (method: 'nls' | 'cvc' | 'iso-cvc') => Row[string]): Row =>
      Object.fromEntries(Object.entries(OTHERS).map(([heading, method]) => [heading, value(method)]));
    const rows = cases.map((study) => {
      const { WLS, RBEC, auto } = ours(study);
      const labels = { network: study.on.label, matrices: study.matrices };
      return { ...labels, WLS, RBEC, ...others((method) => over(study.outcomes(method))), auto };
    });
    const papers = cases.flatMap((study) => {
      const figures = study.on.paper && OTHER_CLEANERS[study.on.paper];
      const { 'paper WLS': WLS, 'paper R-WLS': RBEC } = paperState(study);
      return figures
        ? [{ network: `IEEE ${study.on.paper}`, WLS, RBEC, ...others((method) => quoted(figures[method])) }]
        : [];
    });
    const networks = cases.map(({ on }) => on.label);
    const series = columnsAsSeries(rows, networks, ['WLS', 'RBEC', ...Object.keys(OTHERS), 'auto'], 'bars');
    return {
      tables: [table('State error', rows), ...(papers.length > 0 ? [table('State error in the paper', papers)] : [])],
      figures: [
        {
          caption: 'State error by cleaner',
          x: { name: 'network', type: 'category' },
          y: { name: 'p.u., rad' },
          series,
        },
      ],
    };
  },
};
