import { join } from 'node:path';
import { expect, test } from 'vitest';
import { desktopApp } from '../app/handler';
import { scratchFolder } from '../support/cli';

test('a saved study remembers how its times are read', async () => {
  const folder = scratchFolder();
  const saved = join(folder, 'times.gridsieve');
  const options = {
    ...{ headerLine: 3, layout: 'daily', timeColumn: ['Day', 'Period'], timeFormat: 'ddMMyyyy' },
    ...{ period: '30m', stampAt: 'end', timeUnit: 'ticks', missingValue: ['-1'] },
  };
  const { ask, saveAs, open, study } = await desktopApp(folder);
  await ask('import/options', options);
  await saveAs(saved);
  await ask('import/options', {});
  await open(saved);
  expect((await study()).importOptions).toEqual(options);
});
