import type { Run } from '../results/run';
import { readTrend, type TrendQuestion } from '../results/trend';
import { figure, type Series, SERIES_COLOURS } from './chart';
import type { Markup } from './page';
import { type Clock, unitName } from './words';

const [RAW_COLOUR, BAND_COLOUR, LIMIT_COLOUR] = ['#a3adba', '#9cc7e4', '#b3321b'];

/** A meter, a bus or a branch over the whole period. */
export async function trendFigure(run: Run, of: TrendQuestion['of'], clock: Clock): Promise<Markup> {
  const { timesMs } = run.record;
  const trend = await readTrend(run, { of, first: 0, last: timesMs.length - 1, pixels: 300 });
  const edges = [1, 2].map((edge): Series => {
    const points = trend.band.map((point): Series['points'][number] => [point[0], point[edge]]);
    return { name: '±2σ', points, colour: BAND_COLOUR, lineWidth: 1 };
  });
  const limits = trend.nearLimits.map(({ name, value }): Series => {
    const points = [timesMs[0], timesMs[timesMs.length - 1]].map((timeMs): [number, number] => [timeMs, value]);
    return { name, points, colour: trend.isSetting ? RAW_COLOUR : LIMIT_COLOUR, style: 'dashed' };
  });
  const series = [
    { name: 'Raw', points: trend.raw, colour: RAW_COLOUR, lineWidth: 1 },
    ...edges,
    { name: 'Estimated', points: trend.estimated, colour: SERIES_COLOURS[0] },
    ...limits,
  ];
  return figure({
    caption: `${trend.title}: ${trend.subject}`,
    wide: true,
    x: { name: `Time (${clock.zone})`, type: 'time', tick: clock.tick },
    y: { name: `${trend.quantity} (${unitName(trend.unit)})` },
    series: series.filter(({ points }) => points.length > 0),
  });
}
