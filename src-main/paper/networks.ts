import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../src-workers/errors';
import { fullMeasurementSet, type Measurement } from '../../src-workers/network/measurements';
import type { Network } from '../../src-workers/network/model';
import { readNetwork } from '../formats/network';
import type { Job } from '../pool/pool';
import { firstReleaseSha256s, GENERATED_SHA256 } from './first-release';

/** The paper's networks by their number of buses, as MATPOWER names them. */
const CASE_NAMES = {
  30: 'case30',
  57: 'case57',
  118: 'case118',
  300: 'case300',
  1354: 'case1354pegase',
  3120: 'case3120sp',
  6468: 'case6468rte',
  9241: 'case9241pegase',
};
export type PaperNetwork = keyof typeof CASE_NAMES;

/** MATPOWER's data folder, or one network for every study. With neither, networks are generated. */
export interface NetworkSource {
  cases?: string;
  network?: string | string[];
}

export interface StudyNetwork {
  label: string;
  /** The paper's network that it is or stands in for. A user's own has none, and no figure of the paper beside it. */
  paper?: PaperNetwork;
  network: Network;
  measurements: Measurement[];
  sha256: string;
  /** What the first release may have had in place of `sha256`. */
  earlierSha256s: string[];
}

function described(
  network: Network,
  label: string,
  paper?: PaperNetwork,
  earlierSha256s = firstReleaseSha256s(network),
): StudyNetwork {
  const sha256 = createHash('sha256').update(JSON.stringify(network)).digest('hex');
  return { label, paper, network, measurements: fullMeasurementSet(network), sha256, earlierSha256s };
}

function casePath(folder: string, buses: PaperNetwork): string {
  const path = join(folder, `${CASE_NAMES[buses]}.m`);
  if (existsSync(path)) return path;
  const remedy = "Point --cases at MATPOWER's data folder, or leave it out to run on generated networks.";
  throw new InputError(path, 'this network of the paper is not there', remedy);
}

/** Loads what the studies need, and gives the networks to use in place of any list of the paper's. */
export async function loadNetworks(
  job: Job,
  { cases, network }: NetworkSource,
  wanted: PaperNetwork[],
): Promise<(list: PaperNetwork[]) => StudyNetwork[]> {
  if (network !== undefined) {
    const own = await readNetwork(network);
    for (const message of own.notes) job.emit({ type: 'warning', message });
    const only = [described(own, own.name)];
    return () => only;
  }
  const load = async (buses: PaperNetwork): Promise<StudyNetwork> =>
    cases === undefined
      ? described(await job.run('generateNetwork', { busCount: buses, seed: 1 }), `generated ${buses}`, buses, [
          GENERATED_SHA256[buses],
        ])
      : described(await readNetwork(casePath(cases, buses)), CASE_NAMES[buses], buses);
  const loaded = await Promise.all([...new Set(wanted)].map(load));
  return (list) => list.flatMap((buses) => loaded.filter(({ paper }) => paper === buses));
}
