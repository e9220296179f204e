import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Hono } from 'hono';
import { z } from 'zod';
import { InputError } from '../../src-workers/errors';
import { DEFAULT_SCENARIO } from '../../src-workers/simulation/scenario';
import { choicesSchema, INPUT_ROLES, MOST_WORKERS } from '../saved-study/schema';
import { STUDY_EXTENSION } from '../saved-study/study-file';
import { type SimulatedFiles, writeSample, writeSimulation } from '../study/simulate';
import { attachment } from './attachment';
import { guessRole } from './file-routes';
import { safeFileName } from './given-files';
import { addOwnReadings } from './import/own-readings';
import { body } from './requests';
import { openStudy, saveStudy, sendStudy } from './saving';
import type { Services } from './services';
import { emptyStudy, newInput, type Study } from './study';

const byId = z.object({ id: z.string() });

/** Not `sample`: studies that were saved with the earlier sample still read their files from there. */
const SAMPLE_FOLDER = 'field-sample';
const PAPER_SAMPLE_FOLDER = 'paper-sample';

async function sampleStudy({ host, activity }: Services): Promise<Study> {
  const paths = await activity.quietly((job) => writeSample(job, resolve(host.dataFolder, SAMPLE_FOLDER)));
  return simulatedStudy('Simulated sample', paths);
}

/** A day with the paper's noise. The sample's error is mostly steady, which leaves a cleaner nothing to show. */
async function paperSampleStudy({ host, activity }: Services): Promise<Study> {
  const folder = resolve(host.dataFolder, PAPER_SAMPLE_FOLDER);
  const paths = await activity.quietly((job) => writeSimulation(job, folder, {}, DEFAULT_SCENARIO));
  return simulatedStudy('Simulated noisy day', { ...paths, network: join(folder, 'network.m') });
}

async function simulatedStudy(name: string, paths: SimulatedFiles): Promise<Study> {
  const inputs = await Promise.all(
    (['network', 'measurements', 'meters', 'truth'] as const).map((role) => newInput(role, paths[role])),
  );
  return { ...emptyStudy(), name, inputs };
}

export function studyRoutes(services: Services) {
  const { files, preferences, workspace, changes } = services;
  return new Hono()
    .post('/new', async (c) => {
      await workspace.replace(emptyStudy);
      return c.json({});
    })
    .post('/sample', async (c) => {
      await workspace.replace(() => sampleStudy(services));
      return c.json({});
    })
    .post('/paper-sample', async (c) => {
      await workspace.replace(() => paperSampleStudy(services));
      return c.json({});
    })
    .get('/file', () =>
      attachment(safeFileName(workspace.study.name) + STUDY_EXTENSION, (write) =>
        workspace.inTurn((study) => sendStudy(study, write)),
      ),
    )
    .post('/open', body(byId), async (c) => {
      const path = files.pathOf(c.req.valid('json').id);
      if (!existsSync(path))
        throw new InputError(
          basename(path),
          'it is no longer where it was',
          'Find it with Open, or take it off the list.',
        );
      await openStudy(services, path);
      return c.json({});
    })
    .post('/forget', body(byId), async (c) => {
      await preferences.forget(files.pathOf(c.req.valid('json').id));
      changes.notify();
      return c.json({});
    })
    .post('/save', body(z.object({ as: z.boolean(), name: z.string().trim().min(1).optional() })), async (c) =>
      c.json({ saved: await saveStudy(services, c.req.valid('json')) }),
    )
    .post(
      '/add-inputs',
      body(z.object({ ids: z.string().array(), role: z.enum(INPUT_ROLES).optional() })),
      async (c) => {
        const { ids, role } = c.req.valid('json');
        for (const path of ids.map((id) => files.pathOf(id)))
          await workspace.addInput(role ?? (await guessRole(path)), path);
        await addOwnReadings(services);
        return c.json({});
      },
    )
    .post('/remove-input', body(z.object({ index: z.int().nonnegative() })), async (c) => {
      await workspace.removeInput(c.req.valid('json').index);
      return c.json({});
    })
    .post('/look-at-inputs', async (c) => {
      await workspace.lookAtInputs();
      return c.json({});
    })
    .post('/choices', body(choicesSchema), async (c) => {
      await workspace.edit((study) => (study.choices = c.req.valid('json')));
      return c.json({});
    })
    .post('/workers', body(z.object({ workers: z.int().min(1).max(MOST_WORKERS) })), async (c) => {
      await workspace.edit((study) => (study.workers = c.req.valid('json').workers));
      return c.json({});
    });
}
