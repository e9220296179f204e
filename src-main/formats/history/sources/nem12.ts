import { InputError } from '../../../../src-workers/errors';
import type { Row } from '../../text/delimited';
import { quoted } from '../../text/limits';
import { type DecimalMark, parseNumber } from '../../text/numbers';
import { someOf } from '../../wording';
import { type Block, blockOfRows, type ValueRow } from '../cells/block';
import type { FileContext } from '../context';
import { DAY_MS, MINUTE_MS, parseTime } from '../time/parse';
import { BLOCK_CELLS, type BlockRequest, type CellSource } from './source';

// AEMO's Meter Data File Format: 100 starts the file, 200 a stream of a meter, 300 is a day of it, 400 gives the
// quality of some of that day's intervals, 500 is about a visit, and 900 ends the file.

const HEADER = ['Date', 'Interval', 'Tag', 'Value', 'Unit', 'Quality'];
const DAY_MINUTES = DAY_MS / MINUTE_MS;
/** Actual, estimated, final substitute, null, substitute and variable, with the number of a method. */
const QUALITY = /^[AEFNSV]\d{0,2}$/;
const ENERGY = /^([km]?)(w|var|va)h$/i;
/** The format's other units, which hold at an instant. */
const NOT_ENERGY = /^([km]?(w|var|va|v|a)|pf)$/i;

interface Stream {
  tag: string;
  unit: string;
  /** From the energy of an interval to its mean power. */
  scale: number;
  /** The times of day of each interval. */
  intervals: string[];
}

interface Day {
  line: number;
  date: string;
  stream: Stream;
  values: (number | string)[];
  qualities: string[];
}

/** Retailers' downloads often leave out the 100 record. */
export function isMeterDataFile([first, second]: Row[]): boolean {
  if (first?.cells[0] === '100') return /^NEM1[23]$/i.test(first.cells[1]);
  return first?.cells[0] === '200' && second?.cells[0] === '300' && /^\d{8}$/.test(second.cells[1]);
}

const clockText = (minutes: number): string => `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}`;

/** Turns the records into a row for each reading. */
class Records {
  rows: ValueRow[] = [];
  /** There is a 100 record that no 900 has ended. */
  isOpen = false;
  hasEnergy = false;
  readonly unknownUnits = new Set<string>();
  private stream?: Stream;
  private day?: Day;

  constructor(
    private readonly path: string,
    private readonly decimal: DecimalMark,
  ) {}

  take({ line, cells }: Row): void {
    const [type] = cells;
    if (type === '400') return this.takeQuality(line, cells);
    this.endDay();
    if (type === '200') this.stream = this.streamOf(line, cells);
    else if (type === '300') this.day = this.dayOf(line, cells);
    else if (type === '100' || type === '900') [this.isOpen, this.stream] = [type === '100', undefined];
    else if (type !== '500' && cells.some(Boolean)) throw this.fault(line, `${quoted(type)} is no record of NEM12`);
  }

  endDay(): void {
    if (!this.day) return;
    const { line, date, stream, values, qualities } = this.day;
    if (qualities.includes('V'))
      throw this.fault(
        line,
        `its quality varies, and no 400 record gives that of interval ${qualities.indexOf('V') + 1}`,
      );
    values.forEach((value, index) =>
      this.rows.push({
        line,
        cells: [date, stream.intervals[index], stream.tag, value, stream.unit, qualities[index]],
      }),
    );
    this.day = undefined;
  }

  private streamOf(line: number, [, nmi, , , suffix, , , unit = '', length = '']: string[]): Stream {
    const minutes = Number(length);
    if (!nmi || !suffix || !unit) throw this.fault(line, 'the 200 record lacks its NMI, its suffix or its unit');
    if (!/^\d+$/.test(length) || DAY_MINUTES % minutes !== 0 || minutes > 60)
      throw this.fault(line, `${quoted(length)} is not the length of an interval in minutes`);
    const [energy, prefix, power] = ENERGY.exec(unit.toLowerCase()) ?? [];
    this.hasEnergy ||= energy !== undefined;
    if (!energy && !NOT_ENERGY.test(unit)) this.unknownUnits.add(quoted(unit));
    return {
      tag: `${nmi}.${suffix}`,
      unit: energy ? prefix.replace('m', 'M') + (power === 'var' ? power : power.toUpperCase()) : unit,
      scale: energy ? 60 / minutes : 1,
      intervals: Array.from(
        { length: DAY_MINUTES / minutes },
        (_, n) => `${clockText(n * minutes)} - ${clockText((n + 1) * minutes)}`,
      ),
    };
  }

  private dayOf(line: number, [, date = '', ...cells]: string[]): Day {
    const { stream } = this;
    if (!stream) throw this.fault(line, 'no 200 record says whose readings these are');
    if (!/^\d{8}$/.test(date) || !parseTime(date)) throw this.fault(line, `${quoted(date)} is not a date`);
    const count = stream.intervals.length;
    if (!QUALITY.test(cells[count] ?? '')) {
      const found = cells.findIndex((cell) => QUALITY.test(cell));
      throw this.fault(
        line,
        found < 0 ? 'the day ends with no quality flag' : `the day has ${found} readings, not ${count}`,
      );
    }
    const values = cells.slice(0, count).map((text) => {
      // The format has no thousands separators.
      const value = text.includes(this.decimal === '.' ? ',' : '.') ? NaN : parseNumber(text, this.decimal);
      if (Number.isNaN(value) && text !== '') throw this.fault(line, `${quoted(text)} is not a reading`);
      // Rounding takes off what the product adds in its last bit.
      return text === '' ? '' : Number((value * stream.scale).toPrecision(15));
    });
    return { line, date, stream, values, qualities: Array<string>(count).fill(cells[count][0]) };
  }

  private takeQuality(line: number, [, first, last, quality = '']: string[]): void {
    const [from, to, qualities = []] = [Number(first), Number(last), this.day?.qualities];
    if (!(from >= 1 && from <= to && to <= qualities.length) || !QUALITY.test(quality))
      throw this.fault(line, 'the 400 record does not give a quality to intervals of a day above it');
    qualities.fill(quality[0], from - 1, to);
  }

  private fault(line: number, problem: string): InputError {
    return new InputError(`${this.path}, line ${line}`, problem, 'The file is damaged or cut short: get it again.');
  }
}

/** A tag is an NMI and its suffix, as in 4102000001.E1. Only actual readings count, unless --good-quality names more. */
export function openNem12({ path, options, warn }: FileContext, source: CellSource): CellSource {
  const [first] = source.head;
  if (/^NEM13$/i.test(first.cells[1]))
    throw new InputError(path, 'NEM13 holds the totals of meters, and no intervals', 'Ask for the NEM12 file.');
  const hasCommas = source.head.some(({ cells }) => cells[0] === '300' && cells.some((cell) => /^\d*,\d+$/.test(cell)));
  const decimal = hasCommas && (source.form.delimiter ?? ',') !== ',' ? ',' : '.';
  const sampler = new Records(path, decimal);
  for (const row of source.head) if (sampler.rows.length === 0) sampler.take(row);
  if (sampler.rows.length === 0) sampler.endDay();
  if (sampler.rows.length === 0)
    throw new InputError(path, 'it has no 300 record of readings', 'Export a period that holds some.');

  async function* blocks({ textColumns }: BlockRequest): AsyncGenerator<Block> {
    const records = new Records(path, decimal);
    for await (const block of source.blocks({ firstLine: first.line, textColumns: [1, 4], decimal: () => undefined }))
      for (let row = 0; row < block.rowCount; row++) {
        records.take({ line: block.line(row), cells: block.texts(row) });
        if (records.rows.length * HEADER.length >= BLOCK_CELLS) yield blockOfRows(records.rows.splice(0), textColumns);
      }
    records.endDay();
    yield blockOfRows(records.rows, textColumns);
    if (records.isOpen) warn('it has no 900 record at its end, so it may be cut short.');
    if (records.hasEnergy) warn('the energy of each interval was turned into its mean power, as kWh into kW.');
    if (records.unknownUnits.size > 0)
      warn(
        `readings in ${someOf([...records.unknownUnits])}, which is no unit of NEM12, were not turned into mean power. If they are energy, give them a scale in meters.csv.`,
      );
  }
  const { timezone, repeatedHour, stampAt, missingValue = ['none'], qualityColumn, goodQuality = [] } = options;
  const good = goodQuality.filter((code) => QUALITY.test(code.toUpperCase()));
  return {
    form: { ...source.form, format: 'nem12' },
    head: [
      { line: first.line, cells: HEADER },
      ...sampler.rows.map(({ line, cells }) => ({ line, cells: cells.map(String) })),
    ],
    preview: source.head,
    options: {
      ...{ timezone, repeatedHour, stampAt, missingValue, decimal: '.', goodQuality: good.length > 0 ? good : ['A'] },
      ...{ timeColumn: ['Date', 'Interval'], tagColumn: ['Tag'], valueColumn: ['Value'] },
      qualityColumn: qualityColumn === 'none' ? 'none' : 'Quality',
    },
    blocks,
  };
}
