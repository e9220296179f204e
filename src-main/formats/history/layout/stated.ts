import { quoted } from '../../text/limits';
import type { FileContext } from '../context';
import type { TimeColumns } from '../time/parts';
import { looksLikeZone, seasonOf } from '../time/zones';
import type { DateOrder } from '../types';
import type { Head } from './head';
import { isName } from './names';

const UNIVERSAL = /(?:^|[^a-z])((?:UTC|GMT)(?: ?[+-]\d\d?(?::?\d\d)?)?)(?![a-z])/i;
const LOOSE_OFFSET =
  /(UTC|GMT) ?([-+−–]) ?(\d{1,4})(?!\d| ?min)(?:[.,](5|25|75|30|45)(?!\d))?(?: ?h(?:ours?|rs?)?\b)?/gi;
const MINUTES_OF_FRACTION: Record<string, string> = { 25: '15', 5: '30', 75: '45' };
/** The names whose initials are their short forms. */
const SPELLED_OUT =
  /^(?:(?:Eastern|Central|Mountain|Pacific)(?: Standard| Daylight| Prevailing)?|(?:Central|Eastern|Western) European(?: Summer)?) Time$/i;
const TIME_WORD = /time|date|zeit|datum|hour|heure|hora|stamp|interval|period|mtu|start|end/i;
const HINTS_AT_ZONE = /local|lokal|prevailing|eastern|central|mountain|pacific|[([][A-Z]{2,3}[TB][)\]]/i;
/** As in "Time PKT". In a header that is all capitals, the last word is too often something else. */
const ENDS_LIKE_ZONE = /[a-z][ ,_-]?[A-Z]{2,3}T$/;
const ZONE_TITLE = /^\W*(?:time ?zone|zeitzone|tz)\b\W*?[:= ] *(.+)/i;

/** Writes UTC − 3, UTC+1h and UTC+5.5 as UTC-3, UTC+1 and UTC+5:30. */
const withPlainOffset = (text: string): string =>
  text.replace(LOOSE_OFFSET, (_, base: string, sign: string, hours: string, fraction?: string) => {
    const minutes = fraction ? `:${MINUTES_OF_FRACTION[fraction] ?? fraction}` : '';
    return base + (sign === '+' ? sign : '-') + hours + minutes;
  });

/** ET and EPT are Eastern time as it prevails, EST or EDT; and so on westwards. */
function zoneNamed(text: string): string | undefined {
  const name = (SPELLED_OUT.test(text) ? text.replace(/\B\w| /g, '') : withPlainOffset(text)).toUpperCase();
  const [standard, summer] = name.split(/ ?\/ ?/);
  if (summer !== undefined && seasonOf(summer)?.summer && seasonOf(standard)?.place === seasonOf(summer)?.place)
    return seasonOf(summer)?.place;
  if (/^[ECMP]P?T$/.test(name)) return seasonOf(`${name[0]}ST`)?.place;
  if (looksLikeZone(text) && text.includes('/')) return text;
  return looksLikeZone(name) && name.length > 2 ? name : undefined;
}

/** The zone in "Time (MST)", "MTU (CET/CEST)" or "datetime_ept". Over a tag's own times, WEST or CT may be its name. */
function zoneInHeader(header: string, mayBeTag: boolean): string | undefined {
  const bracketed = Array.from(header.matchAll(/[([]([^()[\]]+)[)\]]/g), (match) => match[1].trim());
  const last = /(?:^|[ ,-])([A-Z]{2,4}(?:\/[A-Z]{3,4})?)$|_([a-zA-Z]{3,4})$|[ ,](\w+\/[\w/+-]+)$|[a-z]([A-Z]{3,4})$/
    .exec(header)
    ?.slice(1)
    .find(Boolean);
  const isOfTime = TIME_WORD.test(header);
  const places = mayBeTag
    ? isOfTime
      ? bracketed
      : []
    : [...bracketed, ...(last && (isOfTime || last === header) ? [last] : [])];
  return places.map(zoneNamed).find(Boolean) ?? UNIVERSAL.exec(withPlainOffset(header))?.[1];
}

function orderInHeader(header: string): DateOrder | undefined {
  const fields = /\b(d|m|y|t|j)\1*[-/. ](d|m|t)\2*[-/. ](d|y|j)\3+\b/i.exec(header)?.slice(1).join('').toLowerCase();
  return (['dmy', 'mdy', 'ymd'] as const).find((order) => order === fields?.replace('t', 'd').replace('j', 'y'));
}

/** What the cells over the date and the time of day say of them. */
export function statedAbove(head: Head, columns: number[], mayBeTag: boolean): TimeColumns['stated'] {
  const headers = columns.map((column) => (head.header?.cells[column] ?? '').normalize('NFKC'));
  const units = head.preamble
    .filter(({ line }) => line > (head.header?.line ?? Infinity))
    .flatMap(({ cells }) => columns.map((column) => (cells[column] ?? '').replace(/^[[(](.*)[\])]$/, '$1')));
  return {
    zone: [...headers.map((header) => zoneInHeader(header, mayBeTag)), ...(mayBeTag ? [] : units.map(zoneNamed))].find(
      Boolean,
    ),
    order: [...headers, ...units].map(orderInHeader).find(Boolean),
    ending: headers.some((header) =>
      /ending|(?:^|[^a-z]|hour|interval|period|time)end(?:$|[^a-z]|time|date)|^he$|^bis$|^(?:date|time|valid)?[ _]?(?:to|until)(?:[ _]?(?:date|time))?$/i.test(
        header,
      ),
    ),
  };
}

/** Whether the header says that the times are on no local clock, whatever a column of zones says of the place. */
export const isUniversal = (zone = ''): boolean => /^(?:UTC|GMT)$/i.test(zone);

/** For times that name no zone: the one in a title such as "Time zone: EST". Warns of a hint that is not understood. */
export function zoneInTitle({ options, warn }: FileContext, head: Head, headers: string[]): string | undefined {
  if (options.timezone !== undefined) return undefined;
  const titles = head.preamble.filter((row) => row !== head.header).map(({ cells }) => cells.filter(Boolean).join(' '));
  const title = titles.map((text) => ZONE_TITLE.exec(text)?.[1].trim()).find(Boolean);
  const zone = title && zoneNamed(title);
  const above = head.preamble.filter((row) => row !== head.header).flatMap(({ cells }) => cells);
  const hint =
    title ??
    headers.find((header) => HINTS_AT_ZONE.test(header) || (TIME_WORD.test(header) && ENDS_LIKE_ZONE.test(header))) ??
    above.find((cell) => isName('zone', cell));
  if (!zone && hint)
    warn(`its times were taken as UTC, though it says ${quoted(hint)}. Give their zone with --timezone.`);
  return zone;
}
