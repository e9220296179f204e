import { api, call } from '../lib/api';
import { app } from '../lib/app.svelte';
import { type Loaded, loaded } from '../lib/loaded.svelte';
import type { CalibratedValue } from '../../src-main/study/types';

/** The corrections that later runs will apply. Call it while a component is being made. */
export const keptCorrections = (): Loaded<CalibratedValue[]> =>
  loaded(
    () => app.study.inputs.filter(({ role }) => role === 'calibration'),
    () => call(api.corrections.kept.$get()),
  );

export const keep = (id: string, subjects: string[]) =>
  app.attempt(() => call(api.corrections.keep.$post({ json: { id, subjects } })));

export const undo = (subjects: string[]) => app.attempt(() => call(api.corrections.undo.$post({ json: { subjects } })));
