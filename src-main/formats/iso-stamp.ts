const ISO_STAMP = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i;

/** An ISO 8601 date or time in ms since 1970, taken as UTC unless it has an offset. NaN for anything else. */
export function parseIsoStamp(text: string): number {
  const [, date, clock = '00:00', zone = 'Z'] = ISO_STAMP.exec(text.trim()) ?? [];
  const timeMs = Date.parse(`${date}T${clock}${zone.toUpperCase()}`);
  // Date.parse takes 30 February for a day in March.
  return Number.isNaN(timeMs) || !new Date(date).toISOString().startsWith(date) ? NaN : timeMs;
}
