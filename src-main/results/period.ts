import { grouped } from '../formats/text/limits';
import { counted } from '../formats/wording';
import type { RunRecord } from './run';
import { greatest, median } from './statistics';

export const CHI_SQUARE_NAMES = { chiSquare: 'χ² as read', chiSquareAccepted: 'χ² as accepted' } as const;

const rounded = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 4 });

/** How often each of the two tests was made and passed. One that was never made is left out. */
export function chiSquareCounts({ verdicts, settings, assessment }: RunRecord) {
  return (['chiSquare', 'chiSquareAccepted'] as const).flatMap((test) => {
    const made = verdicts.flatMap((verdict) => verdict[test] ?? []);
    // Version 1 had one test, which came after the removal of bad data.
    const name = CHI_SQUARE_NAMES[!assessment && settings.badData === 'remove' ? 'chiSquareAccepted' : test];
    return made.length === 0 ? [] : { test, name, made: made.length, passed: made.filter((one) => one.passed).length };
  });
}

/** The branches' losses. Each solved snapshot stands for the usual step between two, so a gap adds no energy. */
function lossFacts({ assessment, network, timesMs }: RunRecord): [string, string][] {
  const lossesMw = (assessment?.lossesPu ?? []).filter(Number.isFinite).map((pu) => pu * network.baseMva);
  if (lossesMw.length < 2) return lossesMw.map((mw) => ['Losses', `${rounded(mw)} MW`]);
  const sumMw = lossesMw.reduce((sum, mw) => sum + mw, 0);
  const stepH = median(timesMs.slice(1).map((timeMs, before) => timeMs - timesMs[before])) / 3.6e6;
  const peakMw = lossesMw[greatest(lossesMw, 1)[0]];
  return [
    ['Losses', `${rounded(sumMw / lossesMw.length)} MW on average, ${rounded(peakMw)} MW at most`],
    ['Energy lost', `${rounded(sumMw * stepH)} MWh`],
  ];
}

/** The period's size, the quality of its data, and its losses. */
export function periodFacts(record: RunRecord): [string, string][] {
  const { network, meters, timesMs, assessment } = record;
  const missing = (100 * (assessment?.missingReadings ?? NaN)) / (meters.length * timesMs.length);
  const sizes = [counted(network.buses.length, 'bus'), counted(network.branches.length, 'branch')];
  return [
    ['Network', [...sizes, counted(meters.length, 'meter')].join(', ')],
    [
      'Readings',
      `${grouped(meters.length * timesMs.length)}${assessment ? `, ${missing > 0 ? `${Number(missing.toPrecision(2))}%` : 'none'} of them missing` : ''}`,
    ],
    ...lossFacts(record),
  ];
}
