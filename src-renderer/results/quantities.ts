import { fixed, unitName, withMargin } from '../lib/format';
import { reading, STATUS_NAMES } from './names';
import type { Overview, Quantity, Snapshot } from './viewer.svelte';

interface At {
  bus?: number;
  branch?: number;
}

/** The trends that a bus or a branch has, besides those of its meters. */
export function quantitiesAt({ buses, branches }: Overview, { bus, branch = 0 }: At): [Quantity, string][] {
  const all: [Quantity, string, boolean][] =
    bus === undefined
      ? [
          ['mva', 'Flow (MVA)', true],
          ['p', 'Pf (MW)', true],
          ['q', 'Qf (Mvar)', true],
          ['tap', 'Tap', branches.kind[branch] === 'transformer'],
          ['shift', 'Phase shift', branches.kind[branch] === 'transformer'],
          ['status', 'Breaker', true],
        ]
      : [
          ['kv', 'Voltage (kV)', buses.baseKv[bus] > 0],
          ['vm', 'Voltage (p.u.)', true],
          ['va', 'Angle (deg)', true],
          ['shunt', 'Shunt (Mvar)', true],
        ];
  return all.filter(([, , exists]) => exists).map(([quantity, text]) => [quantity, text]);
}

/** What the line under a trend says of its subject at one snapshot. */
export function valuesAt(
  run: Overview,
  snapshot: Snapshot,
  { meter, bus, branch = 0, quantity }: At & { meter?: number; quantity?: Quantity },
): string[][] {
  const withBar = (value: number, sigma: number, unit: string): string =>
    `${sigma > 0 ? withMargin(value, 2 * sigma) : reading(value, unit)} ${unitName(unit)}`;
  if (meter !== undefined) {
    const parts = { Raw: 'raw', Cleaned: 'cleaned', Estimated: 'estimated', σ: 'sigma' } as const;
    return [
      ...Object.entries(parts).map(([name, part]) => [
        name,
        withBar(snapshot[part][meter], NaN, run.meters.unit[meter]),
      ]),
      ['Residual', `${fixed(snapshot.residual[meter], 2)} σ`],
    ];
  }
  if (bus !== undefined) {
    const [vmPu, sigmaPu, baseKv] = [snapshot.vmPu[bus], snapshot.vmSigmaPu[bus], run.buses.baseKv[bus]];
    if (quantity === 'shunt') return [['Shunt', withBar(snapshot.shuntMvar[bus], NaN, 'Mvar')]];
    if (quantity === 'va') return [['Angle', withBar(snapshot.vaDeg[bus], snapshot.vaSigmaDeg[bus], 'deg')]];
    const inKv = baseKv > 0 ? `${withBar(vmPu * baseKv, sigmaPu * baseKv, 'kV')}, ` : '';
    return [['Voltage', inKv + withBar(vmPu, sigmaPu, 'pu')]];
  }
  if (quantity === 'p') return [['Pf', withBar(snapshot.pfMw[branch], snapshot.pfSigmaMw[branch], 'MW')]];
  if (quantity === 'q') return [['Qf', withBar(snapshot.qfMvar[branch], snapshot.qfSigmaMvar[branch], 'Mvar')]];
  if (quantity === 'tap') return [['Tap', fixed(snapshot.tapRatio[branch], 5)]];
  if (quantity === 'shift') return [['Phase shift', withBar(snapshot.shiftDeg[branch], NaN, 'deg')]];
  if (quantity === 'status') return [['Breaker', STATUS_NAMES[snapshot.closed[branch]]]];
  const loading = snapshot.loadingPercent[branch];
  return [
    ['Flow', withBar(snapshot.flowMva[branch], snapshot.flowSigmaMva[branch], 'MVA')],
    ...(Number.isNaN(loading) ? [] : [['Loading', `${fixed(loading, 1)}%`]]),
  ];
}
