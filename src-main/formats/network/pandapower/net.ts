import { InputError } from '../../../../src-workers/errors';
import type { Place } from '../builder';
import { isObject, type JsonObject, parseJson } from '../json';

/** pandapower wraps what JSON lacks as {_module, _class, _object}. Only the content is taken. */
export const unwrapped = (value: unknown): unknown => (isObject(value) && '_object' in value ? value._object : value);

/** A row of one of the net's tables. An empty cell, which is NaN in Python, takes its default. */
export class Row {
  constructor(
    readonly table: string,
    readonly index: number,
    private readonly columns: Map<string, number>,
    private readonly cells: unknown[],
    private readonly file: string,
  ) {}

  get identity(): { uid: string; name?: string } {
    const name = this.text('name').replace(/\s+/g, ' ').trim();
    return { uid: `${this.table} ${this.index}`, ...(name && { name }) };
  }

  get inService(): boolean {
    return this.flag('in_service', true);
  }

  readonly place: Place = () => `${this.file} (${this.table} ${this.index})`;

  has(column: string): boolean {
    return this.columns.has(column);
  }

  cell(column: string): unknown {
    return unwrapped(this.cells[this.columns.get(column) ?? -1]) ?? undefined;
  }

  text(column: string): string {
    const cell = this.cell(column);
    return typeof cell === 'string' || typeof cell === 'number' ? String(cell) : '';
  }

  number(column: string, fallback?: number): number {
    const cell = this.cell(column) ?? fallback;
    const value = typeof cell === 'string' && cell.trim() !== '' ? Number(cell) : cell;
    if (typeof value === 'number' && (Number.isFinite(value) || Object.is(cell, fallback))) return value;
    if (typeof value === 'number' && !Number.isNaN(value) && fallback !== undefined) return fallback;
    throw new InputError(
      this.place(),
      cell === undefined ? `it has no ${column}` : `its ${column} is not a number`,
      'Give a finite number.',
    );
  }

  flag(column: string, fallback = false): boolean {
    const cell = this.cell(column) ?? fallback;
    if (typeof cell === 'boolean' || typeof cell === 'number') return Boolean(cell);
    if (typeof cell === 'string' && /^(true|false)$/i.test(cell)) return /^t/i.test(cell);
    throw new InputError(this.place(), `its ${column} is not true or false`, 'Correct it in pandapower.');
  }
}

/** What pandapower's `to_json` wrote. */
export class Net {
  private readonly tables = new Map<string, Map<number, Row>>();

  private constructor(
    private readonly members: JsonObject,
    readonly file: string,
  ) {}

  /** Undefined if the data is something else. */
  static from(data: unknown, file: string): Net | undefined {
    const content = unwrapped(data);
    const members = typeof content === 'string' ? parseJson(content, file) : content;
    return isObject(members) && isObject(members.bus) && 'line' in members ? new Net(members, file) : undefined;
  }

  /** The format's major and minor version, as 204 for 2.4. */
  get version(): number {
    const given = unwrapped(this.members.format_version ?? this.members.version);
    const [major, minor] = (typeof given === 'string' || typeof given === 'number' ? String(given) : '3').split('.');
    return 100 * Number(major) + (parseInt(minor) || 0);
  }

  setting(name: string, fallback: number): number {
    const value = Number(unwrapped(this.members[name]) ?? fallback);
    if (value > 0 && value < Infinity) return value;
    throw new InputError(this.file, `its ${name} is not a number above 0`, 'Correct it in pandapower.');
  }

  /** What `set_user_pf_options` stored, which every power flow of the net then uses. */
  option(name: string): unknown {
    const options = unwrapped(this.members.user_pf_options);
    return isObject(options) ? unwrapped(options[name]) : undefined;
  }

  rows(table: string): Row[] {
    return [...this.table(table).values()];
  }

  /** By index, in the file's order. */
  table(name: string): Map<number, Row> {
    const rows = this.tables.get(name) ?? this.read(name);
    this.tables.set(name, rows);
    return rows;
  }

  /** What the last power flow gave for a row. */
  resultOf(row: Row): Row | undefined {
    return this.table(`res_${row.table}`).get(row.index);
  }

  private read(name: string): Map<number, Row> {
    const place = `${this.file} (${name})`;
    const content = unwrapped(this.members[name]) ?? {};
    const frame = typeof content === 'string' ? parseJson(content, place) : content;
    const fault = (problem: string): InputError =>
      new InputError(place, problem, "Write the file again with pandapower's to_json.");
    if (!isObject(frame)) throw fault('this is not a table');
    const { columns, index, data } = 'columns' in frame ? frame : splitFrom(frame);
    if (!Array.isArray(columns) || !Array.isArray(index) || !Array.isArray(data) || index.length !== data.length)
      throw fault('this is not a table');
    const positions = new Map(columns.map((column, at) => [String(column), at]));
    const rows = new Map<number, Row>();
    data.forEach((cells: unknown, at) => {
      const key = Number(index[at] ?? NaN);
      if (!Array.isArray(cells) || cells.length !== columns.length)
        throw fault(`row ${at + 1} does not fit its columns`);
      if (!Number.isInteger(key) || rows.has(key))
        throw fault(`the index of row ${at + 1} is not a whole number of its own`);
      rows.set(key, new Row(name, key, positions, cells, this.file));
    });
    return rows;
  }
}

/** Early files hold a table as {column: {index: value}}. */
function splitFrom(frame: JsonObject): JsonObject {
  const columns = Object.values(frame);
  if (!columns.every(isObject)) return {};
  const index = Object.keys(columns[0] ?? {});
  return { columns: Object.keys(frame), index, data: index.map((key) => columns.map((column) => column[key])) };
}
