import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import { looksNumeric } from '../../text/numbers';
import { isMissingMarker } from '../cells/missing';
import { isOpcGood, isQualityWord } from '../cells/quality';
import { isStateWord } from '../cells/values';
import { parseClock, spacedInterval } from '../time/parse';
import type { TimePattern } from '../time/pattern';
import { looksLikeZone } from '../time/zones';
import { findColumn, type Head, isTimeText, mostCommon } from './head';
import { isName, isUnit } from './names';

/** What a column holds in the first rows. `empty` includes words like "No Data". */
export type Content = 'number' | 'time' | 'clock' | 'zone' | 'text' | 'empty';

const CELLS_JUDGED = 200;

function contentOfCell(text: string, pattern?: TimePattern): Content {
  if (pattern?.(text)) return 'time';
  if (looksNumeric(text) || isStateWord(text)) return 'number';
  if (text === '' || isMissingMarker(text)) return 'empty';
  if (isTimeText(text)) return 'time';
  if (looksLikeZone(text)) return 'zone';
  return /:|m$/i.test(text) && parseClock(spacedInterval(text)) ? 'clock' : 'text';
}

/** The columns of a file, as its first rows show them. */
export class Columns {
  /** Empty where there is no header. */
  readonly names: string[];
  readonly contents: Content[];
  readonly all: number[];

  constructor(
    readonly path: string,
    readonly head: Head,
    private readonly pattern?: TimePattern,
  ) {
    const { header, sample } = head;
    const width = mostCommon(sample.map(({ cells }) => cells.length)) ?? 0;
    this.names = header ? [...header.cells] : Array<string>(width).fill('');
    this.names[0] = this.names[0].replace(/^[#;] ?(?=\p{L})/u, '');
    // With a time and a value for each tag, a header may leave its last cell out.
    if (this.names.length === width - 1 && this.names.at(-1) !== '' && this.names[1] === '') this.names.push('');
    this.all = this.names.map((_, column) => column);
    this.contents = this.all.map((column) => this.judge(column));
  }

  /** The cells that are not empty. */
  cells(column: number): string[] {
    return this.head.sample.map(({ cells }) => cells[column] ?? '').filter((cell) => cell !== '');
  }

  distinctCount(...columns: number[]): number {
    return new Set(this.head.sample.map(({ cells }) => columns.map((column) => cells[column]).join('\n'))).size;
  }

  holdsUnits(column: number): boolean {
    return this.contents[column] === 'text' && this.cells(column).every(isUnit);
  }

  /** Words like Good, or OPC's codes. */
  holdsQuality(column: number): boolean {
    const cells = this.cells(column);
    if (cells.filter(isQualityWord).length > cells.length / 2) return true;
    const isCode = (cell: string): boolean => /^\d{1,3}$/.test(cell) && (Number(cell) < 96 || isOpcGood(Number(cell)));
    return cells.includes('192') && cells.every(isCode) && new Set(cells).size <= 8;
  }

  /** How a user names the column: by its header, or by its number where that is empty or not the only one. */
  label(column: number): string {
    const name = this.names[column];
    return name && this.names.indexOf(name) === this.names.lastIndexOf(name) ? name : String(column + 1);
  }

  find(flag: string, wanted: string): number {
    const column = findColumn(this.names, wanted);
    if (column >= 0) return column;
    const some = this.all.slice(0, 12).map((other) => quoted(this.label(other)));
    throw new InputError(
      this.path,
      `it has no column ${quoted(wanted)}`,
      `Give ${flag} a header or a number, such as ${some.join(', ')}.`,
    );
  }

  private judge(column: number): Content {
    const { sample } = this.head;
    const counts = { number: 0, time: 0, clock: 0, zone: 0, text: 0, empty: 0 };
    const stride = Math.ceil(sample.length / CELLS_JUDGED);
    for (let row = 0; row < sample.length; row += stride) {
      counts[contentOfCell(sample[row].cells[column] ?? '', this.pattern)]++;
      if (row === stride && counts.number === 2 && this.names.length > CELLS_JUDGED) return 'number';
    }
    const filled = counts.number + counts.time + counts.clock + counts.zone + counts.text;
    if (filled === 0) return 'empty';
    const special = (['time', 'clock', 'zone'] as const).find(
      (content) => counts[content] > (content === 'zone' ? 0.9 : 0.5) * filled,
    );
    // A site may be called WEST or Z.
    const name = this.names[column];
    if (special === 'zone' && (isName('tag', name) || isName('owner', name))) return 'text';
    if (special === 'zone' && !/time|tz/i.test(name) && this.cells(column).every((cell) => /^west$/i.test(cell)))
      return 'text';
    return special ?? (counts.number >= filled / 5 ? 'number' : 'text');
  }
}
