import { expect, test } from 'vitest';
import { cleanAuto } from '../../src-main/study/auto';
import { screenWindow } from '../../src-main/study/screen';
import { movingField, rootMeanSquare, settingsWith } from '../support/field';
import { inlineJob } from '../support/inline-job';

test('reusing the survey’s fits moves the cleaned values by under 0.02σ rms, with weights 8% apart', async () => {
  const { window, sigmaPu } = movingField();
  const { acceptance, diagnosis } = await screenWindow(inlineJob, window, settingsWith({ method: 'auto' }));
  const { survey } = diagnosis.surveyed;
  const noisePu = survey.sigmaPu.map((pu, meter) => pu * (meter % 2 ? 1.04 : 0.96));
  const cleanedAfter = async (own) => {
    const surveyed = { ...diagnosis.surveyed, survey: own };
    return (await cleanAuto(inlineJob, acceptance.window, { ...diagnosis, noisePu, surveyed }, [])).cleaned.valuesPu;
  };
  const reused = await cleanedAfter(survey);
  const refitted = await cleanedAfter({ ...survey, sigmaPu: survey.sigmaPu.map((pu) => 2 * pu) });
  const apart = rootMeanSquare(reused.map((pu, cell) => (pu - refitted[cell]) / sigmaPu[cell % sigmaPu.length]));
  expect(apart).toBeGreaterThan(0);
  expect(apart).toBeLessThan(0.02);
});
