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
type Row<Name extends TableName> = Record<keyof (typeof COLUMNS)[Name], number>;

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

  /** Visits each row of a table. The row object is reused. */
  eachRow<Name extends TableName>(name: Name, visit: (row: Row<Name>, place: Place, index: number) => void): void {
    const { rows, columns, cells, rowOffsets } = this.matrix(name);
    const [labels, numbers] = [Object.keys(COLUMNS[name]), Object.values(COLUMNS[name])];
    let index = 0;
    const place = (): string => {
      const offset = rowOffsets?.[index];
      const line = offset === undefined ? '' : `, line ${this.source.lineOf(offset)}`;
      return `${this.file}${line} (mpc.${name} row ${index + 1})`;
    };
    const needed = Math.max(...numbers);
    if (rows > 0 && columns < needed)
      throw new InputError(place(), `it has ${counted(columns, 'column')}`, `mpc.${name} needs at least ${needed}.`);
    const row: Record<string, number> = {};
    for (; index < rows; index++) {
      for (let at = 0; at < labels.length; at++) {
        const cell = cells[index * columns + numbers[at] - 1];
        if (!Number.isFinite(cell) && labels[at] !== 'rateA')
          throw new InputError(place(), `${labels[at]} (column ${numbers[at]}) is ${cell}`, 'Give a finite number.');
        row[labels[at]] = cell;
      }
      visit(row as Row<Name>, place, index);
    }
  }
}

function networkOf(data: CaseData, file: string, name: string): Network {
  const base = data.matrix('baseMVA').cells;
  const [baseMva] = base;
  if (base.length !== 1 || !(baseMva > 0 && baseMva < Infinity))
    throw new InputError(file, 'mpc.baseMVA is not a number above 0', 'Give the system base in MVA, such as 100.');
  const builder = new NetworkBuilder(file, name, baseMva);
  const names = busNames(data, builder);

  data.eachRow('bus', (row, place, index) => {
    const bus = {
      id: row.id,
      name: names[index] ?? '',
      type: busType(row.type, place),
      baseKv: row.baseKV,
      loadPPu: row.Pd / baseMva,
      loadQPu: row.Qd / baseMva,
      shuntGPu: row.Gs / baseMva,
      shuntBPu: row.Bs / baseMva,
      vmPu: row.Vm,
      vaRad: row.Va * RADIANS_PER_DEGREE,
    };
    builder.addBus(bus, place);
  });

  data.eachRow('gen', (row, place) => {
    builder.network.generators.push({
      bus: builder.busIndex(row.bus, place),
      pPu: row.Pg / baseMva,
      qPu: row.Qg / baseMva,
      vmSetpointPu: row.Vg,
      inService: row.status > 0,
    });
  });

  const busCount = builder.network.buses.length;
  const circuitsBetween = new Map<number, number>();
  data.eachRow('branch', (row, place) => {
    const [fromBus, toBus] = [builder.busIndex(row.from, place), builder.busIndex(row.to, place)];
    const pair = Math.min(fromBus, toBus) * busCount + Math.max(fromBus, toBus);
    const circuit = (circuitsBetween.get(pair) ?? 0) + 1;
    circuitsBetween.set(pair, circuit);
    const branch = {
      fromBus,
      toBus,
      circuit: String(circuit),
      rPu: row.r,
      xPu: row.x,
      chargingPu: row.b,
      tapRatio: row.ratio === 0 ? 1 : row.ratio,
      shiftRad: row.angle * RADIANS_PER_DEGREE,
      ratingPu: row.rateA > 0 && row.rateA < Infinity ? row.rateA / baseMva : 0,
      inService: row.status > 0,
    };
    builder.addBranch(branch, place);
  });

  noteWhatIsLeftOut(data, builder);
  return builder.finish();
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
  const dcLines: string[] = [];
  if (data.fields.has('dcline'))
    data.eachRow('dcline', ({ from, to, status }, place) => {
      dcLines.push(`${from}-${to}${status > 0 ? '' : ', out of service'}`);
      if (status > 0) for (const id of [from, to]) builder.injectsAt(builder.busIndex(id, place));
    });
  if (dcLines.length > 0) builder.noteUnmodelled(`${counted(dcLines.length, 'DC line')} (${someOf(dcLines)})`);
  const others = data.isStruct ? [...data.fields.keys()].filter((field) => !EXPECTED_FIELDS.test(field)) : [];
  if (others.length > 0) builder.note(`Not read: ${someOf(others.map((field) => `mpc.${field}`))}.`);
}
