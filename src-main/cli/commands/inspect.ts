import { writeFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { InputError } from '../../../src-workers/errors';
import type { ImportOptions } from '../../formats/history/types';
import type { InputPaths } from '../../study/inputs';
import { examples } from '../flag-values';
import { importOptionsFrom } from '../import-flags';
import { addInputFlags } from '../input-flags';

interface Flags extends Partial<InputPaths>, ImportOptions {
  json?: boolean;
  draftMeters?: string;
}

/** A meters.csv holds someone's work, so it is never written over. */
async function writeDraft(path: string, text: string): Promise<void> {
  await writeFile(path, text, { flag: 'wx' }).catch(({ code, message }: NodeJS.ErrnoException) => {
    if (code === 'EEXIST') throw new InputError(path, 'it exists already', 'Give --draft-meters a new name.');
    throw new InputError(
      path,
      `it cannot be written (${message})`,
      'Choose a folder that exists and that you may write to.',
    );
  });
}

async function run(flags: Flags): Promise<void> {
  if (!flags.network && !flags.measurements)
    throw new InputError('inspect', 'there is nothing to inspect', 'Give --network, --measurements or both.');
  if (flags.draftMeters && !(flags.network && flags.measurements))
    throw new InputError('--draft-meters', 'a draft ties tags to a network', 'Give both --network and --measurements.');
  const [{ withTerminalJob }, { inspect }, { summaryOf }, { summaryText }, { metersCsv }] = await Promise.all([
    import('../terminal-job'),
    import('../../study/inspection'),
    import('../../study/inspection/summary'),
    import('../../study/inspection/text'),
    import('../../formats/meters/write'),
  ]);
  const inspection = await withTerminalJob(flags.measurements ? undefined : 1, (job) =>
    inspect(job, flags, importOptionsFrom(flags)),
  );
  const summary = summaryOf(inspection);
  console.log(flags.json ? JSON.stringify(summary, null, 2) : summaryText(summary));
  for (const warning of summary.warnings) console.error(`warning: ${warning}`);
  if (flags.draftMeters && inspection.meters) {
    await writeDraft(flags.draftMeters, metersCsv(inspection.meters.draft));
    console.error(`Wrote ${flags.draftMeters}. Look it over, and give it to --meters.`);
  }
  if (inspection.error) throw inspection.error;
}

export function register(program: Command): void {
  const command = program
    .command('inspect')
    .summary('show how files are read, and propose what their tags measure')
    .description('Show how the files are read, propose what unknown tags measure, and check signs and units.');
  addInputFlags(command, { required: false })
    .option('--json', 'print JSON, with every list in full')
    .option('--draft-meters <file>', 'write a meters.csv with a row for every tag, proposals included')
    .addHelpText(
      'after',
      examples(
        'gridsieve inspect --network grid.raw',
        'gridsieve inspect --measurements export.csv --timezone Europe/Berlin --json',
        'gridsieve inspect --network grid.raw --measurements export.csv --draft-meters meters.csv',
      ),
    )
    .action(run);
}
