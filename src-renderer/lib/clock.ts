import { app } from './app.svelte';
import { time } from './format';

const formats = new Map<string, Intl.DateTimeFormat>();

/** The time at which a clock in UTC shows what one in the zone shows now. */
function onTheWall(ms: number, timeZone: string): number {
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  formats.set(timeZone, format);
  const [, sign, hours = 0, minutes = 0] = /GMT([+\-−])(\d\d):(\d\d)/.exec(format.format(ms)) ?? [];
  return ms + (sign === '+' ? 1 : -1) * 60_000 * (60 * Number(hours) + Number(minutes));
}

/** Writes times in the zone that the user chose. Files stay in UTC. */
export const clock = {
  get zone(): string {
    return app.view.timeZone;
  },
  time: (ms: number): string => time(onTheWall(ms, clock.zone)),
  /** Without seconds where there are none. */
  short: (ms: number): string => clock.time(ms).replace(/(?<= \d\d:\d\d):00$/, ''),
  span(fromMs: number, toMs: number): string {
    const [from, to] = [clock.short(fromMs), clock.short(toMs)];
    return from === to ? from : `${from} to ${to.replace(from.slice(0, 11), '')}`;
  },
  /** A finding's words, with the UTC times in them put in the zone. */
  within: (text: string): string =>
    text.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, (stamp) => clock.short(Date.parse(stamp))),
  /** Like 2 Mar. */
  day: (ms: number): string => new Date(onTheWall(ms, clock.zone)).toUTCString().slice(5, 11).replace(/^0/, ''),
  /** For an axis that spans `spanMs`. */
  tick(ms: number, spanMs: number): string {
    const hour = clock.short(ms).slice(11);
    const day = clock.day(ms);
    return hour === '00:00' ? day : spanMs > 86_400_000 ? `${day} ${hour}` : hour;
  },
};
