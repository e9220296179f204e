import type { Job } from './pool';

/** The same job for one step of a run: the step's `overall` progress from 0 to 1 becomes `from` to `to`. */
export function stepOf(job: Job, from: number, to: number): Job {
  return {
    ...job,
    emit: (event) =>
      job.emit(event.type === 'overall' ? { ...event, fraction: from + event.fraction * (to - from) } : event),
  };
}

/** The same job for a step that runs beside others, and so cannot tell how far the run has come. */
export function withoutOverall(job: Job): Job {
  return { ...job, emit: (event) => void (event.type === 'overall' || job.emit(event)) };
}
