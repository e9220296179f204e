import { InputError } from '../../../../src-workers/errors';
import type { Place } from '../builder';

/** A quoted text or a bare word, then its separator; or a comment; or the comma after a field left empty. */
const FIELD = /\s*(?:'([^']*)'|"([^"]*)"|([^\s,/'"]+)|(\/.*|$)|(?=,))\s*,?/y;
const NAMED_END = /END OF (BUS|LOAD|FIXED SHUNT|GENERATOR|BRANCH|TRANSFORMER|ZONE|OWNER|SWITCHED SHUNT) DATA/i;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?$/i;

/** One line of a RAW file. Fields may be left empty or left off the end, and then take their defaults. */
export class RawRecord {
  readonly fields: string[] = [];
  readonly comment: string;
  /** The lone 0 that ends a section. */
  readonly endsSection: boolean;

  constructor(
    line: string,
    readonly place: Place,
  ) {
    this.endsSection = /^\s*0\s*(,[\s,]*)?(\/|$)/.test(line);
    for (FIELD.lastIndex = 0; ;) {
      const match = FIELD.exec(line);
      if (!match) throw this.fault('a quotation mark is never closed', 'Close it, or check that the file is whole.');
      if (match[4] !== undefined) {
        this.comment = match[4];
        return;
      }
      this.fields.push((match[1] ?? match[2] ?? match[3] ?? '').trim());
    }
  }

  fault(problem: string, remedy: string): InputError {
    return new InputError(this.place(), problem, remedy);
  }

  text(index: number, fallback = ''): string {
    return this.fields[index] || fallback;
  }

  /** @param label the field's name in the PSS/E manual */
  number(index: number, label: string, fallback?: number): number {
    const text = this.text(index);
    if (text === '' && fallback !== undefined) return fallback;
    const value = NUMBER.test(text) ? Number(text.replace(/d/i, 'e')) : NaN;
    if (Number.isFinite(value)) return value;
    throw this.fault(
      `${label} (field ${index + 1}) is ${text ? `"${text.slice(0, 40)}", not a number` : 'missing'}`,
      'Correct the record, and check that the version on the first line is that of the data.',
    );
  }

  /** A whole number that selects a meaning. Left empty, it is 1. */
  code(index: number, label: string, least: number, most: number): number {
    const value = this.number(index, label, 1);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw this.fault(
      `${label} (field ${index + 1}) is ${value}`,
      `Use ${least} to ${most}, and check that the version on the first line is that of the data.`,
    );
  }

  isOn(index: number): boolean {
    return this.code(index, 'the status', 0, 1) === 1;
  }
}

/** Hands out the records of a RAW file, section by section. */
export class RecordReader {
  private readonly lines: string[];
  private at = 0;
  private quit = false;
  /** The comment on the line that ended the last section. */
  lastComment = '';

  constructor(
    text: string,
    readonly file: string,
  ) {
    this.lines = text.split('\n');
  }

  /** The next line that holds data, which is not taken. */
  peek(): string | undefined {
    while (this.at < this.lines.length && /^[\s\cZ]*(@!|\/|$)/.test(this.lines[this.at])) this.at++;
    return this.lines[this.at];
  }

  /** Steps over a line of free text, which may be blank. */
  skipLine(): void {
    this.at++;
  }

  /** Steps over the two title lines, unless an editor has dropped them for being blank. */
  skipTitles(): void {
    const isData = /^\s*(\d+\s*,\s*['"].*['"]\s*,|0\s*\/\s*END OF)/i;
    for (let left = 2; left > 0 && !isData.test(this.lines[this.at] ?? ''); this.at++)
      if (!this.lines[this.at]?.startsWith('@!')) left--;
  }

  /** The next record, which must be there. */
  next(section: string): RawRecord {
    const line = this.peek();
    if (line === undefined) {
      const remedy = 'It seems to be cut short: a whole RAW file ends with a line "Q". Copy or export it again.';
      const lastLine = this.lines.findLastIndex((text) => text.trim() !== '') + 1;
      throw new InputError(`${this.file}, line ${lastLine}`, `the file ends inside the ${section} data`, remedy);
    }
    const number = ++this.at;
    return new RawRecord(line, () => `${this.file}, line ${number} (${section} data)`);
  }

  /** The first record of each item in a section. After a line `Q`, every section is empty. */
  *section(name: string, mayBeAbsent = false): Generator<RawRecord> {
    if (mayBeAbsent && this.peek() === undefined) return;
    for (let count = 0; !(this.quit ||= /^\s*Q\s*(\/|$)/i.test(this.peek() ?? '')); count++) {
      const record = this.next(name);
      if (record.endsSection) {
        this.lastComment = record.comment;
        // Sections are known only by their order, so after a lost one every record would be taken for another kind.
        const named = NAMED_END.exec(record.comment)?.[1].toLowerCase() ?? name;
        if (count > 0 && named !== name)
          throw record.fault(
            `it ends the ${named} data`,
            'A line "0" that ends an earlier section is missing or extra.',
          );
        return;
      }
      yield record;
    }
  }
}
