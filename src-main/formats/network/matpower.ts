import { InputError } from '../../../src-workers/errors';
import type { Network } from '../../../src-workers/network/model';
import { counted, someOf } from '../wording';
import { busType, NetworkBuilder, type Place, RADIANS_PER_DEGREE } from './builder';
import { known, type Value } from './matlab/evaluator';
import { interpret } from './matlab/interpreter';
import { MatlabFault, Source } from './matlab/source';

/** The columns that are read, numbered from 1 as in MATPOWER's manual. */
const COLUMNS = {
  bus: { id: 1, type: 2, Pd: 3, Qd: 4, Gs: 5, Bs: 6, Vm: 8, Va: 9, baseKV: 10 },
  gen: { bus: 1, Pg: 2, Qg: 3, Vg: 6, status: 8 },
  branch: { from: 1, to: 2, r: 3, x: 4, b: 5, rateA: 6, ratio: 9, angle: 10, status: 11 },
  dcline: { from: 1, to: 2, status: 3 },
};
type TableName = keyof typeof COLUMNS;
type Table<Name extends TableName> = Record<keyof (typeof COLUMNS)[Name], Float64Array> & {
  rows: number;
  placeOf: (row: number) => Place;
};

/** Fields that are read, or that say nothing of the electrical network. */
const EXPECTED_FIELDS =
  /^(version|baseMVA|bus|gen|branch|dcline|(gen|dcline)cost|areas|gentype|genfuel|\w+_names?|reserves|if|softlims|f|et|success|iterations|order|A|l|u|N|H|Cw|fparm|z[0lu])$/;

const REMEDIES: Record<MatlabFault['kind'], string> = {
  'not-understood':
    'gridsieve reads a case as data and never runs it. Correct the line, or write plain tables with savecase in MATPOWER.',
  'cut-short': 'The file seems to be cut short: copy or export it again.',
  refused: 'Write plain tables with savecase in MATPOWER.',
};

/** Reads a MATPOWER case of format version 1 or 2. `file` is its name in messages. */
export function parseMatpower(text: string, file: string, name: string): Network {
  const source = new Source(text);
  try {
    return networkOf(new CaseData(source, file), file, name);
  } catch (fault) {
    if (!(fault instanceof MatlabFault)) throw fault;
    throw new InputError(`${file}, line ${source.lineOf(fault.offset)}`, fault.message, REMEDIES[fault.kind]);
  }
}

class CaseData {
  readonly fields: Map<string, Value>;
  /** Version 1 returns the tables one by one, so its fields are all of its variables. */
  readonly isStruct: boolean;

  constructor(
    private readonly source: Source,
    private readonly file: string,
  ) {
    const { outputs, variables } = interpret(source);
    const returned = variables.fields.get(outputs[0] ?? 'mpc');
    const holder = returned && known(returned).type === 'struct' ? returned : variables;
    this.fields = holder.type === 'struct' ? holder.fields : variables.fields;
    this.isStruct = holder !== variables;
  }

  matrix(name: string): Extract<Value, { type: 'matrix' }> {
    const value = this.fields.get(name);
    if (value && known(value) && value.type === 'matrix') return value;
    const problem = value ? `mpc.${name} is not made of numbers` : `it has no mpc.${name}`;
    const remedy = 'A MATPOWER case has baseMVA, bus, gen and branch. Check that this is one, and is not cut short.';
    throw new InputError(this.file, problem, remedy);
  }

  /** A table's columns by name. */
  table<Name extends TableName>(name: Name): Table<Name> {
    const { rows, columns, cells, rowOffsets } = this.matrix(name);
    const placeOf = (row: number) => (): string => {
      const offset = rowOffsets?.[row];
      const line = offset === undefined ? '' : `, line ${this.source.lineOf(offset)}`;
      return `${this.file}${line} (mpc.${name} row ${row + 1})`;
    };
    const needed = Math.max(...Object.values(COLUMNS[name]));
    if (rows > 0 && columns < needed)
      throw new InputError(
        placeOf(0)(),
        `it has ${counted(columns, 'column')}`,
        `mpc.${name} needs at least ${needed}.`,
      );
    const named = Object.entries(COLUMNS[name]).map(([label, number]) => {
      const column = new Float64Array(rows);
      for (let row = 0; row < rows; row++) column[row] = cells[row * columns + number - 1];
      const bad = label === 'rateA' ? -1 : column.findIndex((cell) => !Number.isFinite(cell));
      if (bad < 0) return [label, column];
      throw new InputError(placeOf(bad)(), `${label} (column ${number}) is ${column[bad]}`, 'Give a finite number.');
    });
    return { ...Object.fromEntries(named), rows, placeOf } as Table<Name>;
  }
}

function networkOf(data: CaseData, file: string, name: string): Network {
  const base = data.matrix('baseMVA').cells;
  const [baseMva] = base;
  if (base.length !== 1 || !(baseMva > 0 && baseMva < Infinity))
    throw new InputError(file, 'mpc.baseMVA is not a number above 0', 'Give the system base in MVA, such as 100.');
  const builder = new NetworkBuilder(file, name, baseMva);
  addBuses(data.table('bus'), busNames(data, builder), builder);
  addGenerators(data.table('gen'), builder);
  addBranches(data.table('branch'), builder);
  noteWhatIsLeftOut(data, builder);
  return builder.finish();
}

function addBuses(table: Table<'bus'>, names: string[], builder: NetworkBuilder): void {
  const { baseMva } = builder.network;
  for (let row = 0; row < table.rows; row++) {
    const place = table.placeOf(row);
    const bus = {
      id: table.id[row],
      name: names[row] ?? '',
      type: busType(table.type[row], place),
      baseKv: table.baseKV[row],
      loadPPu: table.Pd[row] / baseMva,
      loadQPu: table.Qd[row] / baseMva,
      shuntGPu: table.Gs[row] / baseMva,
      shuntBPu: table.Bs[row] / baseMva,
      vmPu: table.Vm[row],
      vaRad: table.Va[row] * RADIANS_PER_DEGREE,
    };
    builder.addBus(bus, place);
  }
}

function addGenerators(table: Table<'gen'>, builder: NetworkBuilder): void {
  const { baseMva, generators } = builder.network;
  for (let row = 0; row < table.rows; row++)
    generators.push({
      bus: builder.busIndex(table.bus[row], table.placeOf(row)),
      pPu: table.Pg[row] / baseMva,
      qPu: table.Qg[row] / baseMva,
      vmSetpointPu: table.Vg[row],
      inService: table.status[row] > 0,
    });
}

function addBranches(table: Table<'branch'>, builder: NetworkBuilder): void {
  const { baseMva, buses } = builder.network;
  const circuitsBetween = new Map<number, number>();
  for (let row = 0; row < table.rows; row++) {
    const place = table.placeOf(row);
    const fromBus = builder.busIndex(table.from[row], place);
    const toBus = builder.busIndex(table.to[row], place);
    const pair = Math.min(fromBus, toBus) * buses.length + Math.max(fromBus, toBus);
    const circuit = (circuitsBetween.get(pair) ?? 0) + 1;
    circuitsBetween.set(pair, circuit);
    const rating = table.rateA[row];
    const branch = {
      fromBus,
      toBus,
      circuit: String(circuit),
      rPu: table.r[row],
      xPu: table.x[row],
      chargingPu: table.b[row],
      tapRatio: table.ratio[row] || 1,
      shiftRad: table.angle[row] * RADIANS_PER_DEGREE,
      ratingPu: rating > 0 && rating < Infinity ? rating / baseMva : 0,
      inService: table.status[row] > 0,
    };
    builder.addBranch(branch, place);
  }
}

function busNames(data: CaseData, builder: NetworkBuilder): string[] {
  const names = data.fields.get('bus_name');
  if (!names) return [];
  if (names.type === 'cells' && names.items.length === data.matrix('bus').rows)
    return names.items.map((item) => (item.type === 'text' ? item.text.trim().replace(/\s+/g, ' ') : ''));
  builder.note('mpc.bus_name is not a list of one name a bus, and is left out.');
  return [];
}

function noteWhatIsLeftOut(data: CaseData, builder: NetworkBuilder): void {
  if (data.fields.has('dcline') && data.matrix('dcline').rows > 0) {
    const { from, to, status, placeOf } = data.table('dcline');
    const names = Array.from(status, (code, row) => {
      if (code > 0) for (const id of [from[row], to[row]]) builder.injectsAt(builder.busIndex(id, placeOf(row)));
      return `${from[row]}-${to[row]}${code > 0 ? '' : ', out of service'}`;
    });
    builder.noteUnmodelled(`${counted(names.length, 'DC line')} (${someOf(names)})`);
  }
  const others = data.isStruct ? [...data.fields.keys()].filter((field) => !EXPECTED_FIELDS.test(field)) : [];
  if (others.length > 0) builder.note(`Not read: ${someOf(others.map((field) => `mpc.${field}`))}.`);
}
