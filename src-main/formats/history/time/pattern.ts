import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import { dayMs, singleSpaced, type WrittenTime } from './parse';

/** Reads a time as --time-format describes it. */
export type TimePattern = (text: string) => WrittenTime | undefined;

const STRFTIME: Record<string, string> = {
  ...{ Y: 'yyyy', y: 'yy', m: 'M', b: 'MMM', B: 'MMMM', d: 'd', e: 'd', j: 'o', a: 'EEE', A: 'EEEE' },
  ...{ H: 'H', I: 'h', M: 'm', S: 's', f: 'u', p: 'a', z: 'ZZ', F: 'yyyy-M-d', T: 'H:m:s' },
};

/** The same fields as .NET, Excel, SQL and moment.js spell them. */
const SPELLINGS: [RegExp, string][] = [
  [/^Y+$/, 'y'],
  [/^DD?$/, 'd'],
  [/^D{3}$/, 'o'],
];
const FIELDS: Record<string, string> = {
  ...{ ddd: 'EEE', dddd: 'EEEE', mmm: 'MMM', mmmm: 'MMMM', tt: 'a', A: 'a', T: "'T'" },
  ...{ Z: 'ZZ', ZZZ: 'ZZ', zzz: 'ZZ', K: 'ZZ', X: 'ZZ', XXX: 'ZZ' },
};
const KNOWN = /^(?:yy|yyyy|M{1,4}|dd?|o|ooo|E{3,4}|HH?|hh?|mm?|ss?|u|a|ZZ|z|'.*'|[^A-Za-z']+)$/;

function fromStrftime(format: string): string {
  return format.replace(/%-?(.)|[^%]+/g, (text, letter: string | undefined, at: number) => {
    if (letter === undefined) return /[a-z]/i.test(text) ? `'${text}'` : text;
    const field = STRFTIME[letter] ?? 'Q';
    // Fields that touch have fixed widths.
    const touches = format[at + text.length] === '%' || format[at - 2] === '%';
    return touches && /^[MdHhmso]$/.test(field) ? field.repeat(field === 'o' ? 3 : 2) : field;
  });
}

/** Luxon's tokens. As in Excel, MM or mm is minutes after the hours or before the seconds, and otherwise the month. */
function tokensOf(format: string): string[] {
  const written = (format.includes('%') ? fromStrftime(format) : format).replace(/AM\/PM/i, 'a');
  const tokens = written.match(/'[^']*'|([A-Za-z])\1*|[^A-Za-z']+|'/g) ?? [];
  const fields = tokens.map((token) => (/^[A-Za-z]/.test(token) ? token : ''));
  return tokens.map((token, index) => {
    const [before = '', after = ''] = [fields.slice(0, index).findLast(Boolean), fields.slice(index + 1).find(Boolean)];
    if (/^mm?$/i.test(token)) {
      const isOnly = fields.filter((field) => field[0] === token[0]).length === 1;
      if (isOnly && fields.some((field) => field[0] === (token[0] === 'M' ? 'm' : 'M'))) return token;
      return /^h/i.test(before) || /^s/i.test(after) ? token.toLowerCase() : token.toUpperCase();
    }
    if (/^(?:[fF]+|S+)$/.test(token)) return /^s/i.test(before) ? 'u' : token.toLowerCase();
    const letter = SPELLINGS.find(([spelling]) => spelling.test(token))?.[1];
    return FIELDS[token] ?? letter?.repeat(token.length) ?? token;
  });
}

export async function compilePattern(format: string): Promise<TimePattern> {
  const tokens = tokensOf(singleSpaced(format.trim()));
  const has = (field: RegExp): boolean => tokens.some((token) => field.test(token));
  const refusal = (problem: string): InputError =>
    new InputError('--time-format', `${quoted(format)} ${problem}`, 'Give one like "dd.MM.yyyy HH:mm:ss".');
  if (!tokens.every((token) => KNOWN.test(token))) throw refusal("has letters that are no field; put text in 'quotes'");
  if (!has(/^y/) || !(has(/^o/) || (has(/^M/) && has(/^d/)))) throw refusal('lacks the year, the month or the day');
  const letters = tokens.filter((token) => /^[A-Za-z]/.test(token)).map((token) => token[0].replace('h', 'H'));
  if (new Set(letters).size < letters.length) throw refusal('has a field twice');

  // Between separators a leading zero may be left out.
  const standsAlone = (index: number): boolean =>
    [-1, 1].every((side) => !/^[A-Za-z]/.test(tokens[index + side] ?? ''));
  const luxonFormat = tokens
    .map((token, index) => (/^(?:([MdHhms])\1|ooo)$/.test(token) && standsAlone(index) ? token[0] : token))
    .map((token) => (token[0] === 'H' && has(/^a$/) ? token.toLowerCase() : token))
    .join('');
  const { DateTime } = await import('luxon');
  const options = { locale: 'en-US', zone: 'utc', setZone: true };
  const parser = DateTime.buildFormatParser(luxonFormat, options);
  const namesZone = has(/^(?:ZZ|z)$/);
  return (text) => {
    const tidy = singleSpaced(text);
    const time = DateTime.fromFormatParser(
      has(/^ZZ$/) ? tidy.replace(/Z$|(?<=[+-]\d\d)(?=\d\d$)/, offsetText) : tidy,
      parser,
      options,
    );
    if (!time.isValid || Number.isNaN(dayMs(time.year, time.month, time.day))) return undefined;
    return { wallMs: time.toMillis(), zone: namesZone ? 'Z' : undefined };
  };
}

/** Z is +00:00, and +0200 is +02:00. */
const offsetText = (found: string): string => (found === 'Z' ? '+00:00' : ':');
