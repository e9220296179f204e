import { join } from 'node:path';
import type { NetworkSource } from '../paper/networks';
import { REPRODUCTION_FILES, reproductionText } from '../paper/output';
import { reproduce, type ReproduceOptions } from '../paper/runner';
import { resolveSize, type Size } from '../paper/sizes';
import { writeFilesAtomically } from '../formats/output/files';
import { counted } from '../formats/wording';
import type { Method } from '../study/settings';
import { withTerminalJob } from './terminal-job';

export interface ReproduceFlags extends NetworkSource, Partial<Size> {
  out: string;
  full?: boolean;
  methods?: Method[];
  seed: number;
  workers?: number;
  redis?: string;
}

/** Gives what to print. */
export async function runReproduce(studies: string[], flags: ReproduceFlags): Promise<string> {
  const { out, cases, network, methods, seed } = flags;
  const options: ReproduceOptions = {
    ...{ studies, cases, network, methods, seed },
    size: resolveSize(flags),
    cellFolder: join(out, 'cells'),
    onPlanned: ({ wanted, finished }) =>
      console.error(`${counted(wanted, 'cell')}, ${finished} finished already. If this is interrupted, run it again.`),
  };
  const reproduction = await withTerminalJob(flags.workers, async (job) => {
    if (flags.redis === undefined) return reproduce(job, options);
    const { connectCluster } = await import('../cluster');
    const runner = await connectCluster(flags.redis, job);
    return reproduce(job, { ...options, runner }).finally(() => runner.close());
  });
  const files = Object.entries(REPRODUCTION_FILES).map(([name, write]) => [name, write(reproduction)] as const);
  await writeFilesAtomically(out, Object.fromEntries(files), [network ?? []].flat());
  return `${reproductionText(reproduction)}\n\nThe report is ${join(out, 'report.html')}`;
}
