import { grouped } from '../formats/text/limits';
import { counted } from '../formats/wording';
import { scoredSnapshots } from './footprint';
import { CITATION } from './paper-figures';
import type { Reproduction } from './results';
import { autoReadings, type Size } from './sizes';

const NETWORKS = {
  paper: 'on the paper’s networks.',
  generated:
    'on generated networks with as many buses as the paper’s. They are not the paper’s networks, so its figures are only a rough guide.',
  own: 'on one network of your own, which the paper has no figures for.',
};

export function introductionOf(networks: Reproduction['networks'], size: Size, seed: number): string[] {
  return [
    `The studies of ${CITATION}, ${NETWORKS[networks]}`,
    `Each value is the mean ± the standard deviation over ${counted(size.repeats, 'repeat')}, from seed ${seed} on. ` +
      (size.repeatUpTo ? `A network of more than ${grouped(size.repeatUpTo)} meters is run once. ` : '') +
      `Up to ${grouped(size.wholeUpTo)} meters are cleaned whole. More are divided into the seven groups, and into ` +
      `parts of at most ${grouped(size.maxRows)}. The paper cleans every network whole, but in its study of division.`,
    `Errors are mean absolute, in p.u. and radians, over the newest ${scoredSnapshots({ load: 'steady' })} snapshots. ` +
      'WLS is plain WLS with the true σ and the bias removed. RBEC is the paper’s R-WLS. ' +
      'auto is the default method, given at most the snapshots of RBEC’s longest matrix and ' +
      `${grouped(autoReadings(size))} readings, so fewer snapshots on the largest networks.`,
  ];
}
