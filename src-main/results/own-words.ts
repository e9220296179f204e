import { asciiSpeller } from '../formats/output/ascii';
import { namesOf } from './names';
import type { Metering } from './places';

/** Every tag, name and identifier that came from the study's files, and so is never respelled. */
export function* usersNames({ network, meters, controlTags }: Metering, others: string[] = []): Generator<string> {
  const { buses, branches, generators, loads = [], shunts = [] } = network;
  const named: object[][] = [buses, branches, generators, loads, shunts, meters, controlTags];
  for (const one of named.flat()) yield* Object.values(one).filter((value) => typeof value === 'string');
  yield* [...namesOf(network).buses, ...namesOf(network).branches, ...others];
}

/** Spells the words of ours in a finished CSV text in ASCII. */
export const csvWording = (metering: Metering): ((text: string) => string) => asciiSpeller(usersNames(metering));
