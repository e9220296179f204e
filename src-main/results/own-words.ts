import { asciiSpeller } from '../formats/output/ascii';
import type { StudyInputs } from '../study/types';

/** Spells a sentence of ours in ASCII for a CSV file. The study's tags and names in it stay as they are. */
export function csvWording({
  network,
  meters,
  controlTags,
}: Pick<StudyInputs, 'network' | 'meters' | 'controlTags'>): (text: string) => string {
  const named: object[] = [...network.buses, ...network.branches, ...meters, ...controlTags];
  return asciiSpeller(named.flatMap((one) => Object.values(one).filter((value) => typeof value === 'string')));
}
