import { MEASUREMENT_KINDS, type MeasurementKind } from '../../src-workers/network/measurements';
import { grouped } from '../formats/text/limits';
import { counted, someOf } from '../formats/wording';
import { FINDING_KINDS, findingConcern } from './findings';
import { namesOf } from './names';
import { chiSquareCounts } from './period';
import type { KeptMeter, RunRecord } from './run';
import { median } from './statistics';
import { CERTAIN_SIGMAS, hasLimits, passedLimits } from './violations';
import { workList } from './work-list';

export interface Statement {
  tone: 'good' | 'warn' | 'bad' | 'plain';
  headline: string;
  detail: string;
}

/** What a run came to, in plain words. */
export type Verdict = Record<'limits' | 'attention' | 'solved' | 'noise', Statement>;

export interface GroupFigures {
  kind: MeasurementKind;
  meters: number;
  /** The variance that calibration and cleaning took out, as a share of σ². */
  removedShare: number;
  /** The median meter's root mean square of (raw − estimated) / σ. */
  residualSigmas: number;
}

/** Beyond this share, cleaning took out more than the noise that σ allows for. */
const MOST_PLAUSIBLE_SHARE = 1.15;
/** The test is at 99% or so: a few failures are chance. */
const LEAST_PASSING_SHARE = 0.9;

export function removedShare(meters: KeptMeter[]): number {
  const sum = (of: (meter: KeptMeter) => number): number => meters.reduce((total, meter) => total + of(meter), 0);
  return sum((meter) => meter.removedSquares) / sum((meter) => meter.cleanedCount);
}

export function groupFigures(record: RunRecord): GroupFigures[] {
  return MEASUREMENT_KINDS.flatMap((kind) => {
    const meters = record.meters.filter((meter) => meter.kind === kind);
    const residualSigmas = median(meters.map((meter) => meter.residualRms));
    return meters.length === 0
      ? []
      : [{ kind, meters: meters.length, removedShare: removedShare(meters), residualSigmas }];
  });
}

function limitsStatement({ network, assessment, totals }: RunRecord): Statement {
  if (!assessment)
    return {
      tone: 'plain',
      headline: 'Limits not checked',
      detail: 'An earlier gridsieve made this run. Run it again.',
    };
  if (!hasLimits(network))
    return {
      tone: 'plain',
      headline: 'No limits to check',
      detail: 'The network file has no ratings or voltage limits.',
    };
  if (assessment.lossesPu.every(Number.isNaN))
    return { tone: 'plain', headline: 'Limits not checked', detail: 'There is no state to hold against them.' };
  const limits = passedLimits(network, assessment.violations);
  if (limits.length === 0) {
    const rated = network.branches.filter(({ ratingPu }) => ratingPu > 0).length;
    const bounded = network.buses.filter(({ vminPu, vmaxPu }) => vminPu || vmaxPu).length;
    const ratings = rated > 0 ? counted(rated, 'rating') : 'no ratings';
    const bounds = bounded > 0 ? `voltage limits for ${counted(bounded, 'bus')}` : 'no voltage limits';
    const detail = `The network file gives ${ratings}, and ${bounds}.`;
    const headline = bounded === 0 ? 'No overload' : rated === 0 ? 'No voltage limit violated' : 'No limit violated';
    if (totals.unsolved > 0) return { tone: 'plain', headline: `${headline} in what was solved`, detail };
    return { tone: 'good', headline, detail };
  }
  const [{ fault, name, words }] = limits;
  const certain = limits.filter((limit) => limit.certain).length;
  const share = certain === limits.length ? '' : `${certain === 0 ? 'none' : grouped(certain)} `;
  return {
    tone: limits.every((limit) => limit.certain === false) ? 'warn' : 'bad',
    headline: `${counted(limits.length, 'limit')} violated${limits[0].certain === null ? '' : `, ${share}beyond doubt`}`,
    detail: `${fault} at ${name}: ${words.worst}.`,
  };
}

function whereUnsolved(record: RunRecord): string {
  const ids = new Set(record.findings.flatMap(({ kind, busIds }) => (kind === 'unobservable' ? busIds : [])));
  const { buses } = namesOf(record.network);
  const names = record.network.buses.flatMap(({ id }, bus) => (ids.has(id) ? buses[bus] : []));
  return names.length > 0 ? `The meters do not determine ${someOf(names, 1)}.` : 'The findings say where.';
}

function solvedStatement(record: RunRecord): Statement {
  const { verdicts } = record;
  const withStatus = (status: string): number => verdicts.filter((verdict) => verdict.status === status).length;
  const solved = withStatus('solved');
  if (solved < verdicts.length) {
    const causes = {
      partial: 'partly solved',
      unobservable: 'unobservable',
      'ill-conditioned': 'ill-conditioned',
      'not-converged': 'did not converge',
      implausible: 'implausible',
    };
    const counts = Object.entries(causes).filter(([status]) => withStatus(status) > 0);
    return {
      tone: solved + withStatus('partial') === 0 ? 'bad' : 'warn',
      headline:
        verdicts.length === 1
          ? 'The snapshot is not fully solved'
          : `${grouped(verdicts.length - solved)} of ${grouped(verdicts.length)} snapshots not fully solved`,
      detail: `${counts.map(([status, words]) => `${grouped(withStatus(status))} ${words}`).join(', ')}. ${whereUnsolved(record)}`,
    };
  }
  const tests = chiSquareCounts(record);
  const last = tests.at(-1);
  const advice = last && last.passed < LEAST_PASSING_SHARE * last.made ? '. A meter, the model or σ is wrong' : '';
  const share = (passed: number): string => (passed === 0 ? 'none' : passed === solved ? 'all' : grouped(passed));
  const passes = tests.map(({ name, passed }) => `${share(passed)} ${name.replace('χ² ', '')}`);
  return {
    tone: advice ? 'warn' : 'good',
    headline: solved === 1 ? 'The snapshot is solved' : `All ${grouped(solved)} snapshots solved`,
    detail: last
      ? `Passing the χ² test: ${passes.join(', ')}${advice}.`
      : 'No meter is redundant, so the readings cannot be checked against each other.',
  };
}

/** How much of the noise is gone only a truth could tell, so this gives the error bars. */
function noiseStatement({ settings, files, meters, assessment, network }: RunRecord): Statement {
  const share = removedShare(meters);
  const cleaning =
    settings.method === 'none'
      ? 'The readings were not cleaned'
      : `Cleaning moved the readings by ${Math.sqrt(share || 0).toFixed(2)} σ rms`;
  // A corrected reading moves by its steady error too, which σ does not bound.
  const isCorrected = settings.calibrate === 'on' || files.some(({ role }) => role === 'calibration');
  if (share > MOST_PLAUSIBLE_SHARE && !isCorrected)
    return {
      tone: 'warn',
      headline: 'More removed than noise explains',
      detail: `${cleaning}: σ is set too low, or real movement was smoothed away.`,
    };
  const [vmPu, flowPu] = [assessment?.vmSigmaPu ?? [], assessment?.flowSigmaPu ?? []].map(median);
  if (Number.isNaN(vmPu)) return { tone: 'plain', headline: 'No error bars', detail: `${cleaning}.` };
  const bar = (sigma: number): string => `±${Number((CERTAIN_SIGMAS * sigma).toPrecision(2))}`;
  const flows = Number.isNaN(flowPu) ? '' : `On flows, ${bar(flowPu * network.baseMva)} MW. `;
  return {
    tone: 'plain',
    headline: `Error bars of ${bar(100 * vmPu)}% on voltage`,
    detail: `${flows}These are medians, at two standard deviations.`,
  };
}

function attentionStatement(record: RunRecord): Statement {
  const { findings, settings } = record;
  const { warnings } = record.totals;
  if (findings.length === 0 && warnings.length > 0)
    return {
      tone: 'plain',
      headline: `No findings, and ${counted(warnings.length, 'warning')}`,
      detail: 'The details of the run list the warnings.',
    };
  if (findings.length === 0)
    return { tone: 'good', headline: 'Nothing to mend', detail: 'No fault was found in a meter or the model.' };
  const kinds = FINDING_KINDS.map((kind) => ({
    kind,
    count: findings.filter((finding) => finding.kind === kind).length,
  }));
  const listed = kinds.filter(({ count }) => count > 0).map(({ kind, count }) => `${grouped(count)} ${kind}`);
  const detail = `Findings: ${someOf(listed, 4)}.${warnings.length > 0 ? ` Also ${counted(warnings.length, 'warning')}.` : ''}`;
  const ofConcern = (level: number) => findings.filter((finding) => findingConcern(finding.kind) === level);
  const work = workList(record, findings);
  if (ofConcern(3).length > 0) return { tone: 'bad', headline: 'Part of the state is missing', detail };
  if (work.length > 0)
    return {
      tone: 'warn',
      headline: `${counted(work.length, 'item')} on the work list`,
      detail: `${work[0].fault} at ${work[0].name}${work.length > 1 ? ' comes first' : ''}.`,
    };
  if (settings.badData === 'flag' && findings.some(({ kind }) => kind === 'bad-data'))
    return { tone: 'warn', headline: 'Bad data is flagged, and still in the estimate', detail };
  if (ofConcern(1).length > 0)
    return { tone: 'plain', headline: `${counted(ofConcern(1).length, 'finding')} worth a look`, detail };
  return { tone: 'good', headline: 'No broken meter found', detail };
}

export function verdictOf(record: RunRecord): Verdict {
  return {
    limits: limitsStatement(record),
    attention: attentionStatement(record),
    solved: solvedStatement(record),
    noise: noiseStatement(record),
  };
}
