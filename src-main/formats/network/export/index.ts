import { InputError } from '../../../../src-workers/errors';
import type { Branch, Network } from '../../../../src-workers/network/model';
import { matpowerText } from '../../../../src-workers/simulation/matpower-text';
import { isoTime } from '../../output/csv';
import { counted, someOf } from '../../wording';
import { asRawHoldsIt, rawText } from './raw-text';
import { type EstimatedState, solvedNetwork } from './solved-network';

/** The highest bus number that PSS/E takes. Neither format takes 0. */
const LAST_BUS_NUMBER = 999_997;

export interface EstimatedSnapshot extends EstimatedState {
  /** With the taps, shunts, statuses and impedances of that time. */
  network: Network;
  timeMs: number;
}

export function checkCaseName(fileName: string): void {
  if (!/\.(m|raw)$/i.test(fileName))
    throw new InputError(fileName, 'a case is written for MATPOWER or PSS/E', 'End its name with .m or .raw.');
}

const asMatpowerHoldsIt = (branch: Branch): Branch => ({ ...branch, conductancePu: 0, endShunts: undefined });

/** Gives a sentence for each bus that needed another number. */
function renumber({ buses }: Network, last: number): string[] {
  const taken = new Set(buses.map(({ id }) => id));
  let spare = buses.reduce((most, { id }) => (id <= last ? Math.max(most, id) : most), 0);
  return buses
    .filter(({ id }) => id < 1 || id > last)
    .map((bus) => {
      do spare = (spare % last) + 1;
      while (taken.has(spare));
      const change = `${bus.id} is ${spare}`;
      bus.id = spare;
      return change;
    });
}

/** A snapshot as a solved case, in the format that `fileName` ends in. */
export function caseText(snapshot: EstimatedSnapshot, fileName: string): { text: string; warnings: string[] } {
  checkCaseName(fileName);
  const isRaw = /\.raw$/i.test(fileName);
  const network = solvedNetwork(snapshot.network, snapshot, isRaw ? asRawHoldsIt : asMatpowerHoldsIt);
  if (network.buses.every(({ type }) => type === 'isolated'))
    throw new InputError(fileName, `nothing was solved at ${isoTime(snapshot.timeMs)}`, 'Choose a snapshot that was.');
  const lost = snapshot.network.buses.filter(
    ({ type, isInternal }, bus) => type !== 'isolated' && !isInternal && network.buses[bus].type === 'isolated',
  );
  const renumbered = renumber(network, isRaw ? LAST_BUS_NUMBER : Number.MAX_SAFE_INTEGER);
  const warnings = [
    ...(lost.length > 0
      ? [`Isolated for having no estimate: ${counted(lost.length, 'bus')} (${someOf(lost.map(({ id }) => id))}).`]
      : []),
    ...(renumbered.length > 0 ? [`Renumbered to suit the format: bus ${someOf(renumbered)}.`] : []),
  ];
  const title = `The state at ${isoTime(snapshot.timeMs)}, as estimated by gridsieve.`;
  if (isRaw) return { text: rawText(network, [title, warnings.join(' ')]), warnings };
  return { text: matpowerText({ ...network, name: fileName.slice(0, -2) }, [title, ...warnings].join(' ')), warnings };
}
