import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from '../support/app';

async function chooseOnly(page, title) {
  await expect(page.getByRole('checkbox')).toHaveCount(9);
  for (const box of await page.getByRole('checkbox').all()) await box.uncheck();
  await expect(page.getByRole('button', { name: 'Run the studies' })).toBeDisabled();
  await page.getByRole('checkbox', { name: title }).check();
}

test('a study runs, shows the paper’s figure beside ours, and exports the same', async ({ app, page }) => {
  await app.show('Studies');
  await chooseOnly(page, 'Residual');
  await app.button('Run the studies').click();
  const row = app.panel('State error').getByRole('row').last();
  await expect(row).toContainText(/generated 30\s*0\.0082\s*0\.0015\s*0\.\d+ ±\s/, { timeout: 120_000 });
  await expect(page.getByRole('img', { name: /^Chart/ })).toHaveCount(3);
  await app.expectAccessible();
  const shown = await row.getByRole('cell').allInnerTexts();

  const csv = await app.download(() => app.menu('Export', 'Tables as CSV'));
  expect(readFileSync(csv, 'utf8')).toContain('residual,State error,generated 30,paper R-WLS,0.0015,,0');
  await page.goto(pathToFileURL(await app.download(() => app.menu('Export', 'HTML report'))).href);
  await expect(page.getByRole('row').last().getByRole('cell')).toHaveText(shown);
  await expect(page.locator('figure svg')).toHaveCount(3);
});

test('my own network has to be chosen first, and gets no figure of the paper’s', async ({ app, page }) => {
  await app.show('Studies');
  await chooseOnly(page, 'Residual');
  await page.getByRole('radio', { name: 'My network' }).check();
  await expect(app.button('Run the studies')).toBeDisabled();
  await app.show('Set-up');
  await app.choose('Network', join('cases', 'sample.m'));
  await app.show('Studies');
  await app.button('Run the studies').click();
  const headings = app.panel('State error').getByRole('columnheader');
  await expect(headings).toHaveText(['network', 'WLS', 'RBEC', 'auto'], { timeout: 120_000 });
});
