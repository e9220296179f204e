import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Job } from '../pool/pool';
import { commandLine } from '../results/command';
import { RunRecorder } from '../results/recorder';
import { methodName } from '../results/run';
import { candidatesFor, compareMethods, readTruth } from '../study/compare';
import { runStudy } from '../study/run';
import { type Method, resolveSettings } from '../study/settings';
import { noSeconds, timeStage } from '../study/stage-clock';
import type { StudyInputs } from '../study/types';
import { studyInputs } from './import/session';
import { withPassword } from './redis-address';
import type { Services } from './services';
import { inputsKey } from './study';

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

export async function startRun(services: Services): Promise<void> {
  const { workspace, activity } = services;
  await checkBeforeStart(services);
  await workspace.inTurn((study) => {
    const settings = resolveSettings(study.choices);
    const number = Math.max(0, ...study.runs.map((run) => run.number)) + 1;
    const about = { number, startedMs: Date.now(), inputsKey: inputsKey(study), importOptions: study.importOptions };
    activity.start(`Run ${number}: ${methodName(settings)}`, async (job, cancelled) => {
      const { inputs, readS } = await awaitInputs(services, job, cancelled);
      const recorder = await RunRecorder.start(job, inputs, settings);
      try {
        const estimator = await connect(services, job);
        const totals = await runStudy(job, inputs, settings, (result) => recorder.add(result), { estimator }).finally(
          () => estimator?.close(),
        );
        totals.seconds.read += readS;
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
    });
  });
}

/** Each method whole and divided, beside plain WLS. */
export async function startComparison(services: Services, methods: Method[], useTruth: boolean): Promise<void> {
  const { workspace, activity } = services;
  await checkBeforeStart(services);
  await workspace.inTurn((study) => {
    const truthPath = useTruth ? workspace.paths().truth : undefined;
    const { maxRows, window, ratio, badData, zeroInjection } = study.choices;
    const settings = { maxRows, window, ratio, badData, zeroInjection };
    const files = study.inputs.filter((input) => input.role !== 'truth' || truthPath);
    const command = commandLine({ name: 'compare', files, importOptions: study.importOptions, settings, methods });
    activity.start(`Comparison: ${methods.join(', ')} and plain WLS`, async (job, cancelled) => {
      const { inputs } = await awaitInputs(services, job, cancelled);
      const truth = truthPath
        ? await timeStage(job, noSeconds(), 'read', () => readTruth(job, truthPath, inputs))
        : undefined;
      const comparison = await compareMethods(job, inputs, { settings, truth, candidates: candidatesFor(methods) });
      await workspace.edit(() => (study.comparison = { ...comparison, command, inputsKey: inputsKey(study) }));
    });
  });
}
