import { InputError } from '../../../src-workers/errors';
import type { Branch, Network } from '../../../src-workers/network/model';
import { counted, someOf } from '../wording';
import { bareBus, busType, NetworkBuilder, type Place, RADIANS_PER_DEGREE, voltageLimits } from './builder';
import { addDevices, type Device } from './devices';
import { known, type Value } from './matlab/evaluator';
import { interpret } from './matlab/interpreter';
import { MatlabFault, Source } from './matlab/source';
import { nameStations } from './stations';

/** The columns that are read, numbered from 1 as in MATPOWER's manual. */
const COLUMNS = {
  bus: { id: 1, type: 2, Pd: 3, Qd: 4, Gs: 5, Bs: 6, Vm: 8, Va: 9, baseKV: 10 },
  gen: { bus: 1, Pg: 2, Qg: 3, Vg: 6, status: 8 },
  branch: { from: 1, to: 2, r: 3, x: 4, b: 5, rateA: 6, ratio: 9, angle: 10, status: 11 },
  dcline: { from: 1, to: 2, status: 3, Pf: 4 },
};
/** Columns that a short table may lack. */
const OPTIONAL = { Vmax: 12, Vmin: 13, Qmax: 4, Qmin: 5, Pmax: 9, Pmin: 10, Qf: 6, Qt: 7, loss0: 16, loss1: 17 };
type TableName = keyof typeof COLUMNS;
type Table<Name extends TableName> = Record<keyof (typeof COLUMNS)[Name], Float64Array> & {
  rows: number;
  placeOf: (row: number) => Place;
  /** NaN where the table has no such column. */
  optional: (row: number, column: keyof typeof OPTIONAL) => number;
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
    const optional = (row: number, column: keyof typeof OPTIONAL): number =>
      OPTIONAL[column] <= columns ? cells[row * columns + OPTIONAL[column] - 1] : NaN;
    return { ...Object.fromEntries(named), rows, placeOf, optional } as Table<Name>;
  }
}

function networkOf(data: CaseData, file: string, name: string): Network {
  const base = data.matrix('baseMVA').cells;
  const [baseMva] = base;
  if (base.length !== 1 || !(baseMva > 0 && baseMva < Infinity))
    throw new InputError(file, 'mpc.baseMVA is not a number above 0', 'Give the system base in MVA, such as 100.');
  const builder = new NetworkBuilder(file, name, baseMva);
  addBuses(data.table('bus'), namesOf('bus', data, builder), builder);
  addGenerators(data.table('gen'), namesOf('gen', data, builder), builder);
  addBranches(data.table('branch'), namesOf('branch', data, builder), builder);
  if (data.fields.has('dcline')) addDevices(builder, dcLines(data.table('dcline'), builder));
  noteWhatIsLeftOut(data, builder);
  nameStations(builder.network);
  return builder.finish();
}

function addBuses(table: Table<'bus'>, names: string[], builder: NetworkBuilder): void {
  const { baseMva } = builder.network;
  for (let row = 0; row < table.rows; row++) {
    const place = table.placeOf(row);
    const bus = builder.addBus(
      {
        ...bareBus(table.id[row], names[row] ?? '', table.baseKV[row]),
        type: busType(table.type[row], place),
        vmPu: table.Vm[row],
        vaRad: table.Va[row] * RADIANS_PER_DEGREE,
        ...voltageLimits(table.optional(row, 'Vmin'), table.optional(row, 'Vmax')),
      },
      place,
    );
    if (table.Pd[row] || table.Qd[row])
      builder.addLoad({ bus, pPu: table.Pd[row] / baseMva, qPu: table.Qd[row] / baseMva, inService: true });
    if (table.Gs[row] || table.Bs[row])
      builder.addShunt({ bus, gPu: table.Gs[row] / baseMva, bPu: table.Bs[row] / baseMva, inService: true });
  }
}

function addGenerators(table: Table<'gen'>, names: string[], builder: NetworkBuilder): void {
  const { baseMva, generators } = builder.network;
  for (let row = 0; row < table.rows; row++)
    generators.push({
      bus: builder.busIndex(table.bus[row], table.placeOf(row)),
      pPu: table.Pg[row] / baseMva,
      qPu: table.Qg[row] / baseMva,
      vmSetpointPu: table.Vg[row],
      ...builder.limits(
        table.optional(row, 'Pmin'),
        table.optional(row, 'Pmax'),
        table.optional(row, 'Qmin'),
        table.optional(row, 'Qmax'),
      ),
      inService: table.status[row] > 0,
      ...(names[row] && { name: names[row] }),
    });
}

function addBranches(table: Table<'branch'>, names: string[], builder: NetworkBuilder): void {
  const { baseMva, buses } = builder.network;
  for (let row = 0; row < table.rows; row++) {
    const place = table.placeOf(row);
    const fromBus = builder.busIndex(table.from[row], place);
    const toBus = builder.busIndex(table.to[row], place);
    const isTransformer = table.ratio[row] || table.angle[row] || buses[fromBus].baseKv !== buses[toBus].baseKv;
    const rating = table.rateA[row];
    const branch: Branch = {
      kind: isTransformer ? 'transformer' : 'line',
      fromBus,
      toBus,
      circuit: builder.nextCircuit(fromBus, toBus),
      rPu: table.r[row],
      xPu: table.x[row],
      chargingPu: table.b[row],
      tapRatio: table.ratio[row] || 1,
      shiftRad: table.angle[row] * RADIANS_PER_DEGREE,
      ratingPu: rating > 0 && rating < Infinity ? rating / baseMva : 0,
      inService: table.status[row] > 0,
      ...(names[row] && { name: names[row] }),
    };
    builder.addBranch(branch, place);
  }
}

function namesOf(table: 'bus' | 'gen' | 'branch', data: CaseData, builder: NetworkBuilder): string[] {
  const names = data.fields.get(`${table}_name`);
  if (!names) return [];
  if (names.type === 'cells' && names.items.length === data.matrix(table).rows)
    return names.items.map((item) => (item.type === 'text' ? item.text.trim().replace(/\s+/g, ' ') : ''));
  if (table === 'bus') builder.note('mpc.bus_name is not a list of one name a bus, and is left out.');
  return [];
}

/** Pt = Pf − (loss0 + loss1 Pf), as MATPOWER has it. Qf and Qt are injections. */
function dcLines(table: Table<'dcline'>, builder: NetworkBuilder): Device[] {
  const { baseMva } = builder.network;
  return Array.from(table.Pf, (sentMw, row) => {
    const receivedMw = sentMw - (table.optional(row, 'loss0') || 0) - (table.optional(row, 'loss1') || 0) * sentMw;
    const terminal = (id: number, mw: number, mvar: 'Qf' | 'Qt') => ({
      bus: builder.busIndex(id, table.placeOf(row)),
      pPu: mw / baseMva,
      qPu: -(table.optional(row, mvar) || 0) / baseMva,
    });
    return {
      noun: 'DC line',
      kind: 'dc-terminal',
      name: `${table.from[row]}-${table.to[row]}`,
      inService: table.status[row] > 0,
      terminals: [terminal(table.from[row], sentMw, 'Qf'), terminal(table.to[row], -receivedMw, 'Qt')],
    };
  });
}

function noteWhatIsLeftOut(data: CaseData, builder: NetworkBuilder): void {
  const others = data.isStruct ? [...data.fields.keys()].filter((field) => !EXPECTED_FIELDS.test(field)) : [];
  if (others.length > 0) builder.note(`Not read: ${someOf(others.map((field) => `mpc.${field}`))}.`);
}
