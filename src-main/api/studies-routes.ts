import { join } from 'node:path';
import { Hono } from 'hono';
import { z } from 'zod';
import { InputError } from '../../src-workers/errors';
import type { REPRODUCTION_FILES } from '../paper/output';
import type { Reproduction } from '../paper/results';
import { reproduce } from '../paper/runner';
import { FULL, QUICK } from '../paper/sizes';
import { STUDIES } from '../paper/experiments';
import { attachment } from './attachment';
import { body, notFound } from './requests';
import type { Services } from './services';

const requestSchema = z.object({
  studies: z
    .enum(STUDIES.map(({ name }) => name))
    .array()
    .min(1),
  networks: z.enum(['generated', 'own']),
  size: z.enum(['quick', 'full']),
});
export type StudiesRequest = z.output<typeof requestSchema>;

export type StudiesFile = keyof typeof REPRODUCTION_FILES;

/** The paper's studies. They belong to no study file: their cells are kept in the data folder, and reused from there. */
export function studiesRoutes({ host, activity, workspace }: Services) {
  let last: Reproduction | null = null;
  return new Hono()
    .get('/', (c) =>
      c.json({
        offered: STUDIES.map(({ name, title }) => ({ name, title })),
        sizes: { quick: QUICK, full: FULL },
        last,
      }),
    )
    .post('/run', body(requestSchema), (c) => {
      const { studies, networks, size } = c.req.valid('json');
      const network = networks === 'own' ? workspace.paths().network : undefined;
      if (networks === 'own' && !network) throw new InputError('Network', 'there is none yet', 'Choose one in Set-up.');
      const options = { studies, network, size: size === 'full' ? FULL : QUICK, seed: 1 };
      activity.start('The paper’s studies', async (job) => {
        last = await reproduce(job, { ...options, cellFolder: join(host.dataFolder, 'paper-cells') });
      });
      return c.json({});
    })
    .get('/files/:name', async (c) => {
      const name = c.req.param('name') as StudiesFile;
      const { REPRODUCTION_FILES: files } = await import('../paper/output');
      if (!last || !Object.hasOwn(files, name)) throw notFound('result');
      const text = files[name](last);
      return attachment(name, (write) => write(text));
    });
}
