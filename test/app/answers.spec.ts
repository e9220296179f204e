import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import readWorkbook from 'read-excel-file/node';
import { expect, test } from '../support/app';
import { marginShown, onScreen, readCsv, runShownCommand } from './support';

test('the sample shows its overload in three clicks, and a correction is kept for the next run', async ({
  app,
  page,
}) => {
  const rowsOf = (name) => page.getByRole('grid', { name }).getByRole('row');
  const runOnShow = page.getByLabel('Run on show').locator(':checked');

  await test.step('the overloaded line, its worst time and its error band are the files’', async () => {
    await page.getByRole('button', { name: /Open the sample/ }).click();
    await app.button('Run').click();
    await expect(app.panel('Verdict')).toBeVisible({ timeout: 150_000 });
    await app.expectAccessible();
    const row = rowsOf('Violations').filter({ hasText: 'Overload' }).first();
    const cells = await row.getByRole('gridcell').allInnerTexts();
    await row.click();

    const [violations, flows] = await app.tables('violations', 'flows');
    const { element, name, worst, worst_time, bound, certain } = violations.find(({ limit }) => limit === 'rating');
    const { loading_pct } = flows.find(({ time, branch }) => time === worst_time && branch === element);
    expect(certain).toBe('true');
    expect(cells.slice(1, 3)).toEqual([name, `${onScreen(worst, 1)} MVA (${onScreen(loading_pct, 1)}%)`]);
    expect(parseFloat(cells[3])).toBeCloseTo(Number(bound), 1);
    await expect(page.getByRole('group', { name: 'Time cursor' })).toContainText(
      worst_time.slice(0, -1).replace('T', ' '),
    );
    const values = app.panel(name).getByLabel('Values at the cursor');
    await expect.poll(async () => `yes, ±${marginShown(await values.innerText(), 'MVA', worst)}`).toBe(cells[5]);
    await app
      .panel(name)
      .getByRole('img')
      .hover({ position: { x: 400, y: 150 } });
    await expect(page.locator('.chart-tooltip')).toContainText(/±2σ: [\d.]+ to [\d.]+ MVA/);
    await app.expectAccessible();
  });

  let tag;
  await test.step('the work list and the calibration are the files’', async () => {
    await page.getByRole('radio', { name: 'Calibration' }).check();
    const [{ data }] = await readWorkbook(await app.download(() => app.button('Save the work list for Excel').click()));
    const [findings, calibration] = await app.tables('findings', 'calibration');
    const tags = data.slice(1).map((row) => row[3]);
    expect(findings.map((finding) => finding.tag)).toEqual(expect.arrayContaining(tags));
    await expect(rowsOf('Work list')).toContainText(['Fault', ...tags.slice(0, 5)]);
    tag = data.find((row) => row[1] === 'Reversed meter')[3];
    await page.getByLabel('Filter the values').fill(`${tag} ratio`);
    const { estimated } = calibration.findLast((row) => row.subject === tag && row.parameter === 'ratio');
    expect(Number(estimated)).toBeLessThan(0);
    await expect(rowsOf('Calibrated values').nth(1)).toContainText(tag);
    const shown = await rowsOf('Calibrated values').nth(1).getByRole('gridcell').nth(4).innerText();
    expect(Number(shown.replace('−', '-'))).toBeCloseTo(Number(estimated), 4);
    await app.expectAccessible();
    await page.getByRole('radio', { name: 'Metering' }).check();
    await app.expectAccessible();
    await page.getByRole('radio', { name: 'Summary' }).check();
  });

  await test.step('once its correction is kept, the next run no longer lists the meter', async () => {
    const item = rowsOf('Work list').filter({ hasText: tag });
    await item.getByRole('button', { name: /^Keep/ }).click();
    await expect(item.getByRole('button', { name: /^Undo/ })).toBeVisible();
    await expect(app.view('Results')).toContainText('Run again');
    await app.button('Run').click();
    await expect(runOnShow).toContainText('Run 2', { timeout: 150_000 });
    await expect(item).toHaveCount(0);
    await expect(rowsOf('Work list').nth(1)).toBeVisible();
  });

  await test.step('the correction is undone, and the second run’s command works after the app has closed', async () => {
    const state = readFileSync(await app.download(() => app.menu('Export', 'state.csv')));
    await page.getByRole('radio', { name: 'Details' }).check();
    const command = await app.panel('The command that repeats it').locator('code').innerText();
    await page.getByRole('radio', { name: 'Calibration' }).check();
    await page.getByRole('radio', { name: /^Kept/ }).check();
    await rowsOf('Calibrated values').getByRole('button', { name: /^Undo/ }).first().click();
    await expect(page.getByRole('radio', { name: 'Kept (0)' })).toBeChecked();
    await app.stop();
    runShownCommand(command, app.folder);
    expect(readFileSync(join(app.folder, 'results', 'state.csv')).equals(state)).toBe(true);
    expect(readCsv(join(app.folder, 'results', 'findings.csv')).map(({ finding }) => finding)).not.toContain(
      'reversed',
    );
  });
});
