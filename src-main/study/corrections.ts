import type { MeterErrors, Repair } from '../../src-workers/calibration/corrections';
import { describeFault, NOT_CHANGED, repairOf } from '../../src-workers/calibration/fault-findings';
import type { Fault } from '../../src-workers/calibration/faults';
import type { FittedValue } from '../../src-workers/calibration/fit-report';
import type { WindowFinding } from '../../src-workers/findings';
import { plainTag } from '../../src-workers/network/measurements';
import { allocate, release } from '../../src-workers/shared/arena';
import { readShared } from '../../src-workers/shared/value';
import type { Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { type Metering, rescaled } from './profile';
import { snapshotChunks } from './survey';

/** A window after some corrections, with the record of them. */
export interface Corrected {
  window: Window;
  metering: Metering;
  /** The faults that have a finding. */
  faults: Fault[];
  /** In the order in which they were made. */
  values: FittedValue[];
  findings: WindowFinding[];
}

/** A copy of a window with repairs made and errors undone, or the window itself if there are none. */
export async function repaired(job: Job, source: Window, repairs: Repair[], errors?: MeterErrors): Promise<Window> {
  if (repairs.length === 0 && !errors) return source;
  const { arena, meterCount, snapshotCount } = source;
  const cellCount = meterCount * snapshotCount;
  const target = {
    readingsPu: allocate(arena, Float64Array, cellCount, 'anything'),
    quality: allocate(arena, Uint8Array, cellCount, 'anything'),
  };
  const chunks = snapshotChunks({ first: 0, count: snapshotCount }, meterCount);
  await Promise.all(chunks.map((range) => job.run('correctReadings', { source, target, range, repairs, errors })));
  return { ...source, ...target };
}

/** Gives back the memory of a copy, unless one of the windows still in use has it. */
export function discard(copy: Window, ...kept: Window[]): void {
  if (kept.every(({ readingsPu }) => readingsPu !== copy.readingsPu))
    release(copy.arena, copy.readingsPu, copy.quality);
}

/** A ratio this far from 1 is one of units, which may have put the meter's σ out too. */
const isOfUnits = (ratio: number): boolean => Math.abs(Math.log10(Math.abs(ratio))) > 0.2;

export async function withErrorsUndone(
  job: Job,
  before: Corrected,
  errors: MeterErrors,
  leftOut: Repair[] = [],
): Promise<Corrected> {
  const factors = new Map([...errors.ratios.entries()].filter(([, ratio]) => isOfUnits(ratio)));
  const metering = rescaled(before.window, before.metering, factors);
  return { ...before, metering, window: await repaired(job, before.window, leftOut, errors) };
}

/** Records that many meters count the other way, in one finding, and with `isRepaired` reverses them back. */
export async function withReversedFamily(job: Job, before: Corrected, meters: number[], isRepaired: boolean) {
  const { network, measurements } = readShared(before.window.grid);
  const whole = { first: 0, last: before.window.snapshotCount - 1 };
  const reversal = { kind: 'distorted', ratio: -1, offsetPu: 0, isExact: true, isWhole: true, explains: true } as const;
  const faults = meters.map((meter) => ({
    ...{ ...reversal, ...whole, meter },
    ...{ errorPu: NaN, effectPu: NaN, criticalSet: [], isOfNetwork: false },
  }));
  const names = meters.slice(0, 5).map((meter) => plainTag(network, measurements[meter]));
  const detail = `${meters.length} meters (on ${names.join(', ')} and on) have the opposite sign to what the others give, as when an export counts load as positive. ${isRepaired ? 'Reversed back' : NOT_CHANGED}. Give them a scale of -1 in the meter table.`;
  const findings: WindowFinding[] = [...before.findings, { kind: 'reversed', ...whole, detail }];
  return { ...(await withFaults(job, before, faults, isRepaired)), findings };
}

/** Records faults, and with `isRepaired` undoes them or leaves their readings out. */
export async function withFaults(
  job: Job,
  before: Corrected,
  faults: Fault[],
  isRepaired: boolean,
): Promise<Corrected> {
  const { window } = before;
  const repairs = isRepaired ? faults.flatMap((fault) => repairOf(fault) ?? []) : [];
  const lasting = repairs.flatMap(({ undo, ...rest }) =>
    undo && rest.last === window.snapshotCount - 1 ? { ...rest, ...undo } : [],
  );
  const factors = new Map(
    lasting.filter(({ first, last }) => 2 * first < last).map(({ meter, ratio }) => [meter, ratio]),
  );
  const metering = rescaled(window, before.metering, factors);
  const values = lasting.map(({ meter, first, last, ratio, offsetPu }): FittedValue => {
    const [parameter, filed, estimated] =
      ratio === 1 ? (['offset', 0, offsetPu] as const) : (['ratio', 1, ratio] as const);
    return { first, last, parameter, element: meter, filed, estimated, sigma: 0 };
  });
  const findings = faults.map((fault) => {
    const withSigma = !Object.is(metering.givenPu[fault.meter], before.metering.givenPu[fault.meter]);
    return describeFault(readShared(window.grid), fault, { isRepaired, withSigma });
  });
  return {
    window: await repaired(job, window, repairs),
    metering,
    faults: [...before.faults, ...faults],
    values: [...before.values, ...values],
    findings: [...before.findings, ...findings],
  };
}
