import { type Agreement, type Power, POWERS, type Powers } from './agreement';
import { type Candidate, NAME_SCORES, type Place } from './locate';

/** The tags that differ only in their quantity, and so are metered at one site. */
export interface Bay extends Place {
  /** One of its tags, to name it by. */
  tag: string;
  powers: Powers;
  placed?: Option;
}

/** A bay at one of its candidates, and what speaks for that. */
export interface Option extends Candidate {
  bay: Bay;
  /** The sum of the scores of its words, its best mirror and its estimate. */
  belief: number;
  /** The bay at the branch's other end that it agrees with best. */
  mirror?: Match & { other: Option; hasSameLabel: boolean };
  estimate?: Match;
  /** It is the last bay of its station, at the last end. */
  isLast?: boolean;
  /** Its words allow no other site. */
  isAlone?: boolean;
}

/** `score` is of the better sign. */
export interface Match {
  score: number;
  usual: Agreement;
  reversed?: Agreement;
}

/** Below this the readings neither confirm nor deny. */
export const CONFIRMING = 1.5;
/** Shares of a flow: sound meters stay within the first, and hardly ever pass the second. */
const [CLOSE_MISS, WIDE_MISS] = [0.1, 0.25];

export const total = (found?: Agreement): number => (found ? found.P + found.Q : -Infinity);
/** What a match gains if some of the powers are reversed. */
export const reversalGain = ({ usual, reversed }: Match, powers: readonly Power[] = POWERS): number =>
  powers.reduce((gain, power) => gain + (reversed?.[power] ?? -Infinity) - usual[power], 0);
export const hasPowers = ({ powers }: Bay): boolean => powers.P.length + powers.Q.length > 0;
export const readingScore = ({ mirror, estimate }: Option): number => (mirror?.score ?? 0) + (estimate?.score ?? 0);

/**
 * How far one option is ahead of another. A mirror and an estimate tell of the same flow, so against an option that
 * lacks either only the better counts. Otherwise two loose matches would beat a close one whose far end has no meter.
 */
export function lead(one: Option, other: Option): number {
  const [own, others] = [one, other].map(({ mirror, estimate }) =>
    Math.max(0, Math.min(mirror?.score ?? 0, estimate?.score ?? 0)),
  );
  return one.belief - other.belief - (own > 0 && others > 0 ? 0 : own - others);
}

/** By what share of the flow a match misses, with its better sign. */
export const missOf = ({ usual, reversed }: Match): number => Math.min(usual.share, reversed?.share ?? Infinity);

/** Whether a placed flow has too little for it. Words that point at it are enough while no reading is against it. */
export function isUnfounded(option: Option): boolean {
  const { nameScore, naming, mirror, estimate, isAlone } = option;
  if (nameScore >= NAME_SCORES.exact) return false;
  const [byMirror, byEstimate] = [mirror, estimate].map((match) => (match ? missOf(match) : NaN));
  if (byMirror < CLOSE_MISS || byEstimate < CLOSE_MISS / (byMirror > WIDE_MISS ? 2 : 1)) return false;
  if (naming ?? isAlone) return byMirror > WIDE_MISS || (!mirror && byEstimate > WIDE_MISS && readingScore(option) < 0);
  return !(mirror?.hasSameLabel && byMirror < WIDE_MISS);
}
