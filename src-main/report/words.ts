import { DateTime } from 'luxon';

export const fixed = (value: number, decimals: number): string =>
  Number.isFinite(value) ? value.toFixed(decimals).replace(/^-(?=[0.]*$)/, '') : '–';
export const unitName = (unit: string): string => (unit === 'pu' ? 'p.u.' : unit);

/** Writes times in the zone that the report is read in. */
export class Clock {
  readonly zone: string;

  /** @param zone as `--timezone` takes it */
  constructor(zone = 'UTC') {
    const named = zone.replace(/^(?=[+-])/, 'UTC');
    this.zone = DateTime.now().setZone(named).isValid ? named : 'UTC';
  }

  /** Seconds appear only where there are any. */
  time(ms: number): string {
    return this.written(ms, `yyyy-MM-dd HH:mm${ms % 1000 ? ':ss.SSS' : ms % 60_000 ? ':ss' : ''}`);
  }

  span(fromMs: number, toMs: number): string {
    const [from, to] = [this.time(fromMs), this.time(toMs)];
    return from === to ? from : `${from} to ${to.replace(from.slice(0, 11), '')}`;
  }

  /** A span for a narrow column, with dates like 2 Mar. */
  briefSpan(fromMs: number, toMs: number): string {
    return this.span(fromMs, toMs).replace(/\d{4}-\d\d-\d\d/g, (date) =>
      DateTime.fromISO(date, { locale: 'en-GB' }).toFormat('d\u00a0MMM'),
    );
  }

  /** A finding's words, with the UTC times in them put in the zone. */
  within(text: string): string {
    return text.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, (stamp) => this.time(Date.parse(stamp)));
  }

  tick = (ms: number): string => this.written(ms, 'd MMM HH:mm');

  private written(ms: number, format: string): string {
    return DateTime.fromMillis(ms, { zone: this.zone, locale: 'en-GB' }).toFormat(format);
  }
}
