/** A header without its case, punctuation and anything in brackets. */
export function plainName(header: string): string {
  return header
    .toLowerCase()
    .replace(/(?<=.)[([].*/, '')
    .replace(/[^\p{L}\d]/gu, '');
}

/** What columns are called, as plain names. */
const NAMES = {
  time: /^(?:(?:utc|gmt|local|event|sample|value|start|end|interval|unix|epoch|excel)*(?:datetime|timestamp|timestring|time|date|epoch|stamp|serial)(?:utc|gmt|local|ms|s)?|utc|ts|t|tstamp|unix|zeit|zeitstempel|zeitpunkt|datum|datumzeit|datumuhrzeit|uhrzeit|fecha|hora|heure|horodatage|tijd)$/,
  hour: /^(?:hour(?:ending|beginning)?|he|stunde)$/,
  tag: /^(?:tag(?:name|path|id|index)?|varname|variable(?:name)?|(?:pi)?point(?:name|id)?|signal(?:name)?|item(?:name|id)?|channel|meter(?:name|id)?|sensor(?:id)?|datapoint|messstelle|messpunkt)$/,
  /** These name the tag in a long layout, but may as well be a note beside a wide one. */
  owner:
    /^(?:name|site|(?:sub)?station|location|feeder|bay|device|asset|element|attribute|measurement|quantity|parameter|metric|id|key|path)(?:name)?$/,
  value: /^(?:(?:var|tag|float|num|numeric|real|raw)?value|val|reading|wert|messwert|valeur|valor|valore|waarde)$/,
  quality:
    /^(?:(?:opc|data)?quality(?:code|flag)?|qual|qualität|qualitaet|qualité|validity|(?:is)?valid|(?:is)?good|questionable)$/,
  /** Quality in a long layout, but in a wide one perhaps a breaker. */
  status: /^(?:status(?:code)?|flags?|state)$/,
  unit: /^(?:(?:eng|engineering)?units?|uom|unitofmeasure|unitsabbreviation|einheit|unité)$/,
  /** Numbers that are not readings. */
  bookkeeping:
    /^(?:(?:pt|row|record|point|tag|site|meter|node|station|sensor)?(?:id|index|no|nr|number)|row|unnamed\d*|qualitydetail|millitm|timems)$/,
};

export const isName = (kind: keyof typeof NAMES, header: string): boolean =>
  header.length <= 60 && NAMES[kind].test(plainName(header));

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
