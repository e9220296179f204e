import { DAY_MS, HOUR_MS, MINUTE_MS } from './parse';

/** The first and the last instant at which a zone's clocks show a time. They are NaN if the clocks skip it. */
export interface Zone {
  (wallMs: number): [earlyMs: number, lateMs: number];
  /** Its offset may change. */
  changes?: boolean;
}

/** Names for standard and summer time, the hours that the first is ahead of UTC, and a place that changes between them. */
const SEASONAL: [string, string, number, string][] = [
  ['EST', 'EDT', -5, 'America/New_York'],
  ['CST', 'CDT', -6, 'America/Chicago'],
  ['MST', 'MDT', -7, 'America/Denver'],
  ['PST', 'PDT', -8, 'America/Los_Angeles'],
  ['AKST', 'AKDT', -9, 'America/Anchorage'],
  ['AST', 'ADT', -4, 'America/Halifax'],
  ['NST', 'NDT', -3.5, 'America/St_Johns'],
  ['GMT', 'BST', 0, 'Europe/London'],
  ['WET', 'WEST', 0, 'Europe/Lisbon'],
  ['CET', 'CEST', 1, 'Europe/Berlin'],
  ['MEZ', 'MESZ', 1, 'Europe/Berlin'],
  ['EET', 'EEST', 2, 'Europe/Helsinki'],
  ['ACST', 'ACDT', 9.5, 'Australia/Adelaide'],
  ['AEST', 'AEDT', 10, 'Australia/Sydney'],
  ['NZST', 'NZDT', 12, 'Pacific/Auckland'],
];

const OFFSET_HOURS = new Map<string, number>([
  ...Object.entries({
    Z: 0,
    UTC: 0,
    UT: 0,
    HST: -10,
    BRT: -3,
    SAST: 2,
    MSK: 3,
    AWST: 8,
    SGT: 8,
    HKT: 8,
    JST: 9,
    KST: 9,
  }),
  ...SEASONAL.flatMap(([standard, summer, hours]): [string, number][] => [
    [standard, hours],
    [summer, hours + 1],
  ]),
]);

/** Names that other places use too, with the hours that they mean there. */
export const OTHER_MEANINGS = new Map(Object.entries({ CST: [8, -5], AST: [3], BST: [6], PST: [8], IST: [5.5, 1, 2] }));

export function seasonOf(name: string): { place: string; summer: boolean } | undefined {
  const entry = SEASONAL.find(([standard, summer]) => [standard, summer].includes(name.toUpperCase()));
  return entry && { place: entry[3], summer: entry[1] === name.toUpperCase() };
}

export function fixedOffsetMs(name: string): number | undefined {
  const match = /^(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?$/i.exec(name);
  if (!match) {
    const hours = OFFSET_HOURS.get(name.toUpperCase());
    return hours === undefined ? undefined : hours * HOUR_MS;
  }
  const ms = Number(match[2]) * HOUR_MS + Number(match[3] ?? 0) * MINUTE_MS;
  return ms > 14 * HOUR_MS ? undefined : match[1] === '-' ? -ms : ms;
}

export const looksLikeZone = (text: string): boolean =>
  /^[+-]\d\d:\d\d$|^(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Pacific|US)\/|^IST$/.test(text) ||
  (/^[a-z]/i.test(text) && fixedOffsetMs(text) !== undefined);

export const fixedZone =
  (offsetMs: number): Zone =>
  (wallMs) => [wallMs - offsetMs, wallMs - offsetMs];

/** A zone of the IANA database. */
export async function placeZone(name: string): Promise<Zone | undefined> {
  const { IANAZone } = await import('luxon');
  const zone = IANAZone.create(name);
  if (!zone.isValid) return undefined;
  const offsetMs = (ms: number): number => Math.round(zone.offset(ms) * MINUTE_MS);
  // Asking for an offset is slow, so the one change that may lie near a day is looked for once.
  const days = new Map<number, { beforeMs: number; afterMs: number; changeMs: number }>();
  const around = (day: number) => {
    let [low, high] = [(day - 1) * DAY_MS, (day + 2) * DAY_MS];
    const [beforeMs, afterMs] = [offsetMs(low), offsetMs(high)];
    while (beforeMs !== afterMs && high - low > 1000) {
      const middle = 1000 * Math.floor((low + high) / 2000);
      if (offsetMs(middle) === beforeMs) low = middle;
      else high = middle;
    }
    const found = { beforeMs, afterMs, changeMs: high };
    days.set(day, found);
    return found;
  };
  const instants: Zone = (wallMs) => {
    const day = Math.floor(wallMs / DAY_MS);
    const { beforeMs, afterMs, changeMs } = days.get(day) ?? around(day);
    const [early, late] = [wallMs - beforeMs, wallMs - afterMs];
    if (early < changeMs) return [early, late >= changeMs ? late : early];
    return late >= changeMs ? [late, late] : [NaN, NaN];
  };
  return Object.assign(instants, { changes: true });
}

/** The zone that --timezone names. CET, EET and WET are IANA zones that keep summer time. */
export async function givenZone(name: string): Promise<Zone | undefined> {
  const offsetMs = /^[CEW]ET$/i.test(name) ? undefined : fixedOffsetMs(name);
  if (offsetMs !== undefined) return fixedZone(offsetMs);
  return OTHER_MEANINGS.has(name.toUpperCase()) ? undefined : placeZone(name);
}
