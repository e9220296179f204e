import { Hono } from 'hono';
import { z } from 'zod';
import { InputError } from '../../src-workers/errors';
import { calibrationCsv, readCalibration } from '../results/calibration-file';
import { latestValues } from '../results/calibration-view';
import type { CalibratedValue } from '../study/types';
import { body, notFound } from './requests';
import type { Services } from './services';
import { isReadable, runOf } from './study';

const ofSubjects = z.object({ subjects: z.string().array().min(1) });

/** Kept corrections are the study's calibration input, so a later run and the command that is shown both apply them. */
export function correctionRoutes({ workspace, files }: Services) {
  let editing: Promise<unknown> = Promise.resolve();
  const inputIndex = (): number => workspace.study.inputs.findIndex(({ role }) => role === 'calibration');

  async function kept(): Promise<CalibratedValue[]> {
    const input = workspace.study.inputs[inputIndex()];
    if (input && !isReadable(input))
      throw new InputError(
        input.path,
        'the study no longer has its corrections',
        'Choose it again in Set-up, or remove it.',
      );
    return input ? (await readCalibration(input.path)).values : [];
  }

  /** The user's own calibration.csv is never written to: the study gets a copy. */
  function replace(subjects: string[], values: CalibratedValue[]): Promise<void> {
    const edit = editing.then(async () => {
      const all = [...(await kept()).filter((value) => !subjects.includes(value.subject)), ...values];
      if (all.length === 0) return inputIndex() < 0 ? undefined : workspace.removeInput(inputIndex());
      const path = await files.keepCopy('calibration.csv', [Buffer.from(calibrationCsv(all))]);
      return workspace.addInput('calibration', path, true);
    });
    editing = edit.catch(() => {});
    return edit;
  }

  return new Hono()
    .get('/kept', async (c) => c.json(latestValues(await kept())))
    .post('/keep', body(ofSubjects.extend({ id: z.string() })), async (c) => {
      const { id, subjects } = c.req.valid('json');
      const { assessment } = runOf(workspace.study, id).record;
      const values = assessment?.calibration.filter(({ subject }) => subjects.includes(subject));
      if (!values?.length) throw notFound('correction');
      await replace(subjects, latestValues(values));
      return c.json({});
    })
    .post('/undo', body(ofSubjects), async (c) => {
      await replace(c.req.valid('json').subjects, []);
      return c.json({});
    });
}
