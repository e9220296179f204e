import { unitNamed } from '../units';
import { AUXILIARY, EQUIPMENT, type Equipment, QUANTITIES, type Quantity, wordsOf } from './words';

/** What historians add after the quantity. */
const TRAILER = /^(PV|CV|F|VAL|VALUE|AV|AVG|MEAS|MAG|INST|ANALOG|POWER|PWR|FLOW|PU|3PH|TOTAL)$/;

/** Splits a tag into what it measures and the words that say where. `statedUnit` is from the export's units row. */
export function splitQuantity(tag: string, statedUnit: string): { quantity?: Quantity; words: string[] } {
  const words = wordsOf(tag);
  const trailers: string[] = [];
  while (words.length > 1 && TRAILER.test(words[words.length - 1])) trailers.push(words.pop() as string);
  const stated = unitNamed(statedUnit) ?? (trailers.includes('PU') ? 'pu' : undefined);

  // The quantity is the last word, or the last two as in P_MW, or else the first.
  const found: Quantity[] = [];
  for (
    let last;
    found.length < 2 && words.length > 1 && (last = QUANTITIES.get(words[words.length - 1]));
    words.pop()
  ) {
    // I.ANG and TAP.POS are one quantity in two words.
    if (found.length > 0 && (last.measures === 'tap' || (last.measures === 'I' && found[0].measures === 'angle'))) {
      found[0] = { measures: last.measures === 'I' ? 'I angle' : 'tap', unit: found[0].unit };
      words.pop();
      break;
    }
    if (found.length > 0 && last.measures !== found[0].measures && last.measures !== 'other') break;
    found.push(last);
  }
  if (found.length === 0 && QUANTITIES.has(words[0])) found.push(QUANTITIES.get(words.shift() as string) as Quantity);
  const byUnit =
    stated === 'W'
      ? QUANTITIES.get('P')
      : QUANTITIES.get(stated?.toUpperCase() ?? (trailers.includes('POWER') ? 'P' : ''));
  const measures = (found.at(-1) ?? byUnit ?? (stated === 'pu' ? QUANTITIES.get('V') : undefined))?.measures;
  if (measures && words.slice(1).some((word) => AUXILIARY.test(word)))
    return { words, quantity: { measures: 'other' } };
  return { words, quantity: measures && { measures, unit: stated ?? found.find(({ unit }) => unit)?.unit } };
}

/** The voltage level at the start of `words`, if one of `levelsKv` is near it, and how many words spell it. */
export function levelIn(words: string[], levelsKv: number[]): { kv: number; length: number } | undefined {
  for (const length of [2, 1]) {
    const digits = /^(\d+(?:[.P]\d)?)(?:\.?KV)?$/.exec(words.slice(0, length).join('.'))?.[1];
    const stated = Number(digits?.replace('P', '.'));
    const kv = levelsKv.reduce((best, level) => (Math.abs(level - stated) < Math.abs(best - stated) ? level : best), 0);
    if (length <= words.length && Math.abs(kv / stated - 1) < 0.1) return { kv, length };
  }
  return undefined;
}

/** `LN`, or `XF2` with its number. */
export function equipmentIn(word: string): { equipment: Equipment; number: string } | undefined {
  const [, letters, number] = /^(\p{L}+)(\d*)$/u.exec(word) ?? [];
  const equipment = EQUIPMENT.get(letters);
  return equipment && { equipment, number };
}
