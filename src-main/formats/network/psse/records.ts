import { InputError } from '../../../../src-workers/errors';
import type { Place } from '../builder';
import type { TableName } from './layouts';

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?$/i;
/** Where the manual's name for a field is not RAWX's. */
const LABELS: Record<string, string> = { ibus: 'I', jbus: 'J', kbus: 'K', rpu: 'R', xpu: 'X', bpu: 'B' };
const CHECK_VERSION = 'and check that the version on the first line is that of the data.';

/** A line of a RAW file, or a row of a RAWX table. */
export interface Line {
  fields: string[];
  place: Place;
}

/** Where each named field lies among a record's lines. */
export type Layout = Map<string, { line: number; field: number }>;

export const layoutOf = (lines: string[][]): Layout =>
  new Map(lines.flatMap((names, line) => names.map((name, field) => [name, { line, field }] as const)));

/** One item of equipment. A field that is empty, left off the end or unknown to its version takes its default. */
export class PsseRecord {
  constructor(
    private readonly layout: Layout,
    private readonly lines: Line[],
    /** What RAWX gives as fields, and RAW by where the record stands. */
    private readonly implied?: Record<string, string>,
  ) {}

  get place(): Place {
    return this.lines[0].place;
  }

  /** At the line of the field `name`. */
  fault(problem: string, remedy: string, name = ''): InputError {
    const line = this.lines[this.layout.get(name)?.line ?? 0] ?? this.lines[0];
    return new InputError(line.place(), problem, remedy);
  }

  text(name: string, fallback = ''): string {
    const at = this.layout.get(name);
    return (at ? this.lines[at.line]?.fields[at.field] : this.implied?.[name]) || fallback;
  }

  number(name: string, fallback?: number): number {
    const text = this.text(name);
    if (text === '' && fallback !== undefined) return fallback;
    const value = NUMBER.test(text) ? Number(text.replace(/d/i, 'e')) : NaN;
    if (Number.isFinite(value)) return value;
    const problem = `${this.label(name)} is ${text ? `"${text.slice(0, 40)}", not a number` : 'missing'}`;
    throw this.fault(problem, `Correct the record, ${CHECK_VERSION}`, name);
  }

  /** A whole number that selects a meaning. Left empty, it is 1. */
  code(name: string, least: number, most: number): number {
    const value = this.number(name, 1);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw this.fault(`${this.label(name)} is ${value}`, `Use ${least} to ${most}, ${CHECK_VERSION}`, name);
  }

  get isOn(): boolean {
    return this.code('stat', 0, 1) === 1;
  }

  /** The record's `name`, to be spread into equipment. */
  get named(): { name?: string } {
    const name = this.text('name').replace(/\s+/g, ' ');
    return name ? { name } : {};
  }

  private label(name: string): string {
    const at = this.layout.get(name);
    return (LABELS[name] ?? name.toUpperCase().replace('_', '-')) + (at ? ` (field ${at.field + 1})` : '');
  }
}

/** What RAW and RAWX are both read into. */
export interface PsseData {
  /** With `ic` and `sbase`. */
  head: PsseRecord;
  tables: Partial<Record<TableName, PsseRecord[]>>;
  notes: string[];
}
