import { InputError } from '../../../../src-workers/errors';
import { grouped } from '../../text/limits';
import type { Line } from './records';

/** A case of 100,000 buses has about half a million. */
const MOST_LINES = 5_000_000;

/** A quoted text or a bare word, then its separator; or a comment; or the comma after a field left empty. */
const FIELD = /\s*(?:'([^']*(?:''[^']*)*)'(?![A-Za-z'])|"([^"]*)"|([^\s,/'"]+)|(\/.*|$)|(?=,))\s*,?/y;
/** For a name like 'O'HARE', whose apostrophe is not doubled: only a comma or the line's end follows a closing quote. */
const LOOSE_FIELD = /\s*(?:'(.{0,80}?)'(?=\s*(?:,|\/|$))|"([^"]*)"|([^\s,/'"]+)|(\/.*|$)|(?=,))\s*,?/y;
const SECTION_END = /^\s*0\s*(,[\s,]*)?(\/|$)/;
const NAMED_END = /END OF (BUS|LOAD|FIXED SHUNT|GENERATOR|BRANCH|TRANSFORMER|ZONE|OWNER|SWITCHED SHUNT) DATA/i;

function split(text: string, pattern: RegExp): string[] | undefined {
  const fields: string[] = [];
  for (pattern.lastIndex = 0; ;) {
    const match = pattern.exec(text);
    if (!match) return undefined;
    if (match[4] !== undefined) return fields;
    fields.push((match[1]?.replaceAll("''", "'") ?? match[2] ?? match[3] ?? '').trim());
  }
}

/** Hands out the lines of a RAW file, section by section. */
export class LineReader {
  private readonly lines: string[];
  private at = 0;
  private quit = false;
  /** The line that ended the last section, with its comment. */
  lastEnd = '';

  constructor(
    text: string,
    private readonly file: string,
  ) {
    this.lines = text.split('\n', MOST_LINES + 1);
    if (this.lines.length > MOST_LINES)
      throw new InputError(file, `it has more than ${grouped(MOST_LINES)} lines`, 'Check that it is the right file.');
  }

  /** The next line that holds data, which is not taken. */
  peek(): string | undefined {
    while (this.at < this.lines.length && /^[\s\cZ]*(@!|\/|$)/.test(this.lines[this.at])) this.at++;
    return this.lines[this.at];
  }

  get isAtSectionEnd(): boolean {
    return SECTION_END.test(this.peek() ?? '');
  }

  /** Steps over the two title lines, unless an editor has dropped them for being blank, and the solution settings. */
  skipHeading(hasSettings: boolean): void {
    const isData = /^\s*(\d+\s*,\s*['"].*['"]\s*,|0\s*\/\s*END OF)/i;
    for (let left = 2; left > 0 && !isData.test(this.lines[this.at] ?? ''); this.at++)
      if (!this.lines[this.at]?.startsWith('@!')) left--;
    // Each setting starts with a keyword. Some writers leave the section out, and some end it in any version.
    while (hasSettings && /^\s*[A-Za-z]{2}/.test(this.peek() ?? '')) this.at++;
    if (this.isAtSectionEnd && (hasSettings || /SYSTEM.WIDE/i.test(this.lines[this.at]))) this.at++;
  }

  /** The next line, which must be there. */
  next(section: string): Line {
    const text = this.peek();
    if (text === undefined) {
      const remedy = 'It seems to be cut short: a whole RAW file ends with a line "Q". Copy or export it again.';
      const lastLine = this.lines.findLastIndex((line) => line.trim() !== '') + 1;
      throw new InputError(`${this.file}, line ${lastLine}`, `the file ends inside the ${section} data`, remedy);
    }
    const number = ++this.at;
    const place = (): string => `${this.file}, line ${number} (${section} data)`;
    const fields = split(text, FIELD) ?? split(text, LOOSE_FIELD);
    if (fields) return { fields, place };
    throw new InputError(place(), 'a quotation mark is never closed', 'Close it, or check that the file is whole.');
  }

  /** The first line of each item in a section. After a line `Q`, every section is empty. */
  *section(name: string): Generator<Line> {
    for (let count = 0; !(this.quit ||= /^\s*Q\s*(\/|$)/i.test(this.peek() ?? '')); count++) {
      if (!this.isAtSectionEnd) {
        yield this.next(name);
        continue;
      }
      this.lastEnd = this.lines[this.at];
      const { place } = this.next(name);
      // Sections are known only by their order, so after a lost one every record would be taken for another kind.
      const named = NAMED_END.exec(this.lastEnd)?.[1].toLowerCase() ?? name;
      if (count === 0 || named === name) return;
      const remedy = 'A line "0" that ends an earlier section is missing or extra, or the version on line 1 is wrong.';
      throw new InputError(place(), `it ends the ${named} data`, remedy);
    }
  }
}
