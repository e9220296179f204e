import type { MeterErrors, Repair } from '../../src-workers/calibration/corrections';
import type { Calibration, CalibrationRequest } from '../../src-workers/calibration/joint-fit';
import { crowdsOf, describeMisfits, type Misfit } from '../../src-workers/calibration/misfits';
import type { WindowFinding } from '../../src-workers/findings';
import { busList } from '../../src-workers/network/wording';
import { groupBy, highest } from '../../src-workers/shared/collections';
import { createTeam } from '../../src-workers/shared/team';
import { readShared } from '../../src-workers/shared/value';
import type { Job } from '../pool/pool';
import { discard, repaired } from './corrections';

/** So many gross errors together, of so many kinds, are made by the fit. One bad voltage transformer makes two kinds. */
const RUNAWAY = { count: 12, families: 4 };

export interface GuardedFit {
  /** Absent where the fit is not to be trusted. */
  calibration?: Calibration;
  /** The readings that the fit went without, as must the estimate. */
  leftOut: Repair[];
  findings: WindowFinding[];
}

/** With more, the part that the leader does alone is most of the time, and other windows need the workers. */
const MOST_ASSISTANTS = 7;

async function jointFit(job: Job, request: CalibrationRequest): Promise<Calibration | undefined> {
  const team = createTeam(1, 1);
  const leader = job.run('calibrate', { ...request, team }, 'Calibrating');
  const assistants = Array.from({ length: Math.min(MOST_ASSISTANTS, job.workers - 1) }, () =>
    job.run('assistCalibration', { ...request, team }, 'helping'),
  );
  return (await Promise.all([leader, ...assistants]))[0];
}

const repairsOf = (misfits: Misfit[]): Repair[] =>
  misfits.flatMap(({ meters, first, last }) => meters.map((meter) => ({ meter, first, last })));
const crowdsIn = ({ symptoms }: Calibration) => crowdsOf(symptoms.map(({ buses }) => buses));

/** The buses of a crowd that only a fit gone astray can make, if there is one. */
function runawayIn(calibration: Calibration): number[] | undefined {
  const { buses = [], count = 0 } = highest(crowdsIn(calibration), (crowd) => crowd.count) ?? {};
  const families = new Set(calibration.symptoms.flatMap((one) => (buses.includes(one.buses[0]) ? one.family : [])));
  return count >= RUNAWAY.count && families.size >= RUNAWAY.families ? buses : undefined;
}

/** The meters' errors but for those that crowd together, if there are such. */
export function uncrowdedErrors(calibration: Calibration): MeterErrors | undefined {
  const crowded = new Set(crowdsIn(calibration).flatMap(({ buses }) => buses));
  const meters = calibration.symptoms.flatMap(({ meters, buses }) => (crowded.has(buses[0]) ? meters : []));
  if (meters.length === 0) return undefined;
  const errors = structuredClone(calibration.errors);
  for (const meter of [...meters, ...meters.map((one) => errors.partners[one]).filter((one) => one >= 0)])
    [errors.ratios[meter], errors.crosses[meter], errors.offsetsPu[meter]] = [1, 0, 0];
  return errors;
}

/** The joint fit, made again without a few equations if that does away with more gross errors than it has unknowns. */
export async function guardedFit(job: Job, request: CalibrationRequest): Promise<GuardedFit> {
  const grid = readShared(request.window.grid);
  const first = await jointFit(job, request);
  if (!first) return { leftOut: [], findings: [] };
  let [calibration, window] = [first, request.window];
  const [misfits, findings]: [Misfit[], WindowFinding[]] = [[], []];
  const tryWithout = async (sparesSteady: boolean): Promise<boolean> => {
    const crowds = crowdsIn(calibration).map(({ buses }) => buses);
    if (crowds.length === 0) return false;
    const found = await job.run('findMisfits', { ...request, window, crowds, sparesSteady }, 'Calibrating');
    const unknowns = found.reduce((count, { meters }) => count + Math.min(2, meters.length), 0);
    const most = calibration.isAbsurd ? Infinity : calibration.symptoms.length - unknowns - 2;
    if (found.length === 0 || most < 0) return false;
    const without = await repaired(job, window, repairsOf(found));
    const again = await jointFit(job, { ...request, window: without });
    const isBetter = !!again && !again.isAbsurd && again.symptoms.length <= most;
    discard(isBetter ? window : without, request.window);
    if (!isBetter) return false;
    [calibration, window] = [again, without];
    misfits.push(...found);
    findings.push(...[...groupBy(found, ({ crowd }) => crowd).values()].map((own) => describeMisfits(grid, own)));
    return true;
  };
  if (await tryWithout(true)) await tryWithout(true);
  // What passed for a steady error may be the cause all the same.
  if (!calibration.isAbsurd && runawayIn(calibration) && (await tryWithout(false))) await tryWithout(true);
  discard(window, request.window);

  const buses = runawayIn(calibration);
  if (buses) {
    const detail = `The network file does not fit the readings around ${busList(grid.network, buses, 8)}, and no few errors explain it. Nothing was calibrated, and the state there is not to be trusted. Check the file's topology and the meters' elements.`;
    return { leftOut: [], findings: [{ kind: 'misfit', first: 0, last: window.snapshotCount - 1, buses, detail }] };
  }
  if (calibration.isAbsurd) return { leftOut: [], findings: [] };
  // The flows of a branch in doubt follow from a model that does not hold.
  const steadyVariances = calibration.steadyVariances?.slice();
  for (const { branch, sizePu } of misfits)
    for (const part of branch === undefined || !steadyVariances ? [] : [0, 1])
      steadyVariances![2 * (grid.network.buses.length + branch!) + part] += sizePu ** 2;
  return { calibration: { ...calibration, steadyVariances }, leftOut: repairsOf(misfits), findings };
}
