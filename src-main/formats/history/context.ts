import { setImmediate } from 'node:timers/promises';
import type { Job } from '../../pool/pool';
import type { Causes } from './cells/missing';
import type { Spool } from './store/spool';
import type { TagRegistry } from './tags';
import type { TimePattern } from './time/pattern';
import type { ImportOptions } from './types';

/** What the readers of all the files of one import share. */
export interface ImportContext {
  job: Job;
  options: ImportOptions;
  /** That of `options.timeFormat`. */
  pattern?: TimePattern;
  spool: Spool;
  tags: TagRegistry;
  causes: Causes;
  warnings: string[];
  /** The files that each sentence is about. */
  fileWarnings: Map<string, string[]>;
}

export interface FileContext extends ImportContext {
  path: string;
  /** Puts the file's name before a sentence that starts in lower case. */
  warn: (sentence: string) => void;
}

/** One sentence about many files is said once. */
export function warnerOf({ fileWarnings }: ImportContext, path: string): FileContext['warn'] {
  return (sentence) => {
    const paths = fileWarnings.get(sentence) ?? [];
    if (paths.at(-1) !== path) paths.push(path);
    fileWarnings.set(sentence, paths);
  };
}

const BUSY_MS = 30;

/** For long loops on the main thread: `if (pacer.due) await pacer.rest()` lets a request to cancel arrive. */
export class Pacer {
  private restedMs = performance.now();

  constructor(private readonly job: Job) {}

  get due(): boolean {
    return performance.now() - this.restedMs > BUSY_MS;
  }

  async rest(): Promise<void> {
    await setImmediate();
    this.job.checkpoint();
    this.restedMs = performance.now();
  }
}
