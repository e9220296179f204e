import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Job } from '../pool/pool';
import { stepOf } from '../pool/sub-job';
import { withCalibration } from '../results/calibration-file';
import { commandLine } from '../results/command';
import { RunRecorder } from '../results/recorder';
import { methodName } from '../results/run';
import type { Choices } from '../saved-study/schema';
import { candidatesFor, compareMethods, readTruth } from '../study/compare';
import { runStudy } from '../study/run';
import { type Method, resolveSettings } from '../study/settings';
import { noSeconds, timeStage } from '../study/stage-clock';
import type { StudyInputs } from '../study/types';
import { studyInputs } from './import/session';
import { withPassword } from './redis-address';
import type { Services } from './services';
import { inputsKey, type Study } from './study';

/** The inputs are read once, for Set-up and every run. Cancelling a run only stops it waiting for them. */
async function awaitInputs(
  services: Services,
  job: Job,
  cancelled: AbortSignal,
): Promise<{ inputs: StudyInputs; readS: number }> {
  const seconds = noSeconds();
  const reading = studyInputs(services);
  await timeStage(job, seconds, 'read', () => Promise.race([reading, once(cancelled, 'abort')]));
  job.checkpoint();
  const inputs = await reading;
  for (const message of inputs.warnings) job.emit({ type: 'warning', message });
  return { inputs, readS: seconds.read };
}

/** Faults that need no reading are thrown here, before the window turns to the monitor. */
async function checkBeforeStart({ workspace }: Services): Promise<void> {
  await workspace.lookAtInputs();
  workspace.completePaths();
}

async function connect({ preferences, secrets }: Services, job: Job) {
  const { redisUrl } = preferences.values;
  if (redisUrl === '') return undefined;
  const { connectCluster } = await import('../cluster');
  return connectCluster(withPassword(redisUrl, secrets.redisPassword), job);
}

/** Something for the monitor to follow. */
interface Work {
  title: string;
  perform(job: Job, cancelled: AbortSignal): Promise<void>;
}

function runOf(services: Services, study: Study, choices: Choices): Work {
  const { workspace } = services;
  const settings = resolveSettings(choices);
  const number = Math.max(0, ...study.runs.map((run) => run.number)) + 1;
  const about = { number, startedMs: Date.now(), inputsKey: inputsKey(study), importOptions: study.importOptions };
  const { calibration } = workspace.paths();
  async function perform(job: Job, cancelled: AbortSignal): Promise<void> {
    const read = await awaitInputs(services, job, cancelled);
    const inputs = await withCalibration(read.inputs, calibration);
    const recorder = await RunRecorder.start(job, inputs, settings);
    try {
      const estimator = await connect(services, job);
      const totals = await runStudy(job, inputs, settings, (result) => recorder.add(result), {
        estimator,
        chartsSpectra: true,
      }).finally(() => estimator?.close());
      totals.seconds.read += read.readS;
      const run = {
        ...recorder.finish(totals),
        ...about,
        id: randomUUID(),
        workers: job.workers,
        onCluster: !!estimator,
      };
      await workspace.edit(() => study.runs.push(run));
    } catch (error) {
      await recorder.close();
      throw error;
    }
  }
  return { title: `Run ${number}: ${methodName(settings)}`, perform };
}

/** Each method whole and divided, beside plain WLS. Kept corrections play no part in it. */
function comparisonOf(services: Services, study: Study, methods: Method[], useTruth: boolean): Work {
  const { workspace } = services;
  const truthPath = useTruth ? workspace.paths().truth : undefined;
  const { maxRows, window, ratio, badData, zeroInjection, calibrate, estimator, pseudoLoads } = study.choices;
  const settings = { maxRows, window, ratio, badData, zeroInjection, calibrate, estimator, pseudoLoads };
  const files = study.inputs.filter(({ role }) => role !== 'calibration' && (role !== 'truth' || truthPath));
  const command = commandLine({ name: 'compare', files, importOptions: study.importOptions, settings, methods });
  async function perform(job: Job, cancelled: AbortSignal): Promise<void> {
    const { inputs } = await awaitInputs(services, job, cancelled);
    const truth = truthPath
      ? await timeStage(job, noSeconds(), 'read', () => readTruth(job, truthPath, inputs))
      : undefined;
    const comparison = await compareMethods(job, inputs, { settings, truth, candidates: candidatesFor(methods) });
    await workspace.edit(() => (study.comparison = { ...comparison, command, inputsKey: inputsKey(study) }));
  }
  return { title: `Comparison: ${methods.join(', ')} and plain WLS`, perform };
}

async function start(services: Services, plan: (study: Study) => Work): Promise<void> {
  await checkBeforeStart(services);
  await services.workspace.inTurn((study) => {
    const work = plan(study);
    services.activity.start(work.title, (job, cancelled) => work.perform(job, cancelled));
  });
}

export const startRun = (services: Services): Promise<void> =>
  start(services, (study) => runOf(services, study, study.choices));

export const startComparison = (services: Services, methods: Method[], useTruth: boolean): Promise<void> =>
  start(services, (study) => comparisonOf(services, study, methods, useTruth));

/** The paper's pipeline as a run of the study, and then its comparison against the whole matrix. */
export const startPaper = (services: Services): Promise<void> =>
  start(services, (study) => {
    const run = runOf(services, study, { ...study.choices, method: 'rbec', partition: 'groups', at: 'all' });
    const comparison = comparisonOf(services, study, ['rbec'], true);
    return {
      title: 'The paper’s pipeline, divided against whole',
      async perform(job, cancelled) {
        await run.perform(stepOf(job, 0, 0.3), cancelled);
        await comparison.perform(stepOf(job, 0.3, 1), cancelled);
      },
    };
  });
