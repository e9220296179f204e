import type { Network } from '../../../src-workers/network/model';

/** A last word that tells a station's buses apart: V1, HV, 138, 138KV, B2. */
export const BUS_SUFFIX = /(?<=\S)[\s_.-]+(\d+([.,]\d+)?( ?kV)?|\p{L}{1,3}\d{1,2}|\p{L}V?)$/iu;

/**
 * Gives each bus that has no station the stem of its name, if the stems behave as stations do: most transformers stay
 * within one, and most lines leave theirs. "Bus 7" and "Bus 7 HV" fail that.
 */
export function nameStations({ buses, branches }: Network): void {
  if (!buses.some(({ station }) => station)) {
    const stems = buses.map(({ name, isInternal }) => (isInternal ? '' : name.replace(BUS_SUFFIX, '')));
    const votes = { line: 0, transformer: 0, switch: 0 };
    for (const { kind = 'line', fromBus, toBus } of branches)
      if (stems[fromBus] && stems[toBus])
        votes[kind] += (stems[fromBus] === stems[toBus]) === (kind === 'transformer') ? 1 : -1;
    if (votes.line > 0 && votes.transformer >= 0)
      stems.forEach(
        (stem, bus) => /\p{L}{2}/u.test(stem) && !/^(bus|node)[\s\d_-]*$/i.test(stem) && (buses[bus].station = stem),
      );
  }
  for (const { fromBus, toBus } of branches) {
    const [{ station, position }, star] = [buses[fromBus], buses[toBus]];
    if (star.isInternal && station) star.station ??= station;
    if (star.isInternal && position) star.position ??= position;
  }
}
