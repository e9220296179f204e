import type { Axis } from '../../report/chart';
import type { Case } from '../bench';
import { NOISE_LEVELS, STATE_ERRORS } from '../paper-figures';
import type { Value } from '../results';
import { type Measure, over, quoted, type Row } from '../values';

/** The three methods of every table, by their headings. */
export const OURS = { WLS: 'none', RBEC: 'rbec', auto: 'auto' } as const;
export const OUR_HEADINGS = Object.keys(OURS);
export const ALL_HEADINGS = ['paper WLS', 'paper R-WLS', ...OUR_HEADINGS];

export const STATE_AXIS: Axis = { name: 'state error (p.u., rad)', min: 0 };

export const percent = (share: number): string => `${Number((100 * share).toFixed(1))}%`;

export function ours(study: Case, measure?: Measure): Record<keyof typeof OURS, Value | null> {
  const of = (heading: keyof typeof OURS): Value | null => over(study.outcomes(OURS[heading]), measure);
  return { WLS: of('WLS'), RBEC: of('RBEC'), auto: of('auto') };
}

/** The paper's figure, unless the network is the user's own. */
export const paperOn = ({ on }: Case, figure: number | undefined): Value | null => quoted(on.paper && figure);

/** The paper's state errors on a case's network, at one of its noise levels. */
export function paperState({ on }: Case, powerNoise = 0.05): Row {
  const [figures, level] = [on.paper && STATE_ERRORS[on.paper], NOISE_LEVELS.indexOf(powerNoise)];
  return { 'paper WLS': quoted(figures?.wls[level]), 'paper R-WLS': quoted(figures?.rbec[level]) };
}

export const NO_PAPER_STATE: Row = { 'paper WLS': null, 'paper R-WLS': null };

export const described = (study: Case): string => `${study.on.label} (${study.matrices})`;
