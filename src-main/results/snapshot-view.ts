import { apparentPowerPu, apparentSigmaPu, FlowSeries } from '../../src-workers/units/flow-series';
import { DEGREES_PER_RADIAN, type KeptWindow, readSnapshot, type Run, type RunRecord, windowAt } from './run';

/** One snapshot in engineering units. NaN is a value that was not read, or not solved, or a σ that is not known. */
export type SnapshotView = Record<
  // One a bus. Injections are generation minus load.
  | ('vmPu' | 'vaDeg' | 'pMw' | 'qMvar' | 'vmSigmaPu' | 'vaSigmaDeg' | 'shuntMvar')
  // One a branch. `flowMva` is the greater of its two ends, and `closed` is 1, or 0 if either end is open.
  | ('pfMw' | 'qfMvar' | 'ptMw' | 'qtMvar' | 'flowMva' | 'loadingPercent' | 'closed' | 'tapRatio')
  | ('shiftDeg' | 'pfSigmaMw' | 'qfSigmaMvar' | 'flowSigmaMva')
  // One a meter, in its own unit, with its bias removed. `residual` is (raw − estimated) / σ.
  | ('raw' | 'cleaned' | 'estimated' | 'sigma' | 'residual'),
  Float64Array
>;

const latest = new WeakMap<RunRecord, FlowSeries>();

function flowSeries(record: RunRecord, { changes }: KeptWindow): FlowSeries {
  const known = latest.get(record);
  const series = known?.solved.changes === changes ? known : new FlowSeries({ network: record.network, changes });
  latest.set(record, series);
  return series;
}

export async function viewSnapshot(run: Run, snapshot: number): Promise<SnapshotView> {
  const { meters } = run.record;
  const window = windowAt(run.record, snapshot);
  const stored = await readSnapshot(run, snapshot);
  const { vmPu, vaRad, vmSigmaPu, flowSigmaPu } = stored;
  const series = flowSeries(run.record, window);
  const { buses, branches, baseMva } = series.networkAt(snapshot - window.first);
  const flowsPu = series.at(snapshot - window.first, vmPu, vaRad, stored.tieFlowsPu);
  const byBranch = (value: (branch: number) => number) => Float64Array.from(branches, (_, branch) => value(branch));

  const [pfMw, qfMvar, ptMw, qtMvar] = [0, 1, 2, 3].map((part) =>
    byBranch((branch) => baseMva * flowsPu[4 * branch + part]),
  );
  const [pfSigmaMw, qfSigmaMvar] = [0, 1].map((part) => byBranch((branch) => baseMva * flowSigmaPu[2 * branch + part]));
  const flowMva = byBranch((branch) => baseMva * apparentPowerPu(flowsPu, branch));
  const pMw = vmPu.map((vm, bus) => baseMva * vm * vm * buses[bus].shuntGPu);
  const qMvar = vmPu.map((vm, bus) => -baseMva * vm * vm * buses[bus].shuntBPu);
  branches.forEach(({ fromBus, toBus }, branch) => {
    pMw[fromBus] += pfMw[branch];
    qMvar[fromBus] += qfMvar[branch];
    pMw[toBus] += ptMw[branch];
    qMvar[toBus] += qtMvar[branch];
  });

  const [raw, cleaned, estimated] = [stored.rawPu, stored.cleanedPu, stored.estimatedPu].map((values) =>
    values.map((pu, meter) => pu / meters[meter].puPerUnit),
  );
  const sigma = raw.map((_, meter) => window.sigmaPu[meter] / Math.abs(meters[meter].puPerUnit));
  return {
    ...{ vmPu, vmSigmaPu, pMw, qMvar, pfMw, qfMvar, ptMw, qtMvar, pfSigmaMw, qfSigmaMvar, flowMva },
    ...{ raw, cleaned, estimated, sigma },
    vaDeg: vaRad.map((rad) => rad * DEGREES_PER_RADIAN),
    vaSigmaDeg: stored.vaSigmaRad.map((rad) => rad * DEGREES_PER_RADIAN),
    closed: byBranch((branch) => Number(branches[branch].inService && !branches[branch].openEnd)),
    tapRatio: byBranch((branch) => branches[branch].tapRatio),
    shiftDeg: byBranch((branch) => branches[branch].shiftRad * DEGREES_PER_RADIAN),
    shuntMvar: Float64Array.from(buses, ({ shuntBPu }) => shuntBPu * baseMva),
    flowSigmaMva: byBranch((at) => apparentSigmaPu(pfMw[at], qfMvar[at], pfSigmaMw[at], qfSigmaMvar[at])),
    loadingPercent: flowMva.map((mva, branch) => (100 * mva) / (baseMva * branches[branch].ratingPu || NaN)),
    residual: raw.map((value, meter) => (value - estimated[meter]) / sigma[meter]),
  };
}
