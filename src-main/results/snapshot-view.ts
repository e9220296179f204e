import { MeasurementModel } from '../../src-workers/network/measurement-model';
import type { Measurement } from '../../src-workers/network/measurements';
import { DEGREES_PER_RADIAN, type KeptWindow, readSnapshot, type Run, type RunRecord, windowAt } from './run';

/** One snapshot in engineering units. NaN is a value that was not read, or not solved. */
export type SnapshotView = Record<
  // One a bus. Injections are generation minus load.
  | 'vmPu'
  | 'vaDeg'
  | 'pMw'
  | 'qMvar'
  // One a branch. `flowMva` is the greater of its two ends, and `closed` is 1 or 0.
  | 'pfMw'
  | 'qfMvar'
  | 'ptMw'
  | 'qtMvar'
  | 'flowMva'
  | 'loadingPercent'
  | 'closed'
  // One a meter, in its own unit, with its bias removed. `residual` is (raw − estimated) / σ.
  | 'raw'
  | 'cleaned'
  | 'estimated'
  | 'sigma'
  | 'residual',
  Float64Array
>;

/** h(x) for some measurements, on a window's topology. */
function modelFor({ network }: RunRecord, { openBranches }: KeptWindow, measurements: Measurement[]): MeasurementModel {
  const open = new Set(openBranches);
  const branches = network.branches.map((branch, index) => ({ ...branch, inService: !open.has(index) }));
  return new MeasurementModel({ network: { ...network, branches }, measurements });
}

function interleavedState(vmPu: ArrayLike<number>, vaRad: ArrayLike<number>): Float64Array {
  return new Float64Array(2 * vmPu.length).map((_, index) => (index % 2 === 0 ? vaRad : vmPu)[index >> 1]);
}

const flowModels = new WeakMap<RunRecord, { window: KeptWindow; model: MeasurementModel }>();

/** Its rows are Pf, Qf, Pt and Qt of every branch, then Pb and Qb of every bus. */
function flowModel(record: RunRecord, window: KeptWindow): MeasurementModel {
  const known = flowModels.get(record);
  if (known?.window === window) return known.model;
  const { buses, branches } = record.network;
  const model = modelFor(record, window, [
    ...(['Pf', 'Qf', 'Pt', 'Qt'] as const).flatMap((kind) => branches.map((_, element) => ({ kind, element }))),
    ...(['Pb', 'Qb'] as const).flatMap((kind) => buses.map((_, element) => ({ kind, element }))),
  ]);
  flowModels.set(record, { window, model });
  return model;
}

export async function viewSnapshot(run: Run, snapshot: number): Promise<SnapshotView> {
  const { network, meters } = run.record;
  const { buses, branches, baseMva } = network;
  const window = windowAt(run.record, snapshot);
  const { rawPu, cleanedPu, estimatedPu, vmPu, vaRad } = await readSnapshot(run, snapshot);
  const powers = flowModel(run.record, window)
    .evaluate(interleavedState(vmPu, vaRad))
    .map((pu) => pu * baseMva);
  const closed = new Float64Array(branches.length).fill(1);
  for (const branch of window.openBranches) closed[branch] = 0;
  const [pfMw, qfMvar, ptMw, qtMvar] = [0, 1, 2, 3].map((part) =>
    closed.map((isClosed, branch) => (isClosed ? powers[part * branches.length + branch] : 0)),
  );
  const [pMw, qMvar] = [0, 1].map((part) =>
    vmPu.map((vm, bus) => (Number.isNaN(vm) ? NaN : powers[4 * branches.length + part * buses.length + bus])),
  );
  const flowMva = pfMw.map((pf, branch) =>
    Math.max(Math.hypot(pf, qfMvar[branch]), Math.hypot(ptMw[branch], qtMvar[branch])),
  );
  const [raw, cleaned, estimated] = [rawPu, cleanedPu, estimatedPu].map((values) =>
    values.map((pu, meter) => pu / meters[meter].puPerUnit),
  );
  const sigma = raw.map((_, meter) => window.sigmaPu[meter] / Math.abs(meters[meter].puPerUnit));
  return {
    ...{ vmPu, pMw, qMvar, pfMw, qfMvar, ptMw, qtMvar, flowMva, closed, raw, cleaned, estimated, sigma },
    vaDeg: vaRad.map((rad) => rad * DEGREES_PER_RADIAN),
    loadingPercent: flowMva.map((mva, branch) => (100 * mva) / (baseMva * branches[branch].ratingPu || NaN)),
    residual: raw.map((value, meter) => (value - estimated[meter]) / sigma[meter]),
  };
}
