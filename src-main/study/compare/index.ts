import { InputError } from '../../../src-workers/errors';
import type { MeasurementKind } from '../../../src-workers/network/measurements';
import type { Job } from '../../pool/pool';
import { stepOf } from '../../pool/sub-job';
import { planStudy } from '../plan';
import { runStudy } from '../run';
import { type Method, METHODS, PARTITIONS, resolveSettings, type Settings } from '../settings';
import type { Meter } from '../../formats/meters/meter';
import type { RunTotals, StudyInputs } from '../types';
import { cannotBeToldApart, finiteMean } from './error-table';
import { holdOutMeters } from './held-out';
import { heldOutScorer, type Scorer, truthScorer } from './scorers';
import { sharesOf } from './shares';
import { trueChanges } from './true-network';
import type { Candidate, Comparison, ComparisonRow, Errors, Share, Treatment, Truth } from './types';
import { verdictsOf } from './verdicts';

export { type Scorer, truthScorer } from './scorers';
export { trueChanges } from './true-network';
export { readTruth } from './truth';
export type { Candidate, Comparison, ComparisonRow, Errors, Truth } from './types';

export interface CompareOptions {
  /** What the runs share. Each takes its method and partition from its candidate, and estimates every snapshot. */
  settings?: Partial<Settings>;
  /** Every method, whole and divided, unless given. Plain WLS is always run, as the baseline. */
  candidates?: Candidate[];
  truth?: Truth;
  /** Decides which meters are held out. */
  seed?: number;
}

interface Run extends Candidate {
  scorer: Scorer;
  totals?: RunTotals;
  failure?: string;
}

const PLAIN: Candidate = { method: 'none', partition: 'whole' };

/** These two treat each meter alone, so dividing changes nothing. */
const isPerMeter = (method: Method): boolean => method === 'none' || method === 'mean';

export function candidatesFor(methods: readonly Method[] = METHODS): Candidate[] {
  return methods.flatMap((method) => PARTITIONS.map((partition) => ({ method, partition })));
}

function labelOf({ method, partition }: Candidate): string {
  if (isPerMeter(method)) return method === 'none' ? 'plain WLS' : 'moving average';
  // The partition only decides which spectra `auto` shows.
  if (method === 'auto') return method;
  return `${method}, ${partition === 'whole' ? 'whole' : 'divided'}`;
}

function settingsFor(
  { method, partition }: Candidate,
  { window, ratio, maxRows, ...shared }: Partial<Settings>,
): Settings {
  // A window meant for a matrix would make the moving average far too long, and a weak baseline.
  const sizes = isPerMeter(method) ? {} : { window, ratio, maxRows: partition === 'groups' ? maxRows : undefined };
  return resolveSettings({ ...shared, ...sizes, method, partition, at: 'all' });
}

function gainsOver(plain: Errors, errors: Errors): Errors {
  const gain = (before?: number | null, after?: number | null): number | null =>
    before && after ? before / after : null;
  const byGroup: Errors['byGroup'] = {};
  for (const kind of Object.keys(errors.byGroup) as MeasurementKind[]) {
    const ratio = gain(plain.byGroup[kind], errors.byGroup[kind]);
    if (ratio !== null) byGroup[kind] = ratio;
  }
  const [state, meters, cleaned] = (['state', 'meters', 'cleaned'] as const).map((key) =>
    gain(plain[key], errors[key]),
  );
  return { state, meters, byGroup, cleaned };
}

/**
 * Each held-out meter's error counts as a multiple of plain WLS's on that meter, so that neither a large meter nor a
 * broken one decides the ranking. σ is the least scale: over a few snapshots plain WLS may be right by luck.
 */
function heldOutScales(plain: Scorer, heldOut: Meter[]): number[] {
  const scales = heldOut.map(({ sigma, puPerUnit }, meter) => {
    const sigmaPu = typeof sigma === 'number' ? sigma * Math.abs(puPerUnit) : 0;
    return Math.max(plain.ranking.mean([meter]) ?? NaN, sigmaPu / 2);
  });
  const plainScore = finiteMean(plain.ranking.scaled(scales).flat());
  return scales.map((scale) => scale * plainScore);
}

/** The state error, or the held-out error as a multiple of plain WLS's. NaN if nothing could be scored. */
const scoreOf = ({ scorer }: Run, scales: number[]): number =>
  scorer.errors().state ?? finiteMean(scorer.ranking.scaled(scales).flat());

const areTied = (one: Run, other: Run, scales: number[]): boolean =>
  Number.isFinite(scoreOf(one, scales) + scoreOf(other, scales)) &&
  cannotBeToldApart(one.scorer.ranking.scaled(scales), other.scorer.ranking.scaled(scales));

function rankedRows(runs: Run[], scales: number[]): ComparisonRow[] {
  const plainErrors = runs[0].scorer.errors();
  const scores = runs.map((run) => scoreOf(run, scales));
  const isTied = (one: number, other: number): boolean => areTied(runs[one], runs[other], scales);
  const rankKey = (index: number): number => (Number.isFinite(scores[index]) ? scores[index] : Number.MAX_VALUE);
  const order = [...runs.keys()].sort((one, other) => rankKey(one) - rankKey(other));
  return order.map((index) => {
    const { method, partition, scorer, totals, failure } = runs[index];
    const errors = scorer.errors();
    return {
      label: labelOf(runs[index]),
      method,
      partition,
      failure: failure ?? null,
      errors,
      gains: gainsOver(plainErrors, errors),
      score: Number.isFinite(scores[index]) ? scores[index] : null,
      tiedWithBest: isTied(index, order[0]),
      tiedWith: order.filter((other) => other !== index && isTied(index, other)).map((other) => labelOf(runs[other])),
      unsolved: totals?.unsolved ?? 0,
      seconds: totals ? totals.seconds.clean + totals.seconds.solve : 0,
      memoryBytes: totals?.sharedMemoryBytes ?? 0,
      warnings: totals?.warnings ?? [],
    };
  });
}

/** Every run gets the same, which unless it is given is what `auto` needs if that is among them. */
function treatmentOf({ badData, calibrate }: Partial<Settings>, candidates: Candidate[]): Treatment {
  const method = candidates.some((candidate) => candidate.method === 'auto') ? 'auto' : 'none';
  const resolved = resolveSettings({ method, badData, calibrate });
  return { badData: resolved.badData, calibrate: resolved.calibrate ?? 'off' };
}

/** The steps that lead to a treatment, each with what has been done by its end. The last is the treatment itself. */
function stepsTo({ badData, calibrate }: Treatment): (Pick<Share, 'step' | 'label'> & { done: Treatment })[] {
  const steps: ReturnType<typeof stepsTo> = [
    { step: 'as-read', label: 'readings as they are', done: { badData: 'flag', calibrate: 'off' } },
  ];
  if (badData === 'remove')
    steps.push({ step: 'bad-data', label: 'bad-data removal', done: { badData, calibrate: 'off' } });
  if (calibrate === 'on') steps.push({ step: 'calibration', label: 'calibration', done: { badData, calibrate } });
  return steps;
}

/**
 * Runs each candidate over the whole history with the same treatment, and ranks them against the truth or on meters held
 * out of every run. Plain WLS is also run with less of the treatment, to show what each part adds.
 */
export async function compareMethods(job: Job, inputs: StudyInputs, options: CompareOptions = {}): Promise<Comparison> {
  const { settings = {}, truth, seed = 1 } = options;
  const wanted: Candidate[] = [PLAIN, ...(options.candidates ?? candidatesFor())];
  const candidates = wanted.filter(
    (one, index) => wanted.findIndex((other) => labelOf(other) === labelOf(one)) === index,
  );
  const heldOut = truth ? [] : await holdOutMeters(job, inputs, seed);
  const isHeldOut = new Set(heldOut);
  const given = { ...inputs, meters: inputs.meters.filter((meter) => !isHeldOut.has(meter)) };
  const timesMs = new Set(inputs.history.timesMs);
  const snapshots = truth ? truth.timesMs.filter((timeMs) => timesMs.has(timeMs)).length : timesMs.size;
  if (snapshots === 0)
    throw new InputError(
      'the truth',
      'it has none of the times of the measurements',
      'Give the truth of this history.',
    );

  // A run's warnings stay in its row, where it is clear which method they concern.
  const quiet: Job = { ...job, emit: (event) => event.type !== 'warning' && job.emit(event) };
  const changes = truth ? trueChanges(truth, inputs) : [];
  const treatment = treatmentOf(settings, candidates);
  const steps = stepsTo(treatment);
  const lesser = steps.slice(0, -1).map(({ done }) => ({ ...PLAIN, ...done }));
  const planned = [...lesser, ...candidates.map((candidate) => ({ ...candidate, ...treatment }))];
  const all: Run[] = [];
  for (const [index, candidate] of planned.entries()) {
    const own = settingsFor(candidate, { ...settings, ...candidate });
    const scorer = truth ? truthScorer(inputs, truth, changes) : heldOutScorer(inputs, heldOut);
    const { refusal } = planStudy(given, own, job.workers);
    if (refusal && candidate.method === 'none') throw refusal;
    const step = stepOf(quiet, index / planned.length, (index + 1) / planned.length);
    const totals = refusal
      ? undefined
      : await runStudy(step, given, own, (result) => scorer.add(result), { isTimed: true });
    all.push({ ...candidate, scorer, totals, failure: refusal?.message });
  }
  const runs = all.slice(lesser.length);
  const scales = truth ? [1] : heldOutScales(runs[0].scorer, heldOut);
  const rows = rankedRows(runs, scales);
  const best = rows.find(({ method, score }) => method !== 'none' && score !== null)?.label;
  const chain = [...all.slice(0, steps.length), ...runs.filter((run) => labelOf(run) === best)];
  const shares = sharesOf(
    chain.map((run, at) => ({
      ...(steps[at] ?? { step: 'cleaning', label: `cleaning (${best})` }),
      score: scoreOf(run, scales) || null,
      unsolved: run.totals?.unsolved ?? 0,
      isTiedWithLast: at > 0 && areTied(run, chain[at - 1], scales),
    })),
  );
  const basis = truth ? ('truth' as const) : ('held-out' as const);
  const heldOutTags = heldOut.map(({ tag }) => tag);
  const comparison = { basis, snapshots, meters: inputs.meters.length, heldOutTags, treatment, rows, shares };
  return { ...comparison, verdicts: verdictsOf(comparison, truth?.planted !== undefined) };
}
