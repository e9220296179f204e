import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '../support/app';

test('the header row, the time columns and their format can be named', async ({ app, page }) => {
  const path = join(app.folder, 'logger.csv');
  const rows = ['Dag,Klok,Pf_1,Pf_2', 'a,b,c,d', '24102026,23u30,1.5,2.5', '24102026,23u35,3.5,4.5'];
  writeFileSync(path, `${rows.join('\n')}\n`);
  const panel = app.panel('Import');
  const type = async (label, text) => {
    await panel.getByLabel(label).fill(text);
    await page.keyboard.press('Enter');
  };
  await app.show('Set-up');
  await app.choose('Measurements', path);
  await expect(panel.getByRole('alert')).toContainText('--time-format');
  await panel.getByTitle('Take line 1 as the header').click();
  await expect(panel.getByLabel('Header line')).toHaveValue('1');
  await type('Time columns', 'Dag, Klok');
  await type('Time format', "ddMMyyyy HH'u'mm");
  await expect(panel.getByRole('group', { name: 'As understood' })).toContainText(/Pf_2\s*2026-10-24 23:30:00\s*1.5/);
  await app.expectAccessible();
});
