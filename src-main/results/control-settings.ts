import type { Network } from '../../src-workers/network/model';
import { parameterOf, Timeline } from '../../src-workers/network/schedule';
import type { ControlTag } from '../formats/meters/meter';
import type { WindowResult } from '../study/types';
import type { Metering } from './places';
import { DEGREES_PER_RADIAN } from './run';

function nearestStep<Position extends { step: number }>(table: Position[] = [], distance: (one: Position) => number) {
  return table.toSorted((one, other) => distance(one) - distance(other))[0]?.step ?? NaN;
}

/** What a control tag would read on the network `solved`, before its scale. `filed` is that of the network file. */
function settingOf(filed: Network, solved: Network, { kind, element, device, unit }: ControlTag): number {
  if (kind === 'Shunt') {
    const bank = filed.shunts?.[device ?? -1];
    const othersPu = bank ? filed.buses[element].shuntBPu - (bank.inService ? bank.bPu : 0) : 0;
    const ownPu = solved.buses[element].shuntBPu - othersPu;
    return unit === 'step' ? nearestStep(bank?.steps, ({ bPu }) => Math.abs(bPu - ownPu)) : ownPu * filed.baseMva;
  }
  const { tapRatio, shiftRad, tapTable } = solved.branches[element];
  if (kind === 'Tap' && unit === 'step')
    return nearestStep(tapTable, (one) => Math.hypot(one.tapRatio - tapRatio, one.shiftRad - shiftRad));
  if (kind === 'Tap') return unit === 'deg' ? shiftRad * DEGREES_PER_RADIAN : tapRatio;
  const [from, to] = [parameterOf(solved, 'closedFrom', element), parameterOf(solved, 'closedTo', element)];
  return { Status: from * to, StatusFrom: from, StatusTo: to }[kind];
}

/** The setting that each control tag's equipment was solved with, one row a snapshot. */
export function controlSettings({ network, controlTags }: Metering, { changes, timesMs }: WindowResult): Float64Array {
  const width = controlTags.length;
  const settings = new Float64Array(width * timesMs.length);
  // A bus is solved with the sum of its banks, from which one cannot be had back while another may move as well.
  const shunts = controlTags.filter(({ kind }) => kind === 'Shunt');
  const isHidden = (tag: ControlTag): boolean =>
    tag.device !== undefined && shunts.some((other) => other.element === tag.element && other.device !== tag.device);
  const [timeline, moments] = [new Timeline(network, changes), new Set([0, ...changes.map(({ first }) => first)])];
  let latest: number[] = [];
  for (let row = 0; width > 0 && row < timesMs.length; row++) {
    if (moments.has(row)) {
      const solved = timeline.at(row);
      latest = controlTags.map((tag) => (isHidden(tag) ? NaN : settingOf(network, solved, tag) / tag.scale));
    }
    settings.set(latest, row * width);
  }
  return settings;
}
