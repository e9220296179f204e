export type DecimalMark = '.' | ',';

// Thousands come in threes, or in twos before the last three as in India.
const numberPattern = (point: string, group: string): RegExp =>
  new RegExp(
    `^[+-]?(?:(?:\\d+|[1-9]\\d{0,2}(?:[${group}'’ \\u00a0\\u202f\\u2009]\\d{3})+|[1-9]\\d?(?:[${group}]\\d\\d)+[${group}]\\d{3})` +
      `(?:[${point}]\\d*)?|[${point}]\\d+)(?:[eE][+-]?\\d+)?$`,
  );

const PATTERNS = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };
const LONGEST_NUMBER = 400;

/** Spells the negatives of typesetters (−5), ledgers ((5)) and SAP (5-) as -5, and full-width digits as plain ones. */
function withPlainSign(text: string): string {
  const plain = text
    .trim()
    .replaceAll('\u2212', '-')
    .replace(/[\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'));
  if (plain.endsWith('-')) return `-${plain.slice(0, -1)}`;
  return plain.startsWith('(') && plain.endsWith(')') ? `-${plain.slice(1, -1)}` : plain;
}

/** The finite number that the whole text spells, or NaN. Thousands separators must stand in their proper places. */
export function parseNumber(text: string, decimal: DecimalMark = '.'): number {
  if (text.length > LONGEST_NUMBER) return NaN;
  const plain = withPlainSign(text);
  if (!PATTERNS[decimal].test(plain)) return NaN;
  const value = Number(
    decimal === '.' ? plain.replace(/[^\d.eE+-]/g, '') : plain.replace(/[^\d,eE+-]/g, '').replace(',', '.'),
  );
  return Number.isFinite(value) ? value : NaN;
}

/** Whether the text is a number with either decimal mark. */
export function looksNumeric(text: string): boolean {
  if (text.length > LONGEST_NUMBER) return false;
  if (PATTERNS['.'].test(text)) return true;
  const plain = withPlainSign(text);
  return PATTERNS['.'].test(plain) || PATTERNS[','].test(plain);
}

const ENOUGH_VOTES = 200;

/**
 * The decimal mark that most of the cells prove. Where none does, `doubtful` is a cell like 1,234, whose value depends
 * on the mark; between commas, 1.234 is taken at its face. With neither result, the mark does not matter to these cells.
 */
export function detectDecimal(cells: Iterable<string>, delimiter: string): { mark?: DecimalMark; doubtful?: string } {
  const votes = { '.': 0, ',': 0 };
  let doubtful: string | undefined;
  for (const cell of cells) {
    if (!/[.,]/.test(cell)) continue;
    const [withPoint, withComma] = [parseNumber(cell, '.'), parseNumber(cell, ',')].map((value) => !isNaN(value));
    if (withPoint !== withComma) votes[withPoint ? '.' : ',']++;
    else if (withPoint) doubtful ??= cell;
    if (votes['.'] + votes[','] >= ENOUGH_VOTES) break;
  }
  if (votes['.'] + votes[','] > 0) return { mark: votes[','] > votes['.'] ? ',' : '.' };
  return delimiter === ',' && doubtful?.includes('.') ? { mark: '.' } : { doubtful };
}
