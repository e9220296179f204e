import { copyFileSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from '../support/app';
import { onScreen, plantSpike, readCsv, renameFirstTag, rewrite, runShownCommand, smallStudy } from './support';

test('a bad file is named and replaced, and two runs and the methods are compared without a truth', async ({
  app,
  page,
}) => {
  const files = smallStudy(join(app.folder, 'inputs'));
  const broken = join(app.folder, 'broken.m');
  copyFileSync(files.network, broken);
  rewrite(broken, (text) => text.slice(0, text.indexOf('mpc.branch') + 200));

  await app.drop(broken, files.measurements, files.meters);
  await expect(app.panel('What a run will need').getByRole('alert')).toContainText(/^\s*broken\.m, line \d+/);
  await app.button('Run').click();
  await expect(app.view('Monitor').getByRole('status')).toHaveText('Failed');
  await expect(app.view('Monitor').getByRole('alert')).toContainText('broken.m');
  await app.expectAccessible();

  await app.show('Set-up');
  await app.choose('Network', files.network);
  await expect(app.panel('What a run will need')).toContainText('120 snapshots in 1 window');
  await app.run();
  await app.show('Set-up');
  // A run must not overtake the setting that was chosen just before it.
  await page.route('**/api/study/choices', (route) => setTimeout(() => route.continue(), 500), { times: 1 });
  await page.getByLabel('Cleaning').selectOption('none');
  await app.run();
  await expect(page.getByLabel('Run on show').locator(':checked')).toContainText('plain WLS');

  await app.show('Compare');
  await app.button('Run the comparison').click();
  await expect(app.panel('Ranking')).toContainText(/on \d+ held-out meters/);
  runShownCommand(await app.panel('The command that repeats it').locator('code').innerText(), app.folder);
  const scores = readCsv(join(app.folder, 'comparison', 'compare.csv')).map((row) => onScreen(row.held_out_score, 3));
  await expect(app.panel('Ranking').locator('tbody td:first-of-type')).toHaveText(scores);
  const { shares } = JSON.parse(readFileSync(join(app.folder, 'comparison', 'compare.json'), 'utf8'));
  await expect(app.panel('Where the gain comes from').locator('tbody td:last-child')).toHaveText([
    '–',
    ...shares.slice(1).map(({ share }) => onScreen(100 * share, 0)),
  ]);
  await app.expectAccessible();

  await page.getByRole('radio', { name: 'Two runs' }).check();
  await expect(app.panel('Side by side').getByRole('row', { name: /^Cleaning/ })).toHaveText(/auto\s*none/);
  await expect(app.panel('How far apart the estimates are')).toContainText('120 snapshots in common');
  await app.drop(files.truth);
  await expect(app.panel('Files').getByRole('group', { name: 'Truth' })).toContainText('truth.csv');
  await app.show('Compare');
  const errors = app
    .panel('Side by side')
    .getByRole('row', { name: /^State error/ })
    .getByRole('cell');
  await expect(errors).toHaveCount(2);
  const [cleaned, plain] = (await errors.allInnerTexts()).map(Number);
  expect(cleaned).toBeLessThan(plain);
  await app.expectAccessible();

  await app.show('Start');
  await page.getByRole('button', { name: /^Divided against whole/ }).click();
  await expect(app.panel('Ranking')).toContainText('against the truth');
  const ranking = readCsv(await app.download(() => app.button('Save the ranking as CSV').click()));
  expect(ranking.map(({ method, partition }) => `${method} ${partition}`)).toEqual(
    expect.arrayContaining(['rbec whole', 'rbec groups']),
  );
  await expect(app.panel('Divided against whole')).toContainText(/rbec.*state error.* time \(.* memory \(/s);
  await app.show('Results');
  await expect(page.getByLabel('Run on show').locator(':checked')).toContainText('rbec, divided');
});

test('a run is cancelled, leaves nothing behind, and runs again', async ({ app, page }) => {
  const { network, measurements, meters } = smallStudy(join(app.folder, 'inputs'), { buses: 100, snapshots: 1500 });
  await app.menu('Study', 'New');
  for (const [slot, path] of Object.entries({ Network: network, Measurements: measurements, Meters: meters }))
    await app.choose(slot, path);
  await page.getByLabel('Cleaning').selectOption('cvc');
  await app.button('Run').click();
  await expect(app.view('Monitor').locator('[aria-current="step"]')).toContainText('Clean');
  await app.button('Cancel').click();
  await expect(app.view('Monitor').getByRole('status')).toHaveText('Cancelled');
  await app.show('Results');
  await expect(app.view('Results')).toContainText('No results yet');

  await app.show('Set-up');
  await page.getByLabel('Cleaning').selectOption('none');
  await app.run();
  await expect(app.panel('Verdict')).toContainText('All 1,500 snapshots solved');
});

test('a study is saved, and reopens after a restart with its settings and results', async ({ app, page }) => {
  const files = smallStudy(join(app.folder, 'inputs'));
  await app.drop(files.network, files.measurements, files.meters);
  await page.getByLabel('Cleaning').selectOption('optimal');
  await page.getByLabel('Partition').selectOption('groups');
  await app.run();
  const state = readFileSync(await app.download(() => app.menu('Export', 'state.csv')));
  const verdict = await app.panel('Verdict').textContent();
  await page.keyboard.press('Control+s');
  await page.getByRole('dialog').getByLabel('Name').fill('North');
  await app.expectAccessible();
  await page.keyboard.press('Enter');
  await expect(page.getByRole('banner')).not.toContainText('not saved');

  await app.stop();
  await app.start();
  const saved = join(app.dataFolder, 'studies', 'North.gridsieve');
  const cut = join(app.folder, 'cut.gridsieve');
  writeFileSync(cut, readFileSync(saved).subarray(0, -1000));
  await app.drop(cut);
  await expect(page.getByRole('alert')).toContainText('cut.gridsieve: it is damaged');

  await app
    .panel('Recent studies')
    .getByRole('button', { name: /^North/ })
    .click();
  await expect(app.panel('Verdict')).toHaveText(verdict);
  expect(readFileSync(await app.download(() => app.menu('Export', 'state.csv'))).equals(state)).toBe(true);
  await app.show('Set-up');
  await expect(page.getByLabel('Cleaning')).toHaveValue('optimal');
  await expect(page.getByLabel('Partition')).toHaveValue('groups');

  plantSpike(files, 10);
  await app.drop(files.measurements);
  await expect(page.getByRole('banner')).toContainText('not saved');
  await app.show('Results');
  await expect(app.view('Results')).toContainText('The inputs have changed since this run');
  await app.menu('Study', 'New');
  await page.getByRole('dialog').getByRole('button', { name: 'Cancel' }).click();
  await expect(app.panel('Verdict')).toBeVisible();
});

test('markup and formulas in a tag or a file name stay text', async ({ app, page }) => {
  const tag = '=1+1<img src=x onerror=console.error("ran")>{a|b}';
  const files = smallStudy(join(app.folder, 'inputs'));
  plantSpike(files, 60);
  renameFirstTag(files, tag);
  const network = join(app.folder, process.platform === 'win32' ? "it's &amp; $(x).m" : "<img src=x>it's $(x).m");
  renameSync(files.network, network);
  await app.drop(network, files.measurements, files.meters);
  await expect(app.panel('Files')).toContainText("it's");
  await app.run();

  await page.getByRole('radio', { name: 'Trends' }).check();
  await page.getByRole('grid', { name: 'Findings' }).getByRole('gridcell', { name: tag }).first().click();
  await app
    .panel(tag)
    .getByRole('img')
    .hover({ position: { x: 400, y: 100 } });
  await expect(page.locator('.chart-tooltip')).toContainText(tag);
  await expect(page.locator('main img')).toHaveCount(0);

  expect(readCsv(await app.download(() => app.menu('Export', 'findings.csv'))).map((row) => row.tag)).toContain(
    `'${tag}`,
  );
  await page.getByRole('radio', { name: 'Tables' }).check();
  await page.getByRole('radio', { name: 'Residuals' }).check();
  expect(readCsv(await app.download(() => app.button('Save the table as CSV').click()))[0].tag).toBe(`'${tag}`);

  await page.getByRole('radio', { name: 'Details' }).check();
  runShownCommand(`${await app.panel('The command that repeats it').locator('code').innerText()} --report`, app.folder);
  for (const report of [
    await app.download(() => app.menu('Export', 'Report')),
    join(app.folder, 'results', 'report.html'),
  ]) {
    await page.goto(pathToFileURL(report).href);
    await expect(page.getByRole('cell', { name: tag }).first()).toBeVisible();
    await expect(page.locator('img')).toHaveCount(0);
  }
});
