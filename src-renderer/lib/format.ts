const DASH = '–';

const withMinus = (text: string): string => text.replace(/^-(?=[0.]*$)/, '').replace('-', '−');

export function fixed(value: number | null, decimals: number): string {
  return value === null || !Number.isFinite(value) ? DASH : withMinus(value.toFixed(decimals));
}

/** Keeps `digits` significant digits, and every digit before the point. */
export function significant(value: number | null, digits = 3): string {
  if (value === null || !Number.isFinite(value)) return DASH;
  if (value === 0) return '0';
  const exponent = Math.floor(Math.log10(Math.abs(value)));
  if (exponent < -6 || exponent > 8) return withMinus(value.toExponential(digits - 1));
  return fixed(value, Math.max(0, digits - 1 - exponent));
}

/** A value and its margin, both to the margin's second digit. */
export function withMargin(value: number, margin: number): string {
  const decimals = Math.max(0, Math.min(6, 1 - Math.floor(Math.log10(Number(margin.toPrecision(2))))));
  return `${fixed(value, decimals)} ± ${fixed(margin, decimals)}`;
}

export const count = (value: number): string => value.toLocaleString('en-US');

export const counted = (value: number, one: string, many = `${one}s`): string =>
  `${count(value)} ${value === 1 ? one : many}`;

export function bytes(value: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return `${power === 0 ? value : significant(value / 1000 ** power, 2)} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

export function duration(seconds: number): string {
  if (seconds < 59.5) return `${fixed(seconds, seconds < 1 ? 2 : seconds < 10 ? 1 : 0)} s`;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** In UTC. Milliseconds appear only where there are any. */
export const time = (ms: number): string =>
  new Date(ms)
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z/, '');

/** How a unit of meters.csv is written on an axis or a column. */
export const unitName = (unit: string): string => (unit === 'pu' ? 'p.u.' : unit);

/** 10⁶, for a logarithmic axis. */
export function powerOfTen(value: number): string {
  const exponent = Math.round(Math.log10(value));
  if (Math.abs(exponent) < 3) return String(Number(value.toPrecision(3)));
  return `10${String(exponent).replace(/./g, (sign) => '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(sign)] ?? '⁻')}`;
}
