import type { MeasurementKind } from '../../../src-workers/network/measurements';
import { counted } from '../../formats/wording';
import type { Case, Study } from '../bench';
import { DETAILED, GROUPS } from '../paper-figures';
import type { Size } from '../sizes';
import { columnsAsSeries, type Measure, over, table } from '../values';
import { described, ours, paperOn, paperState } from './shared';

/** Enough for the paper's seven groups on 1354 buses at any size, since they are the point of this study. */
const GROUP_ROWS = 2500;

const sevenGroups = (study: Case, { maxRows }: Size): Case =>
  study.with({ partition: 'groups', maxRows: Math.max(maxRows, GROUP_ROWS) });

/** Whole if the size allows it, in seven groups, and in smaller parts if the size asks for them. */
function layouts(study: Case, size: Size): { layout: Case; paper?: 'whole' | 'groups' }[] {
  const groups = { layout: sevenGroups(study, size), paper: 'groups' as const };
  if (study.on.measurements.length <= size.wholeUpTo) return [{ layout: study, paper: 'whole' }, groups];
  return study.matrices === groups.layout.matrices ? [groups] : [groups, { layout: study }];
}

export const division: Study = {
  name: 'division',
  title: 'Divided against whole',
  claim:
    'Cleaning seven groups apart is faster and little worse: a state error of 0.0014 against 0.0011 on 1354 buses.',
  networks: [118, 300, 1354],
  evaluate(cases, size) {
    const all = cases.flatMap((study) => layouts(study, size));
    const labels = (layout: Case) => ({ network: layout.on.label, matrices: layout.matrices });
    const detailed = (layout: Case, figure?: number) => paperOn(layout, layout.on.paper === 1354 ? figure : undefined);
    const states = all.map(({ layout, paper }) => ({
      ...labels(layout),
      ...paperState(layout),
      ...(paper === 'whole' ? {} : { 'paper R-WLS': detailed(layout, paper && DETAILED.state[paper]) }),
      ...ours(layout),
      'RBEC seconds': over(layout.outcomes('rbec'), ({ seconds }) => seconds),
    }));
    const readings = all.map(({ layout, paper }) => ({
      ...labels(layout),
      'paper WLS': detailed(layout, DETAILED.raw),
      'paper R-WLS': detailed(layout, paper && DETAILED.cleaned[paper]),
      ...ours(layout, ({ meters }) => meters.cleaned),
    }));
    const largest = sevenGroups(cases[cases.length - 1], size);
    const byGroup = Object.entries(GROUPS).map(([group, paper]) => {
      const cleaned: Measure = ({ byGroup }) => byGroup[group as MeasurementKind]?.cleaned;
      const papers = { 'paper WLS': paperOn(largest, paper.raw), 'paper R-WLS': paperOn(largest, paper.divided) };
      return { group, ...papers, ...ours(largest, cleaned) };
    });
    const series = columnsAsSeries(
      byGroup,
      Object.keys(GROUPS),
      ['paper WLS', 'WLS', 'paper R-WLS', 'RBEC', 'auto'],
      'bars',
    );
    return {
      tables: [
        table('State error', states),
        table('Error of the readings given to WLS', readings),
        table(`The same by group, on ${described(largest)}`, byGroup),
      ],
      figures: [
        {
          caption: 'Error of the readings given to WLS',
          x: { name: 'group', type: 'category' },
          y: { name: 'p.u.' },
          series,
        },
      ],
      notes: all
        .filter(({ layout, paper }) => paper === 'groups' && layout.on.measurements.length > size.wholeUpTo)
        .map(
          ({ layout: { on } }) =>
            `${on.label} is not cleaned whole at this size: it has ${counted(on.measurements.length, 'meter')}.`,
        ),
    };
  },
};
