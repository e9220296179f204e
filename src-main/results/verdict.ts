import { MEASUREMENT_KINDS, type MeasurementKind } from '../../src-workers/network/measurements';
import { counted } from '../formats/wording';
import { FINDING_KINDS, findingConcern } from './findings';
import type { KeptMeter, RunRecord } from './run';

export interface Statement {
  tone: 'good' | 'warn' | 'bad' | 'plain';
  headline: string;
  detail: string;
}

/** What a run came to, in plain words. */
export type Verdict = Record<'solved' | 'noise' | 'attention', Statement>;

export interface GroupFigures {
  kind: MeasurementKind;
  meters: number;
  /** The variance that cleaning took out, as a share of σ². */
  removedShare: number;
  /** The median meter's root mean square of (raw − estimated) / σ. */
  residualSigmas: number;
}

/** Beyond this share, cleaning took out more than the noise that σ allows for. */
const MOST_PLAUSIBLE_SHARE = 1.15;
/** The test is at 99% or so: a few failures are chance. */
const LEAST_PASSING_SHARE = 0.9;

const percent = (share: number): string => `${Math.round(100 * share)}%`;
const whole = (value: number): string => value.toLocaleString('en-US');

export function removedShare(meters: KeptMeter[]): number {
  const sum = (of: (meter: KeptMeter) => number): number => meters.reduce((total, meter) => total + of(meter), 0);
  return sum((meter) => meter.removedSquares) / sum((meter) => meter.cleanedCount);
}

export function groupFigures(record: RunRecord): GroupFigures[] {
  return MEASUREMENT_KINDS.flatMap((kind) => {
    const meters = record.meters.filter((meter) => meter.kind === kind);
    const residuals = Float64Array.from(meters, (meter) => meter.residualRms)
      .filter(Number.isFinite)
      .sort();
    const residualSigmas = residuals[residuals.length >> 1] ?? NaN;
    return meters.length === 0
      ? []
      : [{ kind, meters: meters.length, removedShare: removedShare(meters), residualSigmas }];
  });
}

function solvedStatement({ verdicts, settings }: RunRecord): Statement {
  const withStatus = (status: string): number => verdicts.filter((verdict) => verdict.status === status).length;
  const solved = withStatus('solved');
  if (solved < verdicts.length) {
    const causes = {
      partial: 'partly solved',
      unobservable: 'unobservable',
      'ill-conditioned': 'ill-conditioned',
      'not-converged': 'did not converge',
    };
    const counts = Object.entries(causes).filter(([status]) => withStatus(status) > 0);
    return {
      tone: solved + withStatus('partial') === 0 ? 'bad' : 'warn',
      headline:
        verdicts.length === 1
          ? 'The snapshot is not fully solved'
          : `${whole(verdicts.length - solved)} of ${whole(verdicts.length)} snapshots not fully solved`,
      detail: `${counts.map(([status, words]) => `${whole(withStatus(status))} ${words}`).join(', ')}. The findings say where.`,
    };
  }
  const tested = verdicts.filter((verdict) => verdict.chiSquare).length;
  const passed = verdicts.filter((verdict) => verdict.chiSquare?.passed).length;
  const advice = passed < LEAST_PASSING_SHARE * tested ? ': some meters are bad, or σ is too small' : '';
  const readings = settings.badData === 'remove' ? 'The accepted readings' : 'The raw readings';
  return {
    tone: advice ? 'warn' : 'good',
    headline: solved === 1 ? 'The snapshot is solved' : `All ${whole(solved)} snapshots solved`,
    detail:
      tested === 0
        ? 'No meter is redundant, so the readings cannot be checked against each other.'
        : `${readings} pass the χ² test in ${whole(passed)} of ${whole(tested)}${advice}.`,
  };
}

function noiseStatement({ settings, meters }: RunRecord): Statement {
  const share = removedShare(meters);
  if (settings.method === 'none')
    return { tone: 'plain', headline: 'No cleaning', detail: 'This is plain WLS on the readings as they came.' };
  if (!(share >= 0.005))
    return {
      tone: 'plain',
      headline: 'No noise removed',
      detail: 'The history gave cleaning too little to learn from.',
    };
  const detail = `Cleaning took ${Math.sqrt(share).toFixed(2)} σ rms out of the readings`;
  if (share > MOST_PLAUSIBLE_SHARE)
    return {
      tone: 'warn',
      headline: 'More removed than noise explains',
      detail: `${detail}: σ is set too low, or real movement was smoothed away.`,
    };
  return {
    tone: 'good',
    headline: share >= 0.995 ? 'Nearly all the noise removed' : `About ${percent(share)} of the noise variance removed`,
    detail: `${detail}.`,
  };
}

function attentionStatement({ findings, settings, totals: { warnings } }: RunRecord): Statement {
  if (findings.length === 0 && warnings.length > 0)
    return {
      tone: 'plain',
      headline: `No findings, and ${counted(warnings.length, 'warning')}`,
      detail: 'The details of the run list the warnings.',
    };
  if (findings.length === 0)
    return { tone: 'good', headline: 'Nothing needs attention', detail: 'There are no findings.' };
  const kinds = FINDING_KINDS.map((kind) => ({
    kind,
    count: findings.filter((finding) => finding.kind === kind).length,
  }));
  const listed = kinds.filter(({ count }) => count > 0).map(({ kind, count }) => `${kind} ${whole(count)}`);
  const detail = `Findings: ${listed.join(', ')}.${warnings.length > 0 ? ` Also ${counted(warnings.length, 'warning')}.` : ''}`;
  const ofConcern = (level: number) => findings.filter((finding) => findingConcern(finding.kind) === level);
  const broken = new Set(ofConcern(2).map((finding) => finding.tag)).size;
  if (ofConcern(3).length > 0) return { tone: 'bad', headline: 'Part of the state is missing', detail };
  if (broken > 0)
    return {
      tone: 'warn',
      headline: `${counted(broken, 'meter')} ${broken === 1 ? 'needs' : 'need'} attention`,
      detail,
    };
  if (settings.badData === 'flag' && findings.some(({ kind }) => kind === 'bad-data'))
    return { tone: 'warn', headline: 'Bad data is flagged, and still in the estimate', detail };
  if (ofConcern(1).length > 0)
    return { tone: 'plain', headline: `${counted(ofConcern(1).length, 'finding')} worth a look`, detail };
  return { tone: 'good', headline: 'No broken meter found', detail };
}

export function verdictOf(record: RunRecord): Verdict {
  return { solved: solvedStatement(record), noise: noiseStatement(record), attention: attentionStatement(record) };
}
