/** A header without its case, punctuation and anything in brackets. */
export function plainName(header: string): string {
  return header
    .toLowerCase()
    .replace(/(?<=.)[([].*/, '')
    .replace(/[^\p{L}\d]/gu, '');
}

/** What markets put before Date, Hour and Period. */
const MARKET = '(?:utc|gmt|local|delivery|trading|trade|settlement|sett|opr|oper(?:ating)?|market|mkt|dispatch|start)?';

/** What columns are called, as plain names. */
const NAMES = {
  time: /^(?:(?:utc|gmt|local|event|sample|value|start|end|interval|unix|epoch|excel|settlement|trading|delivery)*(?:datetime|timestamp|timestring|time|date|epoch|stamp|serial|ticks)(?:utc|gmt|local|ms|s)?|utc|ts|t|tstamp|unix|zeit|zeitstempel|zeitpunkt|datum|datumzeit|datumuhrzeit|uhrzeit|fecha|hora|heure|horodatage|tijd)$/,
  /** When a row was written, and not when it was measured. */
  recorded:
    /^(?:last|date|time)?(?:changed?|updated?|modified|created?|creation|insert(?:ed)?|received?|receipt|arrival|server|stored|writ(?:e|ten)|added|processed|import(?:ed)?|upload(?:ed)?|publish(?:ed)?|publication|ingest(?:ed|ion)?|loaded|export(?:ed)?|issued?|version|run)(?:at|on|date|time|datetime|timestamp)?(?:utc|gmt)?$/,
  year: /^(?:year|yr|yy|yyyy|jahr|ann[ée]e|a[ñn]o|anno|jaar|年)$/,
  month: /^(?:month|mon?|mm|monat|mois|mese?|maand|月)$/,
  day: /^(?:day(?:ofmonth)?|d[dya]|tag|jour|d[ií]a|giorno|dag|日)$/,
  dayOfYear: /^(?:doy|dayofyear|julian(?:day)?|[jy]day)$/,
  hour: new RegExp(
    `^${MARKET}(?:hours?|hr|hh|he|stunde|heure|hora|ora|uur)(?:end(?:ing)?|begin(?:ning)?|start(?:ing)?|ofday|number)?(?:[a-z]{2}t|utc)?$`,
  ),
  hhmm: /^(?:hhmm|hrmn|hourminute|[ecmp]st)$/,
  minute: /^(?:minutes?|min|mm|mi|mn|minuto|minuut)$/,
  second: /^(?:seconds?|sec|ss|sekunde|seconde|segundo)$/,
  millisecond: /^(?:milliseconds?|msec|ms|millis)$/,
  period: new RegExp(
    `^${MARKET}(?:period[eo]?|interval|sp|tp|halfhour|quarter(?:hour)?|qh|slot|(?:time)?block|isp|ptu|mtu|position|viertelstunde)(?:id|no|nr|num|number|index|ofday)?$`,
  ),
  duration: /^(?:duration|dauer|(?:interval|period)length|resolution)$/,
  zone: /^(?:timezone(?:name|id)?|tz|zeitzone)$/,
  offset:
    /^(?:(?:utc|gmt|tz|timezone|zone)offset|offset(?:from|to)?(?:utc|gmt))(?:in)?(?:min(?:ute)?s?|h(?:ou)?rs?|sec(?:ond)?s?)?$/,
  mark: /^(?:(?:is)?dst(?:flag)?|repeated(?:hour)?(?:flag)?|daylightsavings?(?:time)?|sommerzeit)$/,
  /** These repeat what a column of whole times says. */
  calendar:
    /^(?:year|month|day|dayofyear|week(?:day)?|dayofweek|hour(?:ending|number)?|opr(?:hr|interval)|minute|(?:settlement|trading)period|periodid|dstflag|utcoffset)$/,
  tag: /^(?:tag(?:name|path|id|index)?|varname|variable(?:name)?|(?:pi)?point(?:name|id)?|signal(?:name)?|item(?:name|id)?|channel|meter(?:name|id)?|sensor(?:id)?|datapoint|duid|messstelle|messpunkt)$/,
  /** These name the tag in a long layout, but may as well be a note beside a wide one. */
  owner:
    /^(?:name|site|(?:sub)?station|location|feeder|bay|device|asset|element|attribute|measurement|quantity|parameter|metric|id|key|path)(?:name)?$/,
  value:
    /^(?:(?:var|tag|scada|float|num|numeric|real|raw)?value|val|reading|wert|messwert|valeur|valor|valore|waarde)$/,
  quality:
    /^(?:(?:opc|data)?quality(?:code|flag)?|qual|qualität|qualitaet|qualité|validity|(?:is)?valid|(?:is)?good|questionable)$/,
  /** Quality in a long layout, but in a wide one perhaps a breaker. */
  status: /^(?:status(?:code)?|flags?|state)$/,
  unit: /^(?:(?:eng|engineering)?units?|uom|unitofmeasure|unitsabbreviation|einheit|unité)$/,
  /** Numbers that are not readings. */
  bookkeeping:
    /^(?:(?:pt|row|record|point|tag|site|meter|node|station|sensor)?(?:id|index|no|nr|number)|row|record|indexlevel\d|runno|unnamed\d*|qualitydetail|millitm|timems)$/,
};

/** Most cells are readings, or tags with a number in them. Of the names above, only these two have digits. */
const NUMBERED = /^[-+.,\d]*$|^(?!index|unnamed)[a-z][\w .:-]*\d/i;

export const isName = (kind: keyof typeof NAMES, header: string): boolean =>
  header.length <= 60 && !NUMBERED.test(header) && NAMES[kind].test(plainName(header));

export const namesTime = (header: string): boolean => isName('time', header) || isName('year', header);

/** The columns of the year, month and day, or of the year and its day; or none. */
export function calendarColumns(headers: string[]): number[] {
  const [year, month, day, dayOfYear] = (['year', 'month', 'day', 'dayOfYear'] as const).map((kind) =>
    headers.slice(0, 64).findIndex((header) => isName(kind, header)),
  );
  return (
    [
      [year, month, day],
      [year, dayOfYear],
    ].find((columns) => !columns.includes(-1)) ?? []
  );
}

/** A file's name without its extensions, for a tag that has no other. */
export const stemOfFile = (name: string): string =>
  name.replace(/(?<=.)\.(?:csv|tsv|txt|dat|xlsx|parquet)(?:\.gz)?$/i, '');

const UNIT = /^[[(]?([kmg]?(?:w|var|va|v|a)h?|p\.?u\.?|deg(?:rees?)?|rad|°c?|hz|%|amps?|volts?)[\])]?$/i;

export const isUnit = (text: string): boolean => UNIT.test(text);

export const bareUnit = (text: string): string => (/^[-–]$/.test(text) ? '' : text.replace(/^[[(](.*)[\])]$/, '$1'));

/** The unit in a header like "Feeder 1 [MW]". */
export function unitInName(name: string): string {
  const unit = /[[(]([^[(]{1,10})[\])]$/.exec(name)?.[1] ?? '';
  return isUnit(unit) ? unit : '';
}

/** The tag in a header like "Feeder 1 Time", "Feeder 1.Value" or "Feeder 1 (Quality)". Empty for "Time" and "Value". */
export function stemOf(name: string): string {
  return name.replace(
    /(?:^|[ ._:/-]{1,3}\(?)(?:date ?time|time ?stamp|time|zeit|value ?y?|wert|quality|status)\)?$/i,
    '',
  );
}
