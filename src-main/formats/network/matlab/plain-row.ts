import type { Source } from './source';

const [TAB, NEWLINE, SPACE, PERCENT, COMMA, MINUS, POINT, ZERO, SEMICOLON, CLOSE] = [...'\t\n %,-.0;]'].map((mark) =>
  mark.charCodeAt(0),
);
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const SCIENTIFIC = /-?(\d+\.?\d*|\.\d+)[eE][-+]?\d+/y;

/**
 * Reads a table's row if it holds nothing but numbers, as nearly all do, many times faster than the expression
 * parser. Otherwise leaves the source where it was.
 */
export function readPlainRow(source: Source): number[] | undefined {
  const { text } = source;
  const row: number[] = [];
  let at = source.at;
  for (;;) {
    let code = text.charCodeAt(at);
    while (code === TAB || code === SPACE) code = text.charCodeAt(++at);
    if (code === SEMICOLON || code === NEWLINE || code === CLOSE || code === PERCENT) {
      source.at = at;
      return row;
    }
    const start = at;
    const negative = code === MINUS;
    if (negative) code = text.charCodeAt(++at);
    let mantissa = 0;
    let digits = 0;
    let wholeDigits = -1;
    for (; ; code = text.charCodeAt(++at)) {
      if (code >= ZERO && code <= ZERO + 9) {
        mantissa = 10 * mantissa + (code - ZERO);
        digits++;
      } else if (code === POINT && wholeDigits < 0) wholeDigits = digits;
      else break;
    }
    if (digits === 0) return undefined;
    if (code > CLOSE || (code > SEMICOLON && code < CLOSE)) {
      SCIENTIFIC.lastIndex = start;
      if (!SCIENTIFIC.test(text)) return undefined;
      at = SCIENTIFIC.lastIndex;
      code = text.charCodeAt(at);
      digits = Infinity;
    }
    // Up to 15 digits, both terms of the quotient are exact, so it is correctly rounded.
    if (digits > 15) row.push(Number(text.slice(start, at)));
    else row.push((negative ? -mantissa : mantissa) / POWERS_OF_TEN[wholeDigits < 0 ? 0 : digits - wholeDigits]);
    if (code === COMMA) at++;
    else if (code > SPACE && code !== SEMICOLON && code !== CLOSE && code !== PERCENT) return undefined;
  }
}
