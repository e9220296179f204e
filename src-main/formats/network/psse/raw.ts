import { fieldsOf, NEWEST_VERSION, OLDEST_VERSION, type Section, sectionsOf, type TableName } from './layouts';
import { LineReader } from './lines';
import { type Layout, layoutOf, type Line, type PsseData, PsseRecord } from './records';

const layoutFrom = (lines: string[]): Layout => layoutOf(lines.map((names) => names.trim().split(/\s+/)));
const HEAD = layoutFrom(['ic sbase rev']);
/** The fields after a terminal's type, which are those of its other buses and then its id. */
const TERMINAL_LAYOUTS = ['eqid', 'jbus eqid', 'jbus kbus eqid'].map((rest) => layoutFrom([`ibus inode type ${rest}`]));

/** Up to version 30 only the comment names the version, and other programs may leave that out too. */
function versionOf(text: string, file: string, notes: string[]): number {
  const reader = new LineReader(text, file);
  const comment = /\/.*/.exec(reader.peek() ?? '')?.[0] ?? '';
  const head = new PsseRecord(HEAD, [reader.next('case identification')]);
  let version = Math.floor(head.number('rev', 0)) || Number(/PSS\D{1,16}(\d\d)(?!\d)/i.exec(comment)?.[1] ?? 0);
  if (version === 0) {
    reader.skipHeading(false);
    // A bus has its name second from version 29, and holds its shunt up to version 30.
    const { fields } = reader.next('bus');
    const shapes: Record<number, number> = { 9: 32, 11: 30, 13: 33 };
    version = /^\s*\d+\s*,?\s*['"]/m.test(text) && /TRANSFORMER DATA/i.test(text) ? (shapes[fields.length] ?? 0) : 0;
    notes.push(`It names no RAW version, and is laid out as version ${version}.`);
  }
  if (version >= OLDEST_VERSION && version <= NEWEST_VERSION) return version;
  const remedy = `Save the case as a version from ${OLDEST_VERSION} to ${NEWEST_VERSION}, or give its own as the third field.`;
  throw head.fault(version ? `this is RAW version ${version}` : 'it names no RAW version', remedy);
}

class RawParser {
  readonly tables: PsseData['tables'] = {};
  private readonly layouts: Record<TableName, Layout>;

  constructor(
    private readonly reader: LineReader,
    private readonly version: number,
  ) {
    const entries = Object.entries(fieldsOf(version)).map(([table, lines]) => [table, layoutFrom(lines)]);
    this.layouts = Object.fromEntries(entries) as Record<TableName, Layout>;
  }

  readSections(): void {
    const sections = sectionsOf(this.version);
    sections.forEach((section, at) => {
      if (section.isOptional && this.isLeftOut(sections.slice(at + 1))) return;
      for (const first of this.reader.section(section.title))
        if (section.table) this.readItem(section.table, first, section.title);
    });
  }

  /** The file has ended, or says that a later section begins. */
  private isLeftOut(later: Section[]): boolean {
    const begun = /BEGIN (.*?) DATA/i.exec(this.reader.lastEnd)?.[1].toLowerCase();
    return this.reader.peek() === undefined || later.some(({ title }) => title.toLowerCase() === begun);
  }

  private add(
    table: TableName,
    lines: Line[],
    implied?: Record<string, string>,
    layout = this.layouts[table],
  ): PsseRecord {
    const record = new PsseRecord(layout, lines, implied);
    (this.tables[table] ??= []).push(record);
    return record;
  }

  private readItem(table: TableName, first: Line, title: string): void {
    const more = (count: number): Line[] => {
      const lines: Line[] = [];
      while (lines.length < count) lines.push(this.reader.next(title));
      return lines;
    };
    if (table === 'impcor') return this.readCorrectionTable(first, title);
    if (table === 'gne') return this.readGneDevice(first, more);
    const lines = [first];
    const record = this.add(table, lines, undefined, this.layoutFor(table, first));
    if (table === 'transformer') lines.push(...more(record.number('kbus', 0) === 0 ? 3 : 4));
    if (table === 'twotermdc' || table === 'vscdc') lines.push(...more(2));
    if (table === 'sub') this.readSubstation({ isub: record.text('isub') });
    if (table !== 'ntermdc') return;
    for (const line of more(record.number('nconv'))) this.add('ntermdcconv', [line], { name: record.text('name') });
    more(record.number('ndcbs') + record.number('ndcln'));
  }

  /** Version 29 differs from 30 only here: its sixth field is a name, and 30 has put a number before that. */
  private layoutFor(table: TableName, { fields }: Line): Layout {
    if (table !== 'swshunt' || this.version > 30) return this.layouts[table];
    const isNumber = (text = ''): boolean => text !== '' && Number.isFinite(Number(text));
    const version = isNumber(fields[5]) === isNumber(fields[6]) ? this.version : isNumber(fields[5]) ? 30 : 29;
    return layoutFrom(fieldsOf(version).swshunt);
  }

  /** Up to version 33 a table is one line of (T, F). Later it is (T, Re F, Im F), six to a line, and ends with zeros. */
  private readCorrectionTable(first: Line, title: string): void {
    const width = this.version >= 34 ? 3 : 2;
    for (let line = first, field = 1; ; field += width) {
      if (field >= line.fields.length) {
        if (width === 2 || field < 18 || /^\s*0\s*(\/|$)/.test(this.reader.peek() ?? '')) return;
        [line, field] = [this.reader.next(title), 0];
      }
      const point = line.fields.slice(field, field + width);
      if (point.slice(1).every((factor) => Number(factor) === 0)) return;
      this.add('impcor', [{ fields: [first.fields[0], ...point], place: line.place }]);
    }
  }

  private readGneDevice(first: Line, more: (count: number) => Line[]): void {
    const terminals = new PsseRecord(this.layouts.gne, [first]).code('nterm', 1, 100);
    const buses = Array.from({ length: terminals }, (_, at) => `bus${at + 1}`).join(' ');
    const layout = layoutFrom([`name - nterm ${buses} nreal nintg nchar`, 'stat']);
    const record = this.add('gne', [first, ...more(1)], undefined, layout);
    // Its real, integer and text values follow, ten to a line.
    for (const count of ['nreal', 'nintg', 'nchar']) more(Math.ceil(record.number(count, 0) / 10));
  }

  /** Each substation holds three sections of its own. */
  private readSubstation(implied: Record<string, string>): void {
    for (const line of this.reader.section('substation node')) this.add('subnode', [line], implied);
    for (const line of this.reader.section('substation switching device')) this.add('subswd', [line], implied);
    for (const line of this.reader.section('substation terminal')) {
      const otherBuses = { B: 1, 2: 1, 3: 2 }[line.fields[2]] ?? 0;
      this.add('subterm', [line], implied, TERMINAL_LAYOUTS[otherBuses]);
    }
  }
}

/** Takes RAW text apart into records. */
export function rawData(text: string, file: string): PsseData {
  const notes: string[] = [];
  const version = versionOf(text, file, notes);
  const reader = new LineReader(text, file);
  const head = new PsseRecord(HEAD, [reader.next('case identification')]);
  reader.skipHeading(version >= 34);
  const parser = new RawParser(reader, version);
  parser.readSections();
  return { head, tables: parser.tables, notes };
}
