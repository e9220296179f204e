import type { Delimiter } from '../text/delimited';
import type { DecimalMark } from '../text/numbers';

export const LAYOUTS = ['wide', 'long', 'pairs', 'daily'] as const;
export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export const TIME_UNITS = ['excel', 's', 'ms', 'us', 'ns', 'ticks', 'filetime', 'labview'] as const;
export const INTERVAL_ENDS = ['start', 'end'] as const;
export const REPEATED_HOUR_RULES = ['first', 'second', 'listed', 'skip'] as const;
export const CONFLICT_RULES = ['missing', 'first', 'last'] as const;

export type LayoutKind = (typeof LAYOUTS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];
export type IntervalEnd = (typeof INTERVAL_ENDS)[number];
export type TimeUnit = (typeof TIME_UNITS)[number];

/**
 * Overrides for what is otherwise detected, as plain JSON. Each field is the command-line flag of the same name, and
 * holds for every file. A column is given by its header, or by its number from 1.
 */
export interface ImportOptions {
  /** For times that name no zone: an IANA name, or an offset such as +01:00. UTC if absent. */
  timezone?: string;
  dateOrder?: DateOrder;
  /** What a time written as a number counts: Excel's days, seconds and their fractions since 1970, or other ticks. */
  timeUnit?: TimeUnit;
  /** How the cells of `timeColumn`, joined by spaces, are written: `dd.MM.yyyy HH:mm`, or `%d.%m.%Y %H:%M`. */
  timeFormat?: string;
  /** The length of numbered periods, such as 30m. */
  period?: string;
  /** Which end of an interval or a period is its time. The start if absent. */
  stampAt?: IntervalEnd;
  /** For times in the hour that repeats when summer time ends, where the order of the rows does not place them. */
  repeatedHour?: (typeof REPEATED_HOUR_RULES)[number];
  /** Aligns the readings to a step such as 30s, 5m or 1h. `none` keeps the times as they are. */
  step?: string;
  /** How long a reading is held when aligning, such as 30m. */
  maxAge?: string;
  /** Which of two different readings of one tag at one time counts. By default neither does. */
  conflicts?: (typeof CONFLICT_RULES)[number];
  encoding?: string;
  delimiter?: Delimiter;
  decimal?: DecimalMark;
  /** A workbook's sheet, by name or by number from 1; or a table of an AEMO report, by name. */
  sheet?: string;
  /** The line of the header, or 0 if there is none. */
  headerLine?: number;
  layout?: LayoutKind;
  /** One column, or those of its parts: date, time of day or period, and zone. */
  timeColumn?: string[];
  /** The columns that together name the tag in a long layout. */
  tagColumn?: string[];
  valueColumn?: string[];
  /** `none` ignores quality. */
  qualityColumn?: string;
  /** The quality codes or words that mean good. */
  goodQuality?: string[];
  /** The numbers that mean no reading, in place of those detected. `none` keeps every number. */
  missingValue?: string[];
  /** Takes the cells that a short row lacks as empty. */
  allowShortRows?: boolean;
  /** Tags whose value holds until it changes, however long that takes. Those named like Status_4 or Tap_4 always do. */
  statusTags?: string[];
  /** The full turn, 360 or 2π, of each tag that is an angle. Readings a whole turn apart are the same. */
  angleTags?: Record<string, number>;
}

/** What was detected in one file. A field that `ImportOptions` also has can be given back there as it is. */
export interface FileReport {
  path: string;
  format: 'text' | 'xlsx' | 'parquet' | 'nem12';
  gzip: boolean;
  encoding?: string;
  delimiter?: Delimiter;
  decimal: DecimalMark;
  sheet?: string;
  headerLine: number;
  layout: LayoutKind;
  timeColumn: string[];
  tagColumn: string[];
  /** Empty in a wide layout, where all the other columns are. */
  valueColumn: string[];
  qualityColumn?: string;
  /** The codes in the file that were taken as good. */
  goodQuality?: string[];
  /** Absent where the times need none. */
  dateOrder?: DateOrder;
  timeUnit?: TimeUnit;
  period?: string;
  /** Absent where every time names its own zone. */
  timezone?: string;
  /** The first time, as it is written. */
  timeExample: string;
  rowOrder: 'oldest first' | 'newest first' | 'unsorted';
  dataRows: number;
  /** Title, marker, comment and footer rows, and repeats of the header. */
  skippedRows: number;
  columnsLeftOut: { column: string; reason: string }[];
  /** The first rows as they are in the file, cut to the first columns. */
  preview: { line: number; cells: string[] }[];
}

/** Two different readings of one tag at one time. */
export interface Conflict {
  tag: string;
  timeMs: number;
  values: [number, number];
}

/** How the measurements were read, as plain JSON. */
export interface ImportReport {
  files: FileReport[];
  tags: number;
  snapshots: number;
  firstMs: number;
  lastMs: number;
  /** One a tag, from a units row or column; empty where the files give none. */
  units: string[];
  /** Cells of the history with no value. */
  missing: number;
  /** Adds up to `missing`. A cause is `empty`, `not logged`, `stale`, `conflict`, `quality 24` or the text in the cell. */
  missingByCause: { cause: string; count: number }[];
  /** Cells that hold an earlier reading. */
  held: number;
  /** Readings that repeat another exactly, and count once. */
  duplicates: number;
  conflicts: number;
  conflictExamples: Conflict[];
  /** Present when the readings were aligned to a step. */
  alignment?: { step: string; maxAge: string; guessed: boolean };
  /** The first snapshots of the first tags, as they were understood. */
  preview: { tags: string[]; rows: { timeMs: number; values: (number | null)[] }[] };
  /** What was left out or assumed, one sentence each. They are not emitted as progress. */
  warnings: string[];
}
