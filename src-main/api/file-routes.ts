import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { Hono } from 'hono';
import { z } from 'zod';
import { holdsNetwork } from '../formats/network';
import { INPUT_ROLES, type InputRole } from '../saved-study/schema';
import type { FileFilter } from './host';
import { body } from './requests';
import { STUDY_FILTER } from './saving';
import type { Services } from './services';

const TABLES: FileFilter = { name: 'Tables', extensions: ['csv', 'tsv', 'txt', 'xlsx', 'gz'] };
const EXPORTS: FileFilter = { name: 'Exports', extensions: [...TABLES.extensions, 'parquet', 'zip', 'dat'] };
const CHOICES = {
  study: { title: 'Open a study', filter: STUDY_FILTER },
  network: {
    title: 'Choose the network',
    filter: { name: 'Networks', extensions: ['m', 'raw', 'rawx', 'json', 'xml', 'zip', 'gz'] },
  },
  measurements: { title: 'Choose the measurements', filter: EXPORTS },
  meters: { title: 'Choose the meter table', filter: TABLES },
  calibration: { title: 'Choose a calibration.csv', filter: TABLES },
  truth: { title: 'Choose the true states', filter: TABLES },
};
export type FilePurpose = keyof typeof CHOICES;

/** What a dropped file is likely to be, from its name and first lines. Set-up shows the guess. */
export async function guessRole(path: string): Promise<InputRole> {
  if (await holdsNetwork(path)) return 'network';
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(1024), 0, 1024, 0).finally(() => file.close());
  // Without its zero bytes, UTF-16 reads as ASCII.
  const start = buffer.toString('latin1').replaceAll('\0', '');
  if (/\bbus\W+vm_pu\b/i.test(start)) return 'truth';
  if (/\bsubject\W+parameter\b/i.test(start)) return 'calibration';
  const namesColumns = /\bkind\b/i.test(start) && /\belement\b/i.test(start);
  return namesColumns || /^meters\.(xlsx|\w+\.gz)$/i.test(basename(path)) ? 'meters' : 'measurements';
}

export function fileRoutes({ host, files }: Services) {
  return new Hono()
    .post('/choose', body(z.object({ purpose: z.enum(['study', ...INPUT_ROLES]) })), async (c) => {
      const { purpose } = c.req.valid('json');
      const { title, filter } = CHOICES[purpose];
      const filters = [filter, { name: 'All files', extensions: ['*'] }];
      const paths =
        (await host.dialogs?.open({ title, filters, multiple: purpose === 'measurements' || purpose === 'network' })) ??
        [];
      return c.json(await Promise.all(paths.map((path) => files.give(path))));
    })
    .post('/upload', async (c) => {
      const content = (c.req.raw.body ?? []) as AsyncIterable<Uint8Array>;
      return c.json(await files.give(await files.keepCopy(c.req.query('name') ?? '', content)));
    });
}
