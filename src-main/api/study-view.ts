import { availableParallelism } from 'node:os';
import { basename, dirname } from 'node:path';
import { commandLine } from '../results/command';
import { canBeDivided, methodName } from '../results/run';
import { METHODS } from '../study/settings';
import type { AppStatus } from './host';
import { studyNameOf } from './saving';
import type { Services } from './services';
import { inputsKey, isOutdated } from './study';

/** All that the window's frame shows. It is small, and sent whole whenever any of it changes. */
export function appView({ host, files, preferences, activity, workspace: { study }, secrets }: Services) {
  const { theme, timeZone, redisUrl, recent } = preferences.values;
  const { importOptions, choices, workers, comparison } = study;
  const key = inputsKey(study);
  const filesOfRun = study.inputs.filter((input) => input.role !== 'truth');
  return {
    hasDialogs: host.dialogs !== undefined,
    cores: availableParallelism(),
    divisibleMethods: METHODS.filter(canBeDivided),
    theme,
    timeZone,
    redis: { url: redisUrl, hasPassword: secrets.redisPassword !== '' },
    recent: recent.map(({ path, usedMs }) => ({
      id: files.idOf(path),
      name: studyNameOf(path),
      folder: dirname(path),
      usedMs,
    })),
    work: activity.monitor && { number: activity.count, title: activity.monitor.title, state: activity.monitor.state },
    busy: activity.busy,
    study: {
      name: study.name,
      path: study.path ?? null,
      unsaved: study.unsaved,
      inputs: study.inputs.map(({ role, path, bytes, state, edited = false }) => ({
        ...{ role, path, bytes, state, edited },
        name: basename(path),
      })),
      /** Changes whenever the inputs would read differently. */
      inputsKey: `${key} ${filesOfRun.map((input) => input.state).join()}`,
      importOptions,
      choices,
      workers: activity.workers,
      command: commandLine({
        name: 'estimate',
        files: filesOfRun,
        importOptions,
        settings: choices,
        workers,
        redisUrl,
      }),
      runs: study.runs.map((run) => ({
        id: run.id,
        label: `Run ${run.number}: ${methodName(run.record.settings)}`,
        outdated: isOutdated(study, run),
      })),
      comparison: comparison ? { ...comparison, outdated: comparison.inputsKey !== key } : null,
    },
  };
}
export type AppView = ReturnType<typeof appView>;

export function appStatus({ preferences, activity, workspace: { study } }: Services): AppStatus {
  return {
    studyName: study.name,
    unsaved: study.unsaved,
    progress: activity.busy ? (activity.monitor?.fraction ?? 0) : null,
    recent: preferences.values.recent.map(({ path }) => path),
  };
}
