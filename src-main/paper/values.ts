import type { Series } from '../report/chart';
import type { Table, Value } from './results';
import type { Outcome } from './trial';

export type Measure = (outcome: Outcome) => number | null | undefined;
export const stateError: Measure = (outcome) => outcome.stateError;

/** Three digits of the mean, with the spread to the same place. A narrow column may break the line before the ±. */
function written(mean: number, spread: number | null): string {
  const decimals = mean === 0 ? 0 : Math.min(12, Math.max(0, 2 - Math.floor(Math.log10(Math.abs(mean)))));
  return mean.toFixed(decimals) + (spread === null ? '' : ` ±\u00a0${spread.toFixed(decimals)}`);
}

function summarise(samples: (number | null | undefined)[]): Value | null {
  const known = samples.filter((sample): sample is number => Number.isFinite(sample));
  if (known.length === 0) return null;
  const mean = known.reduce((sum, sample) => sum + sample) / known.length;
  const squares = known.reduce((sum, sample) => sum + (sample - mean) ** 2, 0);
  const spread = known.length > 1 ? Math.sqrt(squares / (known.length - 1)) : null;
  return { mean, spread, repeats: known.length, text: written(mean, spread) };
}

/** The mean and spread of a measure over the repeats. */
export function over(outcomes: Outcome[], measure = stateError): Value | null {
  return summarise(outcomes.map(measure));
}

export function quoted(figure: number | undefined): Value | null {
  if (figure === undefined) return null;
  // The paper prints four decimals or more.
  const text = String(figure).length > figure.toFixed(4).length ? String(figure) : figure.toFixed(4);
  return { mean: figure, spread: null, repeats: 0, text };
}

/** One mean over another. */
export function ratioOf(before: Value | null, after: Value | null): Value | null {
  if (!before || !after?.mean) return null;
  const mean = before.mean / after.mean;
  return { mean, spread: null, repeats: Math.min(before.repeats, after.repeats), text: written(mean, null) };
}

/** A row by its headings. Text labels it, and the rest are its values. */
export type Row = Record<string, string | Value | null>;

/** A column that is empty throughout is left out. */
export function table(caption: string, rows: Row[]): Table {
  const headings = Object.keys(rows[0]).filter((heading) => rows.some((row) => row[heading] !== null));
  const labelHeadings = headings.filter((heading) => typeof rows[0][heading] === 'string');
  const valueHeadings = headings.filter((heading) => !labelHeadings.includes(heading));
  return {
    caption,
    labelHeadings,
    valueHeadings,
    rows: rows.map((row) => ({
      labels: labelHeadings.map((heading) => row[heading] as string),
      values: valueHeadings.map((heading) => row[heading] as Value | null),
    })),
  };
}

const COLOURS: Record<string, string | undefined> = {
  WLS: '#6b7280',
  RBEC: '#0072b2',
  auto: '#009e73',
  NLS: '#56b4e9',
  CVC: '#d55e00',
  'iso-CVC': '#b8a900',
  'paper gain': '#e69f00',
  'RBEC gain': '#0072b2',
  'paper WLS': '#cc79a7',
  'paper R-WLS': '#e69f00',
};

/** A series in the colour that its method has in every figure. None if it has no point. */
export function series(name: string, points: Series['points'], style: Series['style']): Series[] {
  return points.some(([, y]) => y !== null) ? [{ name, style, colour: COLOURS[name], points }] : [];
}

/** Some columns of a table's rows against `xs`, one a row. */
export function columnsAsSeries(
  rows: Row[],
  xs: (number | string)[],
  headings: string[],
  style: Series['style'] = 'line-and-dots',
): Series[] {
  return headings.flatMap((heading) => {
    const points = rows.map((row, index): Series['points'][number] => [
      xs[index],
      (row[heading] as Value | null)?.mean ?? null,
    ]);
    return series(heading, points, style);
  });
}
