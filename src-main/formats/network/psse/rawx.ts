import { InputError } from '../../../../src-workers/errors';
import { isObject, type JsonObject } from '../json';
import { fieldsOf, NEWEST_VERSION, type TableName } from './layouts';
import { layoutOf, type PsseData, PsseRecord } from './records';

const textOf = (cell: unknown): string =>
  typeof cell === 'string' ? cell.trim() : cell === null ? '' : JSON.stringify(cell);

function recordsOf(network: JsonObject, name: string, file: string): PsseRecord[] {
  const table = network[name] ?? { fields: [], data: [] };
  const fault = (place: string, problem: string): InputError =>
    new InputError(place, problem, 'A RAWX table has "fields", and "data" with a value for each. Export it again.');
  if (!isObject(table) || !Array.isArray(table.fields) || !Array.isArray(table.data))
    throw fault(`${file} (${name})`, 'this is not a table');
  const fields = table.fields.map((field) => textOf(field).toLowerCase());
  const layout = layoutOf([fields]);
  // A set of parameters is one row, with no list around it.
  const rows: unknown[] = table.data.length === 0 || Array.isArray(table.data[0]) ? table.data : [table.data];
  return rows.map((row, at) => {
    const place = (): string => `${file} (${name} row ${at + 1})`;
    if (!Array.isArray(row)) throw fault(place(), 'this is not a list of values');
    // Some writers give a switch its three ratings and name only one.
    if (row.length > fields.length && name !== 'subswd')
      throw fault(place(), `it has ${row.length} values for ${fields.length} fields`);
    return new PsseRecord(layout, [{ fields: row.map(textOf), place }]);
  });
}

/** Takes the `network` of a RAWX file apart into records. */
export function rawxData(network: JsonObject, file: string): PsseData {
  const names = Object.keys(fieldsOf(NEWEST_VERSION)) as TableName[];
  const [head] = recordsOf(network, 'caseid', file);
  return {
    head: head ?? new PsseRecord(new Map(), [{ fields: [], place: () => file }]),
    tables: Object.fromEntries(names.map((name) => [name, recordsOf(network, name, file)])),
    notes: head ? [] : ['It has no caseid table, so the system base is taken as 100 MVA.'],
  };
}
