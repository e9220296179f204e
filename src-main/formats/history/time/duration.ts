import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import { DAY_MS, HOUR_MS, MINUTE_MS } from './parse';

const UNITS: [string, RegExp, number][] = [
  ['d', /^d(ays?)?$/, DAY_MS],
  ['h', /^h(r|ours?)?$/, HOUR_MS],
  ['m', /^m(ins?|inutes?)?$/, MINUTE_MS],
  ['s', /^(s(ecs?|econds?)?)?$/, 1000],
  ['ms', /^ms$/, 1],
];

/** Reads 30s, 5m, 1.5h and the like. A bare number is in seconds. */
export function durationMs(flag: string, text: string): number {
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  const ms = Math.round(Number(count) * (UNITS.find(([, name]) => name.test(unit))?.[2] ?? NaN));
  if (ms >= 1 && ms <= 36_500 * DAY_MS) return ms;
  throw new InputError(flag, `${quoted(text)} is not a length of time`, 'Give one like 500ms, 30s, 5m, 1h or 1d.');
}

export function durationText(ms: number): string {
  const [name, , unitMs] = UNITS.find((unit) => ms % unit[2] === 0) ?? UNITS[UNITS.length - 1];
  return `${ms / unitMs}${name}`;
}
