/** The most bytes that `writeNumber` writes: a sign, "0.0000" and nine digits, or nine digits with an exponent. */
export const NUMBER_BYTES = 16;

const DIGITS = 9;
const POWERS = Float64Array.from({ length: 15 }, (_, exponent) => Number(`1e${exponent}`));
const [ZERO, POINT, MINUS] = [48, 46, 45];

export function writeText(bytes: Uint8Array, at: number, ascii: string): number {
  for (let index = 0; index < ascii.length; index++) bytes[at++] = ascii.charCodeAt(index);
  return at;
}

/**
 * Writes nine significant digits without trailing zeros, or nothing for NaN, and returns where it stopped. A day on a
 * large network is 35 million numbers, for which `toPrecision` would take longer than the estimate.
 */
export function writeNumber(bytes: Uint8Array, at: number, value: number): number {
  const size = Math.abs(value);
  if (!(size >= 1e-5 && size < 1e8)) {
    return Number.isNaN(value)
      ? at
      : writeText(bytes, at, size === 0 ? '0' : Number(value.toPrecision(DIGITS)).toExponential());
  }
  if (value < 0) bytes[at++] = MINUS;
  let decimals = 6;
  while (size * POWERS[decimals] >= 1e9) decimals--;
  while (size * POWERS[decimals] < 1e8) decimals++;
  let digits = (size * POWERS[decimals] + 0.5) | 0;
  let count = digits >= 1e9 ? DIGITS + 1 : DIGITS;
  for (; decimals > 0 && digits % 10 === 0; decimals--, count--) digits = (digits / 10) | 0;

  const end = at + Math.max(count, decimals + 1) + (decimals > 0 ? 1 : 0);
  const point = decimals > 0 ? end - 1 - decimals : -1;
  for (let place = end - 1; place >= at; place--) {
    if (place === point) {
      bytes[place] = POINT;
      continue;
    }
    const rest = (digits / 10) | 0;
    bytes[place] = ZERO + digits - 10 * rest;
    digits = rest;
  }
  return end;
}
