import { InputError } from '../../src-workers/errors';
import type { Network, Shunt } from '../../src-workers/network/model';
import {
  isClosedAt,
  isStatusChange,
  type NetworkChange,
  type NetworkParameter,
  parameterOf,
  Timeline,
} from '../../src-workers/network/schedule';
import type { Range } from '../../src-workers/shared/stretches';
import { type ControlTag, isStatusKind } from '../formats/meters/meter';
import { isoTime } from '../formats/output/csv';
import type { StudyInputs } from './types';

export type LoggedChange = NetworkChange & { tag: string };
type LoggedInputs = Pick<StudyInputs, 'network' | 'history' | 'controlTags'>;
type Settings = Partial<Record<NetworkParameter, number>>;
/** A control tag, and what its last reading sets. For one bank of a bus, that is the bank's own admittance. */
type Log = { control: ControlTag; reading: number; settings: Settings };

const BATCH_CELLS = 2 ** 18;
const RADIANS_PER_DEGREE = Math.PI / 180;
/** A position that comes through an analogue transducer is near its whole number, but not on it. */
const STEP_TOLERANCE = 0.25;
/** A change of unit leaves an error of rounding, which is no change of the network. */
const ROUNDING_PU = 1e-12;

const nearest = <Row>(rows: Row[], distance: (row: Row) => number): Row =>
  rows.reduce((best, row) => (distance(row) < distance(best) ? row : best));

const filedBank = ({ inService, gPu, bPu }: Shunt): Settings =>
  inService ? { shuntGPu: gPu, shuntBPu: bPu } : { shuntGPu: 0, shuntBPu: 0 };

const tapTableOf = ({ branches }: Network, { element }: ControlTag) => branches[element].tapTable ?? [];
const stepsOf = ({ shunts }: Network, { device = -1 }: ControlTag) => shunts?.[device]?.steps ?? [];

/** What a reading sets. `place` names it if it is impossible. */
function settingsOf(network: Network, control: ControlTag, reading: number, place: () => string): Settings {
  const { kind, unit, element } = control;
  const value = reading * control.scale;
  if (isStatusKind(kind)) {
    if (value !== 0 && value !== 1)
      throw new InputError(place(), `${value} is not a status`, 'Write 1 for closed, 0 for open, or nothing.');
    return { ...(kind !== 'StatusTo' && { closedFrom: value }), ...(kind !== 'StatusFrom' && { closedTo: value }) };
  }
  const position = <Row extends { step: number }>(table: Row[]): Row => {
    const row = nearest(table, ({ step }) => Math.abs(step - value));
    if (Math.abs(row.step - value) <= STEP_TOLERANCE) return row;
    const problem = `${value} is not one of the network file's steps, ${table[0].step} to ${table.at(-1)?.step}`;
    throw new InputError(place(), problem, 'Export the position as the file numbers it, or correct the unit.');
  };
  if (kind === 'Shunt') {
    if (unit !== 'step') return { shuntBPu: value / network.baseMva };
    const { gPu, bPu } = position(stepsOf(network, control));
    return { shuntGPu: gPu, shuntBPu: bPu };
  }
  if (unit === 'deg') return { shiftRad: value * RADIANS_PER_DEGREE };
  const filed = network.branches[element];
  if (unit === 'step') {
    const { tapRatio, shiftRad, rPu = filed.rPu, xPu = filed.xPu } = position(tapTableOf(network, control));
    return { tapRatio, shiftRad, rPu, xPu };
  }
  // MATPOWER writes a ratio of 1 as 0. No tap changer halves or doubles a ratio.
  if (value === 0 && filed.tapRatio === 1) return { tapRatio: 1 };
  if (value > filed.tapRatio / 2 && value < 2 * filed.tapRatio) return { tapRatio: value };
  const remedy = 'Give the tag the unit step or deg if it is one of those, or leave the reading empty.';
  throw new InputError(place(), `${value} is not a tap ratio, where the network file has ${filed.tapRatio}`, remedy);
}

/** A parameter's value by all the tags of its element, of which `latest` has just set it. */
function combined(network: Network, logs: Log[], latest: Log, parameter: NetworkParameter): number {
  const filed = parameterOf(network, parameter, latest.control.element);
  if (parameter === 'closedFrom' || parameter === 'closedTo') {
    const kinds = ['Status', parameter === 'closedFrom' ? 'StatusFrom' : 'StatusTo'];
    const ofEnd = logs.filter(({ control }) => kinds.includes(control.kind));
    return Math.min(...ofEnd.map(({ settings }) => settings[parameter] ?? filed));
  }
  // A tag of a whole bus outranks those of its banks.
  const whole = [latest, ...logs].find((log) => log.control.device === undefined && parameter in log.settings);
  if (whole) return whole.settings[parameter] ?? filed;
  const banks = new Map([...logs, latest].map(({ control, settings }) => [control.device, settings[parameter]]));
  let sum = filed;
  for (const [device = -1, value] of banks) {
    const bank = network.shunts?.[device];
    if (bank && value !== undefined) sum += value - (filedBank(bank)[parameter] ?? 0);
  }
  return sum;
}

/**
 * What the control tags change in the first `snapshotCount` snapshots, in the order of time. A missing reading keeps
 * the last one, and at first the network file's setting. An end of a branch is closed while all its tags say so.
 */
export function loggedChanges({ network, history, controlTags }: LoggedInputs, snapshotCount: number): LoggedChange[] {
  const changes: LoggedChange[] = [];
  if (controlTags.length === 0) return changes;
  const logs = controlTags.map((control): Log => ({ control, reading: NaN, settings: {} }));
  const siteOf = ({ control }: Log): number => (control.kind === 'Shunt' ? -1 - control.element : control.element);
  const logsAt = new Map<number, Log[]>();
  for (const log of logs) logsAt.set(siteOf(log), [...(logsAt.get(siteOf(log)) ?? []), log]);
  const current = new Map<string, number>();

  const tagIndices = Int32Array.from(controlTags, ({ tagIndex }) => tagIndex);
  const batch = Math.ceil(BATCH_CELLS / logs.length);
  const readings = new Float64Array(batch * logs.length);
  for (let first = 0; first < snapshotCount; first++) {
    if (first % batch === 0) history.read(first, Math.min(batch, snapshotCount - first), tagIndices, readings);
    const moved = logs.filter((log, index) => {
      const reading = readings[(first % batch) * logs.length + index];
      if (Number.isNaN(reading) || reading === log.reading) return false;
      const place = (): string => `tag ${log.control.tag} at ${isoTime(history.timesMs[first])}`;
      Object.assign(log, { reading, settings: settingsOf(network, log.control, reading, place) });
      return true;
    });
    const now = new Map<string, LoggedChange>();
    for (const log of moved)
      for (const parameter of Object.keys(log.settings) as NetworkParameter[]) {
        const { tag, element } = log.control;
        const value = combined(network, logsAt.get(siteOf(log)) ?? [], log, parameter);
        const key = `${parameter} ${element}`;
        // Of two tags that move together, the one that reads the outcome is its cause.
        if (!now.has(key) || log.settings[parameter] === value) now.set(key, { first, parameter, element, value, tag });
      }
    for (const [key, change] of now) {
      const before = current.get(key) ?? parameterOf(network, change.parameter, change.element);
      if (Math.abs(change.value - before) <= ROUNDING_PU) continue;
      current.set(key, change.value);
      changes.push(change);
    }
  }
  return changes;
}

/**
 * What a control tag would read on a network, as exported. A network in time holds only the sum of a bus's banks, so a
 * bank reads what the others, as filed, leave of it: NaN if one of `controlTags` moves another.
 */
export function controlValue(network: Network, control: ControlTag, controlTags: ControlTag[] = []): number {
  const { kind, element, device, unit, scale } = control;
  if (kind === 'Shunt') {
    let bPu = network.buses[element].shuntBPu;
    if (device !== undefined) {
      const isRival = (other: ControlTag): boolean =>
        other.kind === kind && other.element === element && (other.device ?? device) !== device;
      if (controlTags.some(isRival)) return NaN;
      for (const [index, bank] of (network.shunts ?? []).entries())
        if (bank.bus === element && index !== device && bank.inService) bPu -= bank.bPu;
    }
    if (unit !== 'step') return (bPu * network.baseMva) / scale;
    return nearest(stepsOf(network, control), (row) => Math.abs(row.bPu - bPu)).step / scale;
  }
  const branch = network.branches[element];
  if (kind !== 'Tap')
    return Number(
      (kind === 'StatusTo' || isClosedAt(branch, 'from')) && (kind === 'StatusFrom' || isClosedAt(branch, 'to')),
    );
  if (unit !== 'step') return (unit === 'deg' ? branch.shiftRad / RADIANS_PER_DEGREE : branch.tapRatio) / scale;
  const table = tapTableOf(network, control);
  return (
    nearest(table, (row) => Math.hypot(row.tapRatio - branch.tapRatio, row.shiftRad - branch.shiftRad)).step / scale
  );
}

/** The stretches of the first `snapshotCount` snapshots in which no breaker moves. */
export function switchingSpans(network: Network, changes: NetworkChange[], snapshotCount: number): Range[] {
  return new Timeline(network, changes.filter(isStatusChange)).regimes(snapshotCount);
}
