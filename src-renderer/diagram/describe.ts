import { fixed } from '../lib/format';
import type { Overview, Snapshot } from '../results/viewer.svelte';
import type { Element } from './geometry';

export function elementOf({ bus, branch }: { bus?: number | null; branch?: number | null }): Element | undefined {
  return typeof bus === 'number' ? ['bus', bus] : typeof branch === 'number' ? ['branch', branch] : undefined;
}

export const labelOf = ({ buses, branches }: Overview, [part, index]: Element): string =>
  (part === 'bus' ? buses : branches).label[index];

/** At this snapshot. */
export function passesLimit({ buses }: Overview, { vmPu, loadingPercent }: Snapshot, [part, index]: Element): boolean {
  if (part === 'branch') return loadingPercent[index] > 100;
  return vmPu[index] < buses.vminPu[index] || vmPu[index] > (buses.vmaxPu[index] || Infinity);
}

export function voltageText({ buses }: Overview, { vmPu }: Snapshot, bus: number): string {
  if (Number.isNaN(vmPu[bus])) return 'not solved';
  const kv = vmPu[bus] * buses.baseKv[bus];
  return `${kv > 0 ? `${fixed(kv, kv < 100 ? 2 : 1)} kV, ` : ''}${fixed(vmPu[bus], 3)} p.u.`;
}

export const loadingText = ({ loadingPercent }: Snapshot, branch: number): string =>
  Number.isNaN(loadingPercent[branch]) ? '' : `, ${fixed(loadingPercent[branch], 0)}%`;

/** A tooltip's lines, the name first. */
export function describe(run: Overview, snapshot: Snapshot, element: Element): string[] {
  const [part, index] = element;
  const faults = run.workList.filter((item) => item[part] === index).map(({ fault, tag }) => `${fault}: ${tag}`);
  const flow = `${fixed(snapshot.pfMw[index], 1)} MW, ${fixed(snapshot.qfMvar[index], 1)} Mvar${loadingText(snapshot, index)}`;
  const state =
    part === 'bus'
      ? `${voltageText(run, snapshot, index)}, at ${fixed(snapshot.vaDeg[index], 2)}°`
      : snapshot.closed[index]
        ? flow
        : 'open';
  return [labelOf(run, element), state, ...faults];
}
