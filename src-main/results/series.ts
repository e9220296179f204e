import { isTie } from '../../src-workers/network/admittance';
import type { Network } from '../../src-workers/network/model';
import { apparentPowerPu, apparentSigmaPu, FlowSeries } from '../../src-workers/units/flow-series';
import { busColumn, busSigmaColumn, DEGREES_PER_RADIAN, flowSigmaColumn, type Run } from './run';
import { tieColumn, tieFlowFromVoltages } from './run';

export const BUS_QUANTITIES = ['vm', 'kv', 'va', 'shunt'] as const;
export const BRANCH_QUANTITIES = ['mva', 'p', 'q', 'tap', 'shift', 'status'] as const;
export type BusQuantity = (typeof BUS_QUANTITIES)[number];
export type BranchQuantity = (typeof BRANCH_QUANTITIES)[number];

export const LOWER_LIMIT = 'Lower limit';

/** One quantity of a bus or a branch, metered or not, at every snapshot. */
export interface Series {
  quantity: string;
  unit: string;
  values: Float64Array;
  sigmas?: Float64Array;
  /** What it is held against: its limits, or for a setting the network file's value. */
  limits: { name: string; value: number }[];
  /** It moves in steps. */
  isSetting?: boolean;
}

/** Two neighbouring columns that only a run with an assessment has. */
async function laterColumns({ record, table }: Run, first: number): Promise<Float64Array[]> {
  return record.assessment ? table.columns(first, 2) : [0, 1].map(() => new Float64Array(table.rowCount).fill(NaN));
}

/** Calls `use` for each snapshot, with `part` as it was then. Its one branch, or else its one bus, is `element`. */
function alongTime(
  { record }: Run,
  part: Network,
  element: number,
  use: (series: FlowSeries, row: number, snapshot: number) => number,
) {
  const values = new Float64Array(record.timesMs.length);
  for (const { first, count, changes } of record.windows) {
    const own = changes
      .filter(
        (change) => change.element === element && change.parameter.startsWith('shunt') === (part.branches.length === 0),
      )
      .map((change) => ({ ...change, element: 0 }));
    const series = new FlowSeries({ network: part, changes: own });
    for (let row = 0; row < count; row++) values[first + row] = use(series, row, first + row);
  }
  return values;
}

function setting(
  run: Run,
  part: Network,
  element: number,
  [quantity, unit]: string[],
  read: (network: Network) => number,
): Series {
  const values = alongTime(run, part, element, (series, row) => read(series.networkAt(row)));
  return { quantity, unit, values, limits: [{ name: 'Network file', value: read(part) }], isSetting: true };
}

export async function busSeries(run: Run, bus: number, quantity: BusQuantity): Promise<Series> {
  const { network } = run.record;
  const { baseKv, vminPu = 0, vmaxPu = 0 } = network.buses[bus];
  if (quantity === 'shunt') {
    const part = { ...network, buses: [network.buses[bus]], branches: [] };
    return setting(run, part, bus, ['Shunt', 'Mvar'], ({ buses, baseMva }) => buses[0].shuntBPu * baseMva);
  }
  const isAngle = quantity === 'va';
  const [unit, scale] = isAngle
    ? ['deg', DEGREES_PER_RADIAN]
    : quantity === 'kv' && baseKv
      ? ['kV', baseKv]
      : ['pu', 1];
  const [values, sigmas] = [
    await run.table.columns(busColumn(run.record, bus), 2),
    await laterColumns(run, busSigmaColumn(run.record, bus)),
  ].map((columns) => columns[Number(isAngle)].map((value) => value * scale));
  const limits = [
    { name: LOWER_LIMIT, value: vminPu * scale },
    { name: 'Upper limit', value: vmaxPu * scale },
  ].filter(({ value }) => value > 0 && !isAngle);
  return { quantity: isAngle ? 'Angle' : 'Voltage', unit, values, sigmas, limits };
}

export async function branchSeries(run: Run, index: number, quantity: BranchQuantity): Promise<Series> {
  const { record, table } = run;
  const { network, assessment } = record;
  const { baseMva } = network;
  const ends = [network.branches[index].fromBus, network.branches[index].toBus];
  const branch = { ...network.branches[index], fromBus: 0, toBus: 1 };
  const part = { ...network, buses: ends.map((bus) => network.buses[bus]), branches: [branch] };
  if (quantity === 'tap') return setting(run, part, index, ['Tap', 'ratio'], ({ branches }) => branches[0].tapRatio);
  if (quantity === 'shift')
    return setting(
      run,
      part,
      index,
      ['Phase shift', 'deg'],
      ({ branches }) => branches[0].shiftRad * DEGREES_PER_RADIAN,
    );
  if (quantity === 'status')
    return setting(run, part, index, ['Status', '1 is closed'], ({ branches: [now] }) =>
      Number(now.inService && !now.openEnd),
    );

  const [from, to] = await Promise.all(ends.map((bus) => table.columns(busColumn(record, bus), 2)));
  const [pSigmaPu, qSigmaPu] = await laterColumns(run, flowSigmaColumn(record, index));
  const tie = assessment?.ties.indexOf(index) ?? -1;
  const tieFlowsPu = tie < 0 ? undefined : await table.columns(tieColumn(record, tie), 2);
  const sigmas = new Float64Array(table.rowCount);
  const values = alongTime(run, part, index, (series, row, at) => {
    const [vmPu, vaRad] = [0, 1].map((column) => [from[column][at], to[column][at]]);
    const ownPu =
      tieFlowsPu?.map((column) => column[at]) ??
      (isTie(branch, baseMva) ? tieFlowFromVoltages(branch, vmPu, vaRad) : []);
    const flowsPu = series.at(row, vmPu, vaRad, ownPu);
    const sigmaPu = {
      p: pSigmaPu[at],
      q: qSigmaPu[at],
      mva: apparentSigmaPu(flowsPu[0], flowsPu[1], pSigmaPu[at], qSigmaPu[at]),
    };
    sigmas[at] = baseMva * sigmaPu[quantity];
    return baseMva * { p: flowsPu[0], q: flowsPu[1], mva: apparentPowerPu(flowsPu, 0) }[quantity];
  });
  const [name, unit] = { mva: ['Flow', 'MVA'], p: ['Pf', 'MW'], q: ['Qf', 'Mvar'] }[quantity];
  const limits =
    quantity === 'mva' && branch.ratingPu > 0 ? [{ name: 'Rating', value: baseMva * branch.ratingPu }] : [];
  return { quantity: name, unit, values, sigmas, limits };
}
