import { counted, someOf } from '../../wording';
import type { RawCase } from './raw-case';
import type { RawRecord } from './records';

/** Equipment that the model has no place for. */
interface Device {
  name: string;
  inService: boolean;
  buses: number[];
}

/** Reads a section whose items `describe` takes apart, with `more` giving their further lines. */
function list(
  raw: RawCase,
  noun: string,
  describe: (first: RawRecord, more: (count: number) => RawRecord[]) => Device,
  mayBeAbsent = false,
): void {
  const more = (count: number): RawRecord[] => {
    const lines: RawRecord[] = [];
    while (lines.length < count) lines.push(raw.records.next(noun));
    return lines;
  };
  const devices = Array.from(raw.records.section(noun, mayBeAbsent), (first) => describe(first, more));
  const { buses } = raw.builder.network;
  const names = devices.map(({ name, inService, buses: at }) =>
    inService ? `${name} at bus ${at.map((bus) => buses[bus].id).join(' and ')}` : `${name}, out of service`,
  );
  for (const device of devices) if (device.inService) device.buses.forEach((bus) => raw.builder.injectsAt(bus));
  if (devices.length > 0) raw.builder.noteUnmodelled(`${counted(devices.length, noun)} (${someOf(names)})`);
}

export function listDcLines(raw: RawCase, noun: 'two-terminal DC line' | 'VSC DC line'): void {
  list(raw, noun, (first, more) => ({
    name: first.text(0),
    inService: first.number(1, 'MDC', noun === 'VSC DC line' ? 1 : 0) !== 0,
    buses: more(2).map((converter) => raw.busIndex(converter, 0)),
  }));
}

export function listMultiTerminalDcLines(raw: RawCase): void {
  list(raw, 'multi-terminal DC line', (first, more) => {
    const buses = more(first.number(1, 'NCONV')).map((converter) => raw.busIndex(converter, 0));
    more(first.number(2, 'NDCBS') + first.number(3, 'NDCLN'));
    return { name: first.text(0), inService: first.number(4, 'MDC', 0) !== 0, buses };
  });
}

export function listFactsDevices(raw: RawCase): void {
  list(raw, 'FACTS device', (first) => ({
    name: first.text(0),
    inService: first.number(3, 'MODE', 1) !== 0,
    buses: (first.number(2, 'J', 0) === 0 ? [1] : [1, 2]).map((field) => raw.busIndex(first, field)),
  }));
}

export function listGneDevices(raw: RawCase): void {
  const describe = (first: RawRecord, more: (count: number) => RawRecord[]): Device => {
    const terminals = first.code(2, 'NTERM', 1, 100);
    const buses = Array.from({ length: terminals }, (_, at) => raw.busIndex(first, 3 + at));
    const [status] = more(1);
    // Its real, integer and text values follow, ten to a line.
    for (const at of [0, 1, 2]) more(Math.ceil(first.number(3 + terminals + at, 'a count of values', 0) / 10));
    return { name: first.text(0), inService: status.isOn(0), buses };
  };
  list(raw, 'GNE device', describe, true);
}

export function listInductionMachines(raw: RawCase): void {
  const describe = (first: RawRecord): Device => ({
    name: first.text(1, '1'),
    inService: first.isOn(2),
    buses: [raw.busIndex(first, 0)],
  });
  list(raw, 'induction machine', describe, true);
}

/** Each substation holds three sections of its own. The bus-branch data above them is complete without them. */
export function listSubstations({ records, builder }: RawCase): void {
  const names: string[] = [];
  const open: string[] = [];
  for (const substation of records.section('substation', true)) {
    names.push(substation.text(1, substation.text(0)));
    const [, switches] = ['node', 'switching device', 'terminal'].map((part) => [
      ...records.section(`substation ${part}`),
    ]);
    for (const device of switches) if (device.text(5) === '0') open.push(device.text(3, `in ${names.at(-1)}`));
  }
  if (names.length === 0) return;
  builder.note(
    `Not modelled: the nodes and switches inside ${counted(names.length, 'substation')} (${someOf(names)}). ` +
      `The buses and branch statuses are used as stored${open.length > 0 ? `; open switches: ${someOf(open)}` : ''}.`,
  );
}
