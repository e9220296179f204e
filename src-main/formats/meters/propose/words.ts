/** The runs of letters and digits in a name, in capitals and without accents. */
export function wordsOf(name: string): string[] {
  const plain = name.normalize('NFD').replace(/\p{M}/gu, '').toUpperCase();
  return plain.match(/[\p{L}\d]+/gu)?.slice(0, 40) ?? [];
}

export interface Quantity {
  measures: 'P' | 'Q' | 'V' | 'angle' | 'I' | 'I angle' | 'status' | 'tap' | 'other';
  /** Absent where the word names only the quantity. */
  unit?: string;
}

function table<Meaning>(entries: [words: string, meaning: Meaning][]): Map<string, Meaning> {
  return new Map(entries.flatMap(([words, meaning]) => words.split(' ').map((word) => [word, meaning] as const)));
}

export const QUANTITIES = table<Quantity>([
  ['MW', { measures: 'P', unit: 'MW' }],
  ['KW', { measures: 'P', unit: 'kW' }],
  ['P WATTS TOTW ACTIVE REAL', { measures: 'P' }],
  ['MVAR MVARS MVR MX', { measures: 'Q', unit: 'Mvar' }],
  ['KVAR', { measures: 'Q', unit: 'kvar' }],
  ['Q VAR VARS TOTVAR REACTIVE', { measures: 'Q' }],
  ['KV', { measures: 'V', unit: 'kV' }],
  ['VPU', { measures: 'V', unit: 'pu' }],
  ['V U VM VMAG VOLT VOLTS VOLTAGE', { measures: 'V' }],
  ['DEG ANG ANGLE VANG', { measures: 'angle', unit: 'deg' }],
  ['RAD', { measures: 'angle', unit: 'rad' }],
  ['A AMP AMPS', { measures: 'I', unit: 'A' }],
  ['KA', { measures: 'I', unit: 'kA' }],
  ['I CURRENT', { measures: 'I' }],
  ['IANG IANGLE', { measures: 'I angle', unit: 'deg' }],
  ['TAP TAPS TAPPOS TPOS LTC OLTC RATIO', { measures: 'tap' }],
  ['STATUS STAT STS STTS ST POS STATE CLOSED', { measures: 'status' }],
  // These rule a tag out, even beside a word from above: LN_X.MW.LIMIT is no flow.
  [
    'MVA KVA MWH KWH MVARH KVARH HZ FREQ PF TEMP DEGC LIMIT LIM RATING SETPOINT SETPT SP MAX MIN ALARM FORECAST SCHED QUALITY',
    { measures: 'other' },
  ],
]);

/** Auxiliary supplies and isolators, whose volts and states are not the network's. */
export const AUXILIARY =
  /^(BATT?(ERY|ERIE)?|DC|VDC|\d+VDC|CHARGER|CHGR|UPS|AUX|RECT|RTU|DS|DISC|ISO|ISOL|ES|EARTH)\d*V?$/;

/** A `bay` leads to a branch of either kind, or to a load. */
export type Equipment = 'line' | 'transformer' | 'bay' | 'load' | 'generator' | 'bus' | 'shunt';

export const EQUIPMENT = table<Equipment>([
  ['LN LINE L BR BRANCH CKT CCT TO OHL CBL CABLE LTG', 'line'],
  ['BAY F FD FDR FEEDER FELD CB BKR BRK BREAKER', 'bay'],
  ['XF XFMR XFR TR TRF TRAFO TX T TRANSFORMER', 'transformer'],
  ['LD LOAD DEMAND', 'load'],
  ['GEN G UN UNIT GENERATOR', 'generator'],
  ['BUS BS BB BUSBAR INJ INJECTION NET', 'bus'],
  ['CAP CP SH SHUNT REAC REACTOR RX', 'shunt'],
]);
