import type { MeterProfile } from './profile';

const FIGURES = 6;

/** Profiles on their way between threads. As objects, they take half as long to send as to work out. */
export interface PackedProfiles {
  figures: Float64Array;
  /** For the few meters that have any. */
  events: Map<number, Pick<MeterProfile, 'blips' | 'flatlines'>>;
}

export function packProfiles(profiles: MeterProfile[]): PackedProfiles {
  const packed: PackedProfiles = { figures: new Float64Array(FIGURES * profiles.length), events: new Map() };
  profiles.forEach(({ sizePu, scatterPu, movePu, deadbandPu, heldShare, holdLength, blips, flatlines }, meter) => {
    packed.figures.set([sizePu, scatterPu, movePu, deadbandPu, heldShare, holdLength], FIGURES * meter);
    if (blips.length + flatlines.length > 0) packed.events.set(meter, { blips, flatlines });
  });
  return packed;
}

export function unpackProfiles({ figures, events }: PackedProfiles): MeterProfile[] {
  return Array.from({ length: figures.length / FIGURES }, (_, meter) => ({
    sizePu: figures[FIGURES * meter],
    scatterPu: figures[FIGURES * meter + 1],
    movePu: figures[FIGURES * meter + 2],
    deadbandPu: figures[FIGURES * meter + 3],
    heldShare: figures[FIGURES * meter + 4],
    holdLength: figures[FIGURES * meter + 5],
    blips: events.get(meter)?.blips ?? [],
    flatlines: events.get(meter)?.flatlines ?? [],
  }));
}
