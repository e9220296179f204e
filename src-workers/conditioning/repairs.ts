import type { WindowFinding } from '../findings';
import { readShared } from '../shared/value';
import { Quality, type Window } from '../window';
import type { Fault } from './faults';
import type { Spike } from './spikes';
import { lengthOf } from './stretches';
import { counted, rounded, withUnit } from './wording';

export const isRepairable = (fault: Fault): boolean =>
  fault.kind === 'frozen' || ('isAmbiguous' in fault && !fault.isAmbiguous);

/** Corrects the readings of a fault that is known exactly, and rejects those of a meter that is broken. */
export function repairFault({ meterCount, readingsPu, quality }: Window, fault: Fault): void {
  if (!isRepairable(fault)) return;
  for (let snapshot = fault.first; snapshot <= fault.last; snapshot++) {
    const cell = snapshot * meterCount + fault.meter;
    if (fault.kind === 'offset') readingsPu[cell] -= fault.offsetPu;
    else if (fault.kind === 'gain' && fault.isExact) readingsPu[cell] /= fault.gain;
    else if (quality[cell] !== Quality.missing) quality[cell] = Quality.rejected;
  }
}

/** Where a meter's gain is too high for part of the window, its magnified noise there passes for spikes. */
export function withoutMagnifiedNoise(window: Window, spikes: Spike[], faults: Fault[]): Spike[] {
  const magnified = faults.filter(
    (fault) => fault.kind === 'gain' && Math.abs(fault.gain) > 1 && lengthOf(fault) < window.snapshotCount,
  );
  const faultOf = new Map(magnified.map((fault) => [fault.meter, fault]));
  return spikes.filter(({ meter, snapshot }) => {
    const fault = faultOf.get(meter);
    return !fault || snapshot < fault.first || snapshot > fault.last;
  });
}

const NOT_CHANGED = 'Not changed: --bad-data remove would deal with it';
const LISTED_BUSES = 12;
/** A gain this near zero is no reading at all. */
const DEAD_GAIN = 0.02;

function describeGain(gain: number, isExact: boolean): { seen: string; done: string; advice: string } {
  const seen = `Reads ${rounded(gain)} times what the other meters give`;
  if (!isExact) {
    return Math.abs(gain) < DEAD_GAIN
      ? {
          seen: 'Reads about zero, which the other meters rule out',
          done: 'Left out',
          advice: 'Check its wiring and fuses',
        }
      : { seen, done: 'Left out', advice: 'Check its transformer ratio and unit' };
  }
  if (gain === -1)
    return {
      seen: 'Has the opposite sign to what the other meters give',
      done: 'Reversed back',
      advice: 'Check its polarity, or reverse its scale in the meter table',
    };
  return { seen, done: `Divided by ${rounded(gain)}`, advice: 'Check its unit and scale in the meter table' };
}

export function describeFault(
  window: Window,
  fault: Fault,
  { repaired, withSigma }: { repaired: boolean; withSigma: boolean },
): WindowFinding {
  const { network, measurements } = readShared(window.grid);
  const { meter, first, last } = fault;
  const inUnit = (valuePu: number): string => withUnit(valuePu, measurements[meter].kind, network.baseMva);
  const finding = (
    kind: WindowFinding['kind'],
    { seen, done, advice }: ReturnType<typeof describeGain>,
  ): WindowFinding => {
    const handling = repaired
      ? `${done}${withSigma ? ', and so is its σ, which was out by the same factor' : ''}`
      : NOT_CHANGED;
    const detail = isRepairable(fault)
      ? `${seen}. ${handling}. ${advice}.`
      : `${seen}, but the fault may as well lie in the only meter that checks it. Not changed. Check it and the meters next to it.`;
    return { kind, meter, first, last, detail };
  };
  switch (fault.kind) {
    case 'frozen':
      return finding('frozen', {
        seen: `Stuck at ${inUnit(fault.valuePu)} for ${counted(lengthOf(fault), 'snapshot')}, while the other meters give up to ${inUnit(Math.abs(fault.networkPu - fault.valuePu))} ${fault.networkPu > fault.valuePu ? 'more' : 'less'}`,
        done: 'Left out for that time',
        advice: 'Check its transducer and its link',
      });
    case 'gain':
      return finding(
        Math.abs(fault.gain + 1) < 0.25 ? 'reversed' : 'mis-scaled',
        describeGain(fault.gain, fault.isExact),
      );
    case 'offset':
      return finding('bias', {
        seen: `Reads a steady ${inUnit(Math.abs(fault.offsetPu))} (${rounded(Math.abs(fault.offsetPu) / window.sigmaPu[meter], 2)} σ) ${fault.offsetPu > 0 ? 'above' : 'below'} what the other meters give`,
        done: 'Subtracted',
        advice: 'Calibrate it, or enter its bias in the meter table',
      });
    case 'erratic': {
      const detail =
        'Disagrees with the other meters for long stretches, by no steady factor or offset. Not changed. Check the meter.';
      return { kind: 'bad-data', meter, first, last, detail };
    }
    case 'model': {
      const ids = fault.buses
        .slice(0, LISTED_BUSES)
        .map((bus) => network.buses[bus].id)
        .join(', ');
      const buses = fault.buses.length > LISTED_BUSES ? `${ids} and ${fault.buses.length - LISTED_BUSES} more` : ids;
      const detail = `The network model is at odds with ${counted(fault.meterCount, 'meter')} at buses ${buses}. Not changed. Check the switch positions, taps and impedances there.`;
      return { kind: 'bad-data', meter, first, last, buses: fault.buses, detail };
    }
  }
}

/** Steady errors whose root mean square is under this many σ are left alone. */
const LEAST_STEADY_SIGMAS = 0.2;

/** Reports steady errors that are spread over all the meters and, if `repair`, subtracts them. */
export function settleSteadyErrors(window: Window, errorsPu: Float64Array, repair: boolean): WindowFinding[] {
  const { meterCount, snapshotCount, readingsPu, sigmaPu } = window;
  const sigmas = Math.sqrt(
    errorsPu.reduce((sum, errorPu, meter) => sum + (errorPu / sigmaPu[meter]) ** 2, 0) / meterCount,
  );
  if (sigmas < LEAST_STEADY_SIGMAS) return [];
  for (let row = 0; repair && row < snapshotCount * meterCount; row += meterCount)
    for (let meter = 0; meter < meterCount; meter++) readingsPu[row + meter] -= errorsPu[meter];
  const handling = repair ? "Each meter's share was estimated from the residuals and subtracted" : NOT_CHANGED;
  const detail = `Throughout the network the meters disagree steadily, by ${rounded(sigmas, 2)} σ (root mean square). ${handling}. Check the meters' biases and the network model.`;
  return [{ kind: 'bias', first: 0, last: snapshotCount - 1, detail }];
}
