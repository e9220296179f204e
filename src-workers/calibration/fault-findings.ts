import type { WindowFinding } from '../findings';
import { type MeteredNetwork, plainTag } from '../network/measurements';
import { rounded, withUnit } from '../network/wording';
import type { Repair } from './corrections';
import type { Fault } from './faults';

export const NOT_CHANGED = 'Not changed: --bad-data remove would deal with it';

/** Whether the meter itself is to blame, and in a way that can be put in words. */
export const isOfMeter = (fault: Fault): boolean => fault.kind === 'frozen' || (fault.explains && !fault.isOfNetwork);

/** A change of sign or unit is undone, and an offset subtracted. Any other ratio may be a broken meter, which is left out. */
export function repairOf(fault: Fault): Repair | undefined {
  const { meter, first, last } = fault;
  if (!isOfMeter(fault) || fault.criticalSet.length > 0) return undefined;
  const isUndone = fault.kind === 'distorted' && (fault.isExact || fault.ratio === 1);
  return { meter, first, last, undo: isUndone ? { ratio: fault.ratio, offsetPu: fault.offsetPu } : undefined };
}

function wordsFor(fault: Fault, inUnit: (pu: number) => string): [WindowFinding['kind'], string, string, string] {
  if (fault.kind === 'frozen') {
    const { valuePu, impliedPu } = fault;
    const seen = `Stuck at ${inUnit(valuePu)}, while the other meters give up to ${inUnit(Math.abs(impliedPu - valuePu))} ${impliedPu > valuePu ? 'more' : 'less'}`;
    return ['frozen', seen, 'Left out for that time', 'Check its transducer and its link'];
  }
  const { ratio, offsetPu, isExact } = fault;
  if (ratio === 1) {
    const seen = `Reads a steady ${inUnit(Math.abs(offsetPu))} ${offsetPu > 0 ? 'above' : 'below'} what the other meters give`;
    return ['bias', seen, 'Subtracted', 'Calibrate it, or enter its bias in the meter table'];
  }
  if (isExact && ratio === -1) {
    const advice = 'Check its polarity, or reverse its scale in the meter table';
    return ['reversed', 'Has the opposite sign to what the other meters give', 'Reversed back', advice];
  }
  const kind = Math.abs(ratio + 1) < 0.25 ? 'reversed' : 'mis-scaled';
  const seen = `Reads ${rounded(ratio)} times what the other meters give`;
  if (isExact) return [kind, seen, `Divided by ${rounded(ratio)}`, 'Check its unit and scale in the meter table'];
  return Math.abs(ratio) < 0.02
    ? [kind, 'Reads about zero, which the other meters rule out', 'Left out', 'Check its wiring and fuses']
    : [kind, seen, 'Left out', 'Check its transformer ratio and unit'];
}

export function describeFault(
  { network, measurements }: MeteredNetwork,
  fault: Fault,
  { isRepaired, withSigma }: { isRepaired: boolean; withSigma: boolean },
): WindowFinding {
  const { meter, first, last, effectPu, criticalSet } = fault;
  const [kind, seen, done, advice] = wordsFor(fault, (pu) => withUnit(pu, measurements[meter].kind, network.baseMva));
  const handling = isRepaired
    ? `${done}${withSigma ? ', and so is its σ, which was out by the same factor' : ''}`
    : NOT_CHANGED;
  const others = criticalSet.map((other) => plainTag(network, measurements[other])).join(', ');
  const detail = others
    ? `${seen}, but the fault may as well lie in ${others}, which nothing else tells from it. Not changed. Check both.`
    : `${seen}. ${handling}. ${advice}.`;
  return { kind, meter, first, last, effectPu, detail };
}
