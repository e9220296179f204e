import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../../../src-workers/errors';
import { parseIsoStamp } from '../../formats/iso-stamp';
import { isoTime } from '../../formats/output/csv';
import { parseNumber, quoted, type Row, tagKey } from '../../formats/text';
import { openBytes, piecesOf, type ReadBytes } from '../../formats/text/byte-source';
import { type Delimiter, detectDelimiter, splitRows } from '../../formats/text/delimited';
import { openUtf8 } from '../../formats/text/encoding';
import type { Job } from '../../pool/pool';
import { PLANTED_FILE, readPlanted } from '../simulate/planted';
import type { StudyInputs } from '../types';
import type { Truth } from './types';

const COLUMNS = ['time', 'bus', 'vm_pu', 'va_deg'];
const REMEDY = `Give the truth.csv of gridsieve simulate, or a file like it with the columns ${COLUMNS.join(', ')}.`;
/** Lines that may stand above the header. */
const MOST_TITLE_LINES = 20;

/** The rows of a file of any length, a piece at a time. */
async function* rowsOf(path: string, read: ReadBytes): AsyncGenerator<Row[]> {
  const decoder = new TextDecoder();
  let [rest, linesBefore] = ['', 0];
  let delimiter: Delimiter | undefined;
  const split = async (text: string): Promise<Row[]> => {
    delimiter ??= detectDelimiter(text);
    const rows = await splitRows(path, text, delimiter);
    for (const row of rows) row.line += linesBefore;
    linesBefore += text.match(/\r\n|\r|\n/g)?.length ?? 0;
    return rows;
  };
  for await (const piece of piecesOf(read)) {
    const text = rest + decoder.decode(piece, { stream: true });
    const end = text.lastIndexOf('\n') + 1;
    rest = text.slice(end);
    if (end > 0) yield split(text.slice(0, end));
  }
  yield split(rest);
}

/** Collects the rows at the history's times. */
class TruthTable {
  private readonly busOfId: Map<number, number>;
  private readonly wantedMs: Set<number>;
  /** Vm of every bus, then Va. Infinity marks a bus whose row has not come yet. */
  private readonly states = new Map<number, Float64Array>();
  private last = { stamp: '', timeMs: NaN };

  constructor(
    private readonly path: string,
    private readonly inputs: Pick<StudyInputs, 'network' | 'history'>,
  ) {
    this.busOfId = new Map(inputs.network.buses.map(({ id }, bus) => [id, bus]));
    this.wantedMs = new Set(inputs.history.timesMs);
  }

  add(line: number, cells: (string | undefined)[]): void {
    const refuse = (problem: string, remedy = REMEDY): never => {
      throw new InputError(`${this.path}, line ${line}`, problem, remedy);
    };
    const [stamp, id, vm, va] = cells.map((cell, column) => cell ?? refuse(`it ends before ${COLUMNS[column]}`));
    if (stamp !== this.last.stamp) this.last = { stamp, timeMs: parseIsoStamp(stamp) };
    const { timeMs } = this.last;
    if (Number.isNaN(timeMs)) refuse(`${quoted(stamp)} is not a time`, 'Write times like 2026-03-02T00:00:00Z.');
    const bus =
      this.busOfId.get(Number(id || NaN)) ??
      refuse(`the network has no bus ${quoted(id)}`, 'Give the network that this truth belongs to.');
    // No voltage or angle reaches a thousand, so a comma can only be a decimal mark.
    const [vmPu, vaDeg] = [vm, va].map((cell) => {
      const value = parseNumber(cell, cell.includes(',') ? ',' : '.');
      return Number.isNaN(value) && cell !== '' ? refuse(`${quoted(cell)} is not a number`) : value;
    });
    if (vmPu < 0 || vmPu > 2) refuse(`${vm} is not a voltage in per unit`);
    if (!this.wantedMs.has(timeMs)) return;
    const busCount = this.busOfId.size;
    const state = this.states.get(timeMs) ?? new Float64Array(2 * busCount).fill(Infinity);
    this.states.set(timeMs, state);
    if (state[bus] !== Infinity) refuse(`bus ${id} has a second row at ${isoTime(timeMs)}`, 'Remove one of them.');
    state[bus] = vmPu;
    state[busCount + bus] = (vaDeg * Math.PI) / 180;
  }

  finish(): Truth {
    const { network, history } = this.inputs;
    const busCount = network.buses.length;
    const timesMs = Float64Array.from(this.states.keys()).sort();
    if (timesMs.length === 0) {
      const span = `${isoTime(history.timesMs[0])} to ${isoTime(history.timesMs[history.timesMs.length - 1])}`;
      const remedy = 'Give the truth that was simulated with these measurements.';
      throw new InputError(this.path, `it has no row at any time of the measurements, ${span}`, remedy);
    }
    const [vmPu, vaRad] = [0, 1].map(() => new Float64Array(timesMs.length * busCount));
    timesMs.forEach((timeMs, row) => {
      const state = this.states.get(timeMs) as Float64Array;
      const absent = state.indexOf(Infinity);
      if (absent >= 0) {
        const problem = `bus ${network.buses[absent].id} has no row at ${isoTime(timeMs)}`;
        throw new InputError(this.path, problem, 'Check that the file is whole, and belongs to this network.');
      }
      vmPu.set(state.subarray(0, busCount), row * busCount);
      vaRad.set(state.subarray(busCount), row * busCount);
    });
    return { timesMs, vmPu, vaRad };
  }
}

/**
 * Reads the truth.csv of `simulate` with the planted.csv beside it, or any file laid out as state.csv, at the times that
 * the history has too.
 */
export async function readTruth(
  job: Job,
  path: string,
  inputs: Pick<StudyInputs, 'network' | 'history'>,
): Promise<Truth> {
  const table = new TruthTable(path, inputs);
  const source = await openBytes(path);
  let columns: number[] | undefined;
  try {
    for await (const rows of rowsOf(path, (await openUtf8(source)).read)) {
      job.checkpoint();
      for (const { line, cells } of rows) {
        if (columns)
          table.add(
            line,
            columns.map((column) => cells[column]),
          );
        else if (line <= MOST_TITLE_LINES) {
          const found = COLUMNS.map((name) => cells.findIndex((cell) => tagKey(cell) === name));
          if (!found.includes(-1)) columns = found;
        }
      }
      if (!columns && rows.length > MOST_TITLE_LINES) break;
    }
  } finally {
    await source.close();
  }
  if (!columns) throw new InputError(path, 'it has no header that names the four columns', REMEDY);
  const plantedPath = join(dirname(path), PLANTED_FILE);
  const hasPlanted = basename(path) === 'truth.csv' && existsSync(plantedPath);
  return { ...table.finish(), ...(hasPlanted && { planted: await readPlanted(plantedPath) }) };
}
