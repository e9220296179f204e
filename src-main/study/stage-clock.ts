import type { Job } from '../pool/pool';
import type { Stage } from '../pool/progress';

export type StageSeconds = Record<Stage, number>;

export const noSeconds = (): StageSeconds => ({ read: 0, clean: 0, solve: 0, write: 0 });

/** Announces a stage, and adds its wall time to `seconds`. */
export async function timeStage<Result>(
  job: Job,
  seconds: StageSeconds,
  stage: Stage,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  job.checkpoint();
  job.emit({ type: 'stage', stage, state: 'started' });
  const startMs = performance.now();
  const result = await work();
  seconds[stage] += (performance.now() - startMs) / 1000;
  job.emit({ type: 'stage', stage, state: 'finished' });
  return result;
}
