/** Why a reading is missing. The causes that a file spells out are numbered after these. */
export const Cause = {
  none: 0,
  /** An empty cell of a wide table. It says only that the tag has no reading in this row. */
  blank: 1,
  /** A row for this tag and time, with no value. */
  noValue: 2,
  notLogged: 3,
  stale: 4,
  conflict: 5,
  otherText: 6,
} as const;

export const CAUSE_LIMIT = 256;
const UNKNOWN_TEXT_LIMIT = 40;

/** What historians and spreadsheets write in place of a value. */
const MARKER = new RegExp(
  '^(?:#.*|[-–—?*.]+|\\[-?\\d+\\].*|n[/.]?[av]\\.?|[+-]?(?:nan|inf|infinity)|null|\\(null\\)|<null>|\\\\n|none|nil|missing|' +
    'bad.*|no (?:good )?(?:data|sample|result|value).*|.*time ?out|.*fail(?:ed|ure)?|.*error|err|shutdown|.*off(?:line)?|on|' +
    'intf shut|pt created|configure|not connect.*|out of serv.*|(?:over|under) ?range|invalid.*|unknown|unit down|tag not found)$',
  'i',
);

export const isMissingMarker = (text: string): boolean => text.length <= 100 && MARKER.test(text);

export class Causes {
  readonly names = ['', 'empty', 'empty', 'not logged', 'stale', 'conflict', 'other text'];
  /** The causes that are text of no known meaning. */
  readonly unknown = new Set<number>([Cause.otherText]);
  private readonly ids = new Map<string, number>();

  /** A column of comments must not crowd out the real causes, so only the first few unknown texts get a name. */
  ofText(text: string): number {
    const known = this.ids.get(text);
    if (known !== undefined) return known;
    if (isMissingMarker(text)) return this.named(text);
    if (this.unknown.size > UNKNOWN_TEXT_LIMIT || text.length > 100) return Cause.otherText;
    const cause = this.named(text);
    this.unknown.add(cause);
    return cause;
  }

  named(name: string): number {
    if (!this.ids.has(name) && this.names.length < CAUSE_LIMIT) this.ids.set(name, this.names.push(name) - 1);
    return this.ids.get(name) ?? Cause.otherText;
  }
}
