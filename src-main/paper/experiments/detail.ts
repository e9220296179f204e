import type { MeasurementKind } from '../../../src-workers/network/measurements';
import type { Figure, Series } from '../../report/chart';
import type { Study } from '../bench';
import { DETAILED, GROUPS } from '../paper-figures';
import type { SpectrumOutcome } from '../trial';
import { type Measure, over, ratioOf, series, table } from '../values';
import { described, ours, paperOn, paperState } from './shared';

const MATRICES = ['E', 'F', 'D'] as const;

/** The bulk of the eigenvalues in order. The one that holds the signal is far beyond the axis. */
function spectrumFigure(matrix: (typeof MATRICES)[number], spectrum: SpectrumOutcome): Figure {
  const { ranks, meters, snapshots } = spectrum;
  const order = meters + snapshots;
  const pointsOf = (eigenvalues: number[]): Series['points'] => {
    const bulk = eigenvalues.map((value, index) => [ranks[index], value] as [number, number]).slice(1);
    if (matrix === 'E') return bulk;
    if (matrix === 'F') return [...bulk.map(([rank, value]): [number, number] => [2 * rank, value]), [order, 0]];
    const roots = bulk.map(([rank, value]): [number, number] => [rank, Math.sqrt(value)]);
    return [...roots, ...roots.toReversed().map(([rank, root]): [number, number] => [order + 1 - rank, -root])];
  };
  return {
    caption: `Eigenvalues of ${matrix} but the signal's (${spectrum.label}, ${meters} × ${snapshots})`,
    x: { name: 'rank', max: 'dataMax' },
    y: { name: 'eigenvalue' },
    series: [
      ...series('measured', pointsOf(spectrum.measured), 'dashed'),
      ...series('true', pointsOf(spectrum.truth), 'line'),
      ...series('cleaned', pointsOf(spectrum.cleaned), 'line'),
    ],
  };
}

export const detail: Study = {
  name: 'detail',
  title: 'The detailed case',
  claim:
    'On 1354 buses, cleaning cuts the error of the eigenvalues 16 times, that of the readings 4.8 times, and that of the state 17 times.',
  networks: [1354],
  evaluate([study]) {
    const rbec = study.outcomes('rbec');
    const cleaned: Measure = ({ meters }) => meters.cleaned;
    const overall = [
      {
        'error of': 'the readings given to WLS',
        'paper WLS': paperOn(study, DETAILED.raw),
        'paper R-WLS': paperOn(study, DETAILED.cleaned.whole),
        ...ours(study, cleaned),
        'WLS, bias left in': over(study.with({ biasLeftIn: true }).outcomes('none'), cleaned),
      },
      {
        'error of': 'the state',
        ...paperState(study),
        ...ours(study),
        'WLS, bias left in': over(study.with({ biasLeftIn: true }).outcomes('none')),
      },
    ];
    const eigenvalues = MATRICES.map((matrix) => {
      const paper = DETAILED.eigenvalues[matrix];
      const [before, after] = (['measured', 'cleaned'] as const).map((side) =>
        over(rbec, ({ spectrum }) => spectrum?.errors[matrix][side]),
      );
      const [paperBefore, paperAfter] = [paperOn(study, paper.measured), paperOn(study, paper.cleaned)];
      const papers = {
        'paper measured': paperBefore,
        'paper cleaned': paperAfter,
        'paper gain': ratioOf(paperBefore, paperAfter),
      };
      return { matrix, ...papers, measured: before, RBEC: after, gain: ratioOf(before, after) };
    });
    const byGroup = Object.entries(GROUPS).map(([group, paper]) => ({
      group,
      'paper readings': paperOn(study, paper.raw),
      'paper WLS': paperOn(study, paper.wls),
      'paper R-WLS': paperOn(study, paper.rbec),
      readings: over(study.outcomes('none'), ({ byGroup }) => byGroup[group as MeasurementKind]?.raw),
      ...ours(study, ({ byGroup }) => byGroup[group as MeasurementKind]?.estimated),
    }));
    const spectrum = rbec.at(0)?.spectrum;
    return {
      tables: [
        table(`Errors on ${described(study)}`, overall),
        table('Error of the eigenvalues', eigenvalues),
        table('Error of h(x̂) by group', byGroup),
      ],
      figures: spectrum ? MATRICES.map((matrix) => spectrumFigure(matrix, spectrum)) : [],
      notes: [
        'Our eigenvalues are those of E = ZZᵀ/T, where noise has a mean of 1. The paper does not give its scale, so only the gains compare.',
        'WLS with the bias left in is no baseline. It shows how much of the paper’s WLS error that could explain.',
      ],
    };
  },
};
