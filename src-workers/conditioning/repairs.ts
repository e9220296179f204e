import type { WindowFinding } from '../findings';
import { readShared } from '../shared/value';
import { Quality, type Window } from '../window';
import type { Fault } from './faults';
import type { Spike } from './spikes';
import { lengthOf } from './stretches';
import { counted, rounded, withUnit } from './wording';

export const isRepairable = (fault: Fault): boolean =>
  fault.kind === 'frozen' || (fault.kind !== 'unexplained' && !fault.isAmbiguous);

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
      : 'Not changed: --bad-data remove would deal with it';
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
    case 'unexplained': {
      const detail =
        fault.others.length === 0
          ? 'Disagrees with the other meters for long stretches, by no steady factor or offset. Not changed. Check the meter.'
          : `This meter and ${counted(fault.others.length, 'other')} near it disagree with the network model. Not changed. Check the impedances, taps and switch positions at these buses.`;
      return { kind: 'bad-data', meter, first, last, buses: fault.buses, detail };
    }
  }
}
