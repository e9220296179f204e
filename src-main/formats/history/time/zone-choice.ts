import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import type { FileContext } from '../context';
import { ClockEvidence, type Tally } from './clock-change';
import { DAY_MS, HOUR_MS } from './parse';
import { fixedOffsetMs, fixedZone, givenZone, OTHER_MEANINGS, placeZone, seasonOf, type Zone } from './zones';

/** The times of a file that name their zone alike. */
export interface ZoneUse {
  /** In the row. */
  zone?: string;
  /** In the header or a title, for rows that name none. */
  statedZone?: string;
  line: number;
  exampleMs: number;
  tally: Tally;
}

const offsetText = (ms: number): string => `UTC${ms < 0 ? '' : '+'}${ms / HOUR_MS}`;

function namedZone({ path, warn }: FileContext, name: string, use: ZoneUse, given?: Zone): Zone | Promise<Zone> {
  const offsetMs = fixedOffsetMs(name);
  const others = OTHER_MEANINGS.get(name.toUpperCase()) ?? [];
  const meant = others.find((hours) => given?.(use.exampleMs).includes(use.exampleMs - hours * HOUR_MS));
  if (meant !== undefined) return fixedZone(meant * HOUR_MS);
  if (offsetMs !== undefined) {
    if (others.length > 0 && !given)
      warn(`${name} was taken as ${offsetText(offsetMs)}. If it means another zone, give --timezone.`);
    return fixedZone(offsetMs);
  }
  const isWords = /^[a-z]{2,5}$|(?:time|zeit)$|^\((?:UTC|GMT).*\) \p{L}/iu.test(name);
  return (isWords ? Promise.resolve(given) : name.includes('/') ? placeZone(name) : Promise.resolve(undefined)).then(
    (zone) => {
      if (zone) return zone;
      throw new InputError(
        `${path}, line ${use.line}`,
        `the zone ${quoted(name)} ${others.length > 0 ? 'has several meanings' : 'is not known'}`,
        'Correct it, or name the zone with --timezone, such as Asia/Kolkata.',
      );
    },
  );
}

/** A header says EST or CET both of clocks that keep it all year and of clocks that change in summer. */
async function statedZone(context: FileContext, name: string, use: ZoneUse, given?: Zone): Promise<Zone> {
  const [season, offsetMs] = [seasonOf(name), fixedOffsetMs(name)];
  if (!season || offsetMs === undefined || /^GMT$/i.test(name)) return namedZone(context, name, use, given);
  const meanings = [offsetMs, ...(OTHER_MEANINGS.get(name) ?? []).map((hours) => hours * HOUR_MS)];
  const yearRound = [0, 91, 182, 273].map((days) => use.exampleMs + days * DAY_MS);
  if (given && yearRound.some((ms) => meanings.includes(ms - given(ms)[0]))) return given;

  const [fixed, place] = [await namedZone(context, name, use, given), (await placeZone(season.place)) as Zone];
  const shown = new ClockEvidence(place, use.tally).keepsSummerTime;
  if (shown !== undefined) return shown ? place : fixed;
  // Europe's names stand for the region's clock, as they do in the IANA database.
  const changes = /^(?:[CEW]ET|MEZ)$/.test(name);
  for (const [wallMs] of use.tally) {
    if (place(wallMs)[0] === wallMs - offsetMs) continue;
    const [taken, other] = changes ? [season.place, offsetText(offsetMs)] : [offsetText(offsetMs), season.place];
    context.warn(`${name} in its header was taken as ${taken}. If it means ${other}, give that with --timezone.`);
    break;
  }
  return changes ? place : fixed;
}

/** The zone that the rows name, or else the header, or else --timezone. Undefined if none does. */
export async function chooseZone(context: FileContext, use: ZoneUse): Promise<Zone | undefined> {
  const { timezone } = context.options;
  const given = timezone === undefined ? undefined : await givenZone(timezone);
  if (use.zone !== undefined) return namedZone(context, use.zone, use, given);
  return use.statedZone === undefined ? given : statedZone(context, use.statedZone, use, given);
}
