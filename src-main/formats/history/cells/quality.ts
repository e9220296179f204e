import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import { someOf } from '../../wording';
import type { FileContext } from '../context';
import { plainName } from '../layout/names';
import { Cause } from './missing';

export const QUALITY_LIMIT = 4096;

const GOOD_WORD = /^(?:good|ok|valid|normal|gut|gültig|bon|buen[oa]|g$)/i;
const BAD_WORD = /^(?:bad|uncertain|questionable|doubtful|suspect|invalid|schlecht|ungültig)/i;
const [AVEVA_GOOD, AVEVA_INITIAL_VALUE] = [0, 133];
/** The share of rows with one code that makes it the good one, where nothing else tells. */
const CLEAR_MAJORITY = 0.6;

export const isQualityWord = (text: string): boolean => GOOD_WORD.test(text) || BAD_WORD.test(text);

/** In OPC DA, bits 6 and 7 are both set when a value is good. The high byte is the vendor's. */
export const isOpcGood = (code: number): boolean => code >= 0 && code < 2 ** 16 && (code & 0xc0) === 0xc0;

function codeOf(text: string): number {
  if (/^(true|false)$/i.test(text)) return Number(/^t/i.test(text));
  return text === '' ? NaN : Number(text.replace(',', '.'));
}

/** The quality codes of one file. Which are good is settled at its end, since its first rows may all be bad. */
export class QualityCodes {
  private readonly ids = new Map<string, number>();
  private readonly seen: { texts: string[]; rows: number }[] = [];

  constructor(
    private readonly context: FileContext,
    /** The names of a reading's quality columns. It is good only if all of them say so. */
    private readonly columns: string[],
    private readonly header: string[],
  ) {}

  idOf(texts: string[]): number {
    const key = texts.length === 1 ? texts[0] : texts.join('\n');
    let id = this.ids.get(key);
    if (id === undefined) {
      this.ids.set(key, (id = this.seen.push({ texts, rows: 0 }) - 1));
      if (id >= QUALITY_LIMIT - 1)
        throw new InputError(
          this.place(0),
          'it has too many different values to be quality',
          'Give --quality-column none.',
        );
    }
    this.seen[id].rows++;
    return id;
  }

  /** The cause for each id, and the good codes of the first column. */
  settle(): { causes: number[]; good: string[] } {
    const tests = this.columns.map((_, column) => this.testFor(column));
    const isGood = (text: string, column: number): boolean => text === '' || tests[column](text);
    const causes = this.seen.map(({ texts }) => {
      const bad = texts.find((text, column) => !isGood(text, column));
      return bad === undefined ? Cause.none : this.context.causes.named(`quality ${bad.slice(0, 40)}`);
    });
    if (causes.length > 0 && !causes.includes(Cause.none)) throw this.unclear(0, 'no reading has good quality');
    if (!this.context.options.goodQuality) this.warnOfUnknownWords();
    return { causes, good: [...this.rowsByText(0).keys()].filter((text) => isGood(text, 0)) };
  }

  private warnOfUnknownWords(): void {
    const words = new Set(this.seen.flatMap(({ texts }) => texts));
    const unknown = [...words].filter((text) => text !== '' && Number.isNaN(codeOf(text)) && !isQualityWord(text));
    if (unknown.length > 0)
      this.context.warn(
        `quality ${someOf(unknown.map(quoted))} was taken as bad. If that is wrong, name all the good ones with --good-quality.`,
      );
  }

  private rowsByText(column: number): Map<string, number> {
    const counts = new Map<string, number>();
    for (const { texts, rows } of this.seen)
      if (texts[column]) counts.set(texts[column], (counts.get(texts[column]) ?? 0) + rows);
    return counts;
  }

  private testFor(column: number): (text: string) => boolean {
    const given = this.context.options.goodQuality;
    if (given)
      return (text) => given.some((good) => good.toLowerCase() === text.toLowerCase() || codeOf(good) === codeOf(text));
    const counts = new Map<number, number>();
    for (const [text, rows] of this.rowsByText(column))
      if (!Number.isNaN(codeOf(text))) counts.set(codeOf(text), (counts.get(codeOf(text)) ?? 0) + rows);
    const isGoodCode = counts.size > 0 ? this.schemeFor(column, counts) : () => false;
    return (text) => (Number.isNaN(codeOf(text)) ? GOOD_WORD.test(text) : isGoodCode(codeOf(text)));
  }

  private schemeFor(column: number, rowsByCode: Map<number, number>): (code: number) => boolean {
    const name = plainName(this.columns[column]);
    const codes = [...rowsByCode.keys()];
    const has = (pattern: RegExp): boolean => this.header.some((other) => pattern.test(plainName(other)));
    if (codes.some(isOpcGood)) return isOpcGood;
    if (/^(validity|(is)?valid|(is)?good)$/.test(name)) return (code) => code === 1;
    // OPC UA marks uncertain and bad in its top two bits.
    if (codes.some((code) => code >= 2 ** 30)) return (code) => code >= 0 && code < 2 ** 30;
    if (name.includes('opc') && codes.some((code) => code !== 0)) return isOpcGood;
    if (name.includes('questionable') || name === 'error') return (code) => code === 0;
    if (name === 'quality' && (has(/^(opcquality|qualitydetail)$/) || (has(/^tagname$/) && has(/^datetime$/))))
      return (code) => code === AVEVA_GOOD || code === AVEVA_INITIAL_VALUE;

    const total = [...rowsByCode.values()].reduce((sum, rows) => sum + rows);
    const usual = [0, 1, 100, 128].find((code) => (rowsByCode.get(code) ?? 0) >= CLEAR_MAJORITY * total);
    if (usual === undefined) throw this.unclear(column, 'it is not clear which quality codes mean good');
    this.context.warn(
      `quality ${usual} was taken as good, since most rows have it. If that is wrong, give --good-quality.`,
    );
    return (code) => code === usual;
  }

  private place(column: number): string {
    return `${this.context.path}, column ${quoted(this.columns[column])}`;
  }

  private unclear(column: number, problem: string): InputError {
    const found = [...this.rowsByText(column).keys()].slice(0, 8).map(quoted).join(', ');
    const remedy = 'Name the good ones with --good-quality, or give --quality-column none.';
    return new InputError(this.place(column), `${problem} (it holds ${found})`, remedy);
  }
}
