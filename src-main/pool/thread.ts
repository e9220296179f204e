// What a worker thread starts with: the computing tasks, and the three that read a file which the main thread has open.
import { parentPort, threadId } from 'node:worker_threads';
import { CancelledError, InputError } from '../../src-workers/errors';
import { withoutBlockViews } from '../../src-workers/shared/thread-memory';
import type { TaskContext } from '../../src-workers/task-context';
import { computingTasks } from '../../src-workers/tasks';
import { checksum } from './checksum';
import { fetchReadings, searchNumberFile } from './stored-rows';

/** Each entry is `(input, context: TaskContext) => output`. */
const tasks = { ...computingTasks, checksum, fetchReadings, searchNumberFile };

type Tasks = typeof tasks;
export type TaskName = keyof Tasks;
export type TaskInput<Name extends TaskName> = Parameters<Tasks[Name]>[0];
export type TaskOutput<Name extends TaskName> = Awaited<ReturnType<Tasks[Name]>>;

export interface TaskRequest {
  id: number;
  name: TaskName;
  input: unknown;
  /** Its one word turns non-zero when the run is cancelled or has failed. */
  stopFlag: Int32Array;
}

/** An error loses its class on the way between threads, so the expected ones travel as data. */
export type TaskReply =
  | { outcome: 'done'; output: unknown; threadId: number }
  | { outcome: 'stopped' }
  | { outcome: 'bad-input'; place: string; problem: string; remedy: string };

export interface TaskReport {
  id: number;
  threadId: number;
  fraction: number;
}

/** A worker's first message: its modules are loaded, and it can be ended safely. */
export interface LoadedReport {
  loadedThreadId: number;
}

parentPort?.postMessage({ loadedThreadId: threadId } satisfies LoadedReport);

const REPORT_INTERVAL_MS = 100;

function supervise({ id, stopFlag }: TaskRequest): TaskContext {
  let reportedMs = -Infinity;
  const checkpoint = (): void => {
    if (Atomics.load(stopFlag, 0) !== 0) throw new CancelledError();
  };
  const progress = (fraction: number): void => {
    checkpoint();
    if (performance.now() - reportedMs < REPORT_INTERVAL_MS) return;
    reportedMs = performance.now();
    parentPort?.postMessage({ id, threadId, fraction } satisfies TaskReport);
  };
  return { checkpoint, progress };
}

export default async function runTask(request: TaskRequest): Promise<TaskReply> {
  const task = (tasks as Record<TaskName, (input: unknown, context: TaskContext) => unknown>)[request.name];
  const context = supervise(request);
  try {
    context.progress(0);
    const output = withoutBlockViews(await task(request.input, context));
    return { outcome: 'done', output, threadId };
  } catch (error) {
    if (error instanceof CancelledError) return { outcome: 'stopped' };
    if (!(error instanceof InputError)) throw error;
    return { outcome: 'bad-input', place: error.place, problem: error.problem, remedy: error.remedy };
  }
}
