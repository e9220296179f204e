/** Something in the text that cannot be read or evaluated. */
export class MatlabFault extends Error {
  constructor(
    readonly offset: number,
    problem: string,
    /** `cut-short`: the text ends inside a statement. Only what is `not-understood` can be stepped over. */
    readonly kind: 'not-understood' | 'cut-short' | 'refused' = 'not-understood',
  ) {
    super(problem);
  }
}

const NAME = /[A-Za-z_]\w*/y;
const QUOTED = /'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*"/y;
const BLOCK_COMMENT_MARK = /^[ \t]*%([{}])[ \t]*$/gm;

/** A position in MATLAB text whose lines end in `\n`. */
export class Source {
  at = 0;

  constructor(readonly text: string) {}

  /** The next character, or '' at the end. */
  get next(): string {
    return this.text.charAt(this.at);
  }

  lineOf(offset: number): number {
    let line = 1;
    for (let end = this.text.indexOf('\n'); end >= 0 && end < offset; end = this.text.indexOf('\n', end + 1)) line++;
    return line;
  }

  take(literal: string): boolean {
    const found = this.text.startsWith(literal, this.at);
    if (found) this.at += literal.length;
    return found;
  }

  /** Takes what a sticky pattern matches here. */
  match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    if (found !== undefined) this.at += found.length;
    return found;
  }

  name(): string | undefined {
    return this.match(NAME);
  }

  quoted(): string | undefined {
    const found = this.match(QUOTED);
    return found?.slice(1, -1).replaceAll(found[0] + found[0], found[0]);
  }

  /** Skips spaces, comments and `...` continuations, but no line end. Tells whether there were any. */
  skipBlanks(): boolean {
    const start = this.at;
    for (;;) {
      const next = this.next;
      if (next === ' ' || next === '\t' || next === '\u00a0' || next === '\f') this.at++;
      else if (next === '%' || next === '#') this.skipComment();
      else if (next === '.' && this.take('...')) this.at = Math.min(this.lineEnd() + 1, this.text.length);
      else return this.at > start;
    }
  }

  /** Moves to the end of the statement without reading it. */
  skipStatement(): void {
    const opened: number[] = [];
    for (this.skipBlanks(); this.next !== ''; this.skipBlanks()) {
      const next = this.next;
      if (opened.length === 0 && ';,\n'.includes(next)) return;
      const transposes = next === "'" && /[\w)\]}.']/.test(this.text.charAt(this.at - 1));
      if ((next === "'" || next === '"') && !transposes && this.quoted() !== undefined) continue;
      if ('([{'.includes(next)) opened.push(this.at);
      if (')]}'.includes(next)) opened.pop();
      this.at++;
    }
    if (opened.length > 0)
      throw new MatlabFault(opened[0], `the "${this.text[opened[0]]}" here is never closed`, 'cut-short');
  }

  unexpected(): MatlabFault {
    if (this.next === '') return new MatlabFault(this.at, 'the file ends in the middle of a statement', 'cut-short');
    const word = /^(\w+|.)/.exec(this.text.slice(this.at, this.at + 30))?.[0];
    return new MatlabFault(this.at, word ? `${JSON.stringify(word)} is not understood here` : 'the line ends too soon');
  }

  private lineEnd(): number {
    const end = this.text.indexOf('\n', this.at);
    return end < 0 ? this.text.length : end;
  }

  /** `%{` and `%}`, each alone on its line, enclose a block comment, and may nest. */
  private skipComment(): void {
    const start = this.at;
    this.at = this.lineEnd();
    if (this.text[start + 1] !== '{') return;
    const lineStart = this.text.lastIndexOf('\n', start) + 1;
    if (this.text.slice(lineStart, this.at).trim() !== '%{') return;
    BLOCK_COMMENT_MARK.lastIndex = this.at;
    for (let depth = 1; depth > 0; this.at = BLOCK_COMMENT_MARK.lastIndex) {
      const mark = BLOCK_COMMENT_MARK.exec(this.text);
      if (!mark) throw new MatlabFault(start, 'the "%{" here is never closed', 'cut-short');
      depth += mark[1] === '{' ? 1 : -1;
    }
  }
}
