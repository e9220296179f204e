import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from '../support/app';
import { onScreen, readCsv, runShownCommand, smallStudy } from './support';

test('the sample goes from one click to results and exports that equal the command’s', async ({ app, page }) => {
  const tab = (name) => page.getByRole('radio', { name }).check();
  const fromCommand = (name) => join(app.folder, 'results', name);

  await test.step('set-up shows the matrices before the run', async () => {
    await page.getByRole('button', { name: /Open the sample/ }).click();
    await expect(page.getByLabel('Partition')).toBeDisabled();
    await page.getByLabel('Cleaning').selectOption('optimal');
    await page.getByLabel('Partition').selectOption('groups');
    await expect(app.panel('What a run will need').getByRole('rowheader')).toHaveText([
      'Pt',
      'Pf',
      'Pb',
      'Qt',
      'Qf',
      'Qb',
      'Vm',
    ]);
    for (const workers of ['3', '2']) {
      await page.getByLabel('Workers').fill(workers);
      await page.getByLabel('Workers').blur();
      await expect(app.panel('The same run as a command')).toContainText(`--workers ${workers}`);
    }
    await app.expectAccessible();
  });

  await test.step('the monitor follows the run', async () => {
    await app.button('Run').click();
    await expect(app.view('Monitor').getByRole('status')).toHaveText('Running');
    await expect(app.panel('Verdict')).toContainText(/All [\d,]+ snapshots solved/, { timeout: 150_000 });
    await app.show('Monitor');
    await expect(app.view('Monitor').getByRole('status')).toHaveText('Finished');
    await expect(app.panel('Matrices').getByRole('rowheader')).toHaveCount(7);
    await expect(app.panel('WLS convergence')).toContainText(/[1-9][\d,]* snapshots, 0 failed/);
    await app.expectAccessible();
    await app.show('Results');
  });

  await test.step('the command that is shown writes the files that are exported', async () => {
    await tab('Details');
    runShownCommand(await app.panel('The command that repeats it').locator('code').innerText(), app.folder);
    for (const name of ['state', 'cleaned', 'estimated', 'findings', 'violations', 'flows'].map(
      (one) => `${one}.csv`,
    )) {
      const exported = await app.download(() => app.menu('Export', name));
      expect(readFileSync(exported).equals(readFileSync(fromCommand(name))), name).toBe(true);
    }
  });

  await test.step('a finding jumps to its meter and time, where the numbers are the command’s', async () => {
    const spike = readCsv(fromCommand('findings.csv')).findLast(({ finding }) => finding === 'spike');
    const when = spike.from.replace('T', ' ').replace(/(:00)?Z/, '');
    await tab('Trends');
    await page.getByLabel('Filter the findings').fill(`spike ${spike.tag} ${when}`);
    await page
      .getByRole('grid', { name: 'Findings' })
      .getByRole('gridcell', { name: spike.tag, exact: true })
      .first()
      .click();
    await expect(page.getByRole('group', { name: 'Time cursor' })).toContainText(when);
    await expect(page.getByRole('grid', { name: 'Meters' }).getByRole('row', { selected: true })).toContainText(
      spike.tag,
    );
    const estimated = readCsv(fromCommand('estimated.csv')).find(({ time }) => time === spike.from)[spike.tag];
    await expect(app.panel(spike.tag).locator('dl')).toContainText(
      new RegExp(`Estimated\\s*${onScreen(estimated, 3)} `),
    );
    await app.expectAccessible();

    await tab('Tables');
    const states = readCsv(fromCommand('state.csv')).filter(({ time }) => time === spike.from);
    const buses = page.getByRole('grid', { name: 'Buses' });
    await buses.getByRole('button', { name: 'Vm (p.u.)', exact: true }).click();
    const highest = states.toSorted((a, b) => b.vm_pu - a.vm_pu).slice(0, 5);
    for (const [index, { bus, vm_pu, va_deg }] of highest.entries()) {
      const cells = buses
        .getByRole('row')
        .nth(index + 1)
        .getByRole('gridcell');
      await expect(cells).toContainText([bus, onScreen(vm_pu, 6), onScreen(va_deg, 4)]);
    }
    await app.expectAccessible();

    await tab('Residuals');
    const residuals = page.getByRole('grid', { name: 'Residuals' });
    const rowCount = await residuals.getAttribute('aria-rowcount');
    await residuals.press('End');
    await expect(residuals.getByRole('row', { selected: true })).toHaveAttribute('aria-rowindex', rowCount);
    await expect(residuals.getByRole('row', { selected: true })).toBeInViewport();
    expect(await residuals.getByRole('row').count(), 'only the rows in sight are drawn').toBeLessThan(
      Number(rowCount) / 10,
    );
  });

  await test.step('the other parts draw, in the dark theme too, and a chart leaves as PNG', async () => {
    await app.button('Use the dark theme').click();
    await tab('Eigenvalues');
    await expect(app.panel('Matrices')).toContainText(/[1-9]\d* eigenvalues? above the noise edge/);
    await app.expectAccessible();
    await tab('Network');
    await tab('Loading');
    await expect(app.panel('Diagram')).not.toContainText('Laying out');
    const picture = readFileSync(await app.download(() => app.button('Save Diagram as PNG').click()));
    expect(picture.subarray(1, 4).toString()).toBe('PNG');
    expect(picture.length, 'an empty picture packs far smaller').toBeGreaterThan(50_000);
    await app.expectAccessible();
  });

  await test.step('the report stands alone', async () => {
    const headlines = await app.panel('Verdict').getByRole('heading').allInnerTexts();
    await page.goto(pathToFileURL(await app.download(() => app.menu('Export', 'Report'))).href);
    await expect(page.locator('.card strong')).toContainText(headlines);
    expect(await page.locator('figure svg').count()).toBeGreaterThan(6);
    await expect(page.locator('script, img, [src]')).toHaveCount(0);
    await app.expectAccessible();
  });
});

test('the paper’s pipeline is one click from the start, and is ranked against the whole matrix', async ({
  app,
  page,
}) => {
  const { network, measurements, meters, truth } = smallStudy(app.folder, { snapshots: 400 });
  await app.drop(network, measurements, meters, truth);
  await expect(app.panel('What a run will need')).toContainText('400 snapshots');
  await app.show('Start');
  await page.getByRole('button', { name: /^Divided against whole/ }).click();
  await expect(app.panel('Divided against whole')).toContainText(/rbec.*state error.* time .* memory/, {
    timeout: 150_000,
  });
  const ranking = app.panel('Ranking');
  await expect(ranking.getByRole('rowheader')).toHaveText([/rbec/, /rbec/, /plain WLS/]);
  const [best] = readCsv(await app.download(() => app.button('Save the ranking as CSV').click()));
  expect(Number(best.state_gain)).toBeGreaterThan(1.1);
  await expect(ranking.getByRole('row').nth(1)).toContainText(onScreen(best.state_gain, 2));
  await app.expectAccessible();
  await app.show('Results');
  await expect(page.getByLabel('Run on show')).toContainText('rbec, divided');
});

test('with no study open, the paper’s pipeline gets a day on which dividing has a cost', async ({ app, page }) => {
  await page.getByRole('button', { name: /^Divided against whole/ }).click();
  await expect(app.panel('Divided against whole')).toContainText(/\d+% more state error/, { timeout: 150_000 });
  await expect(app.panel('Ranking').getByRole('rowheader')).toHaveText([/rbec, whole/, /rbec, divided/, /plain WLS/]);
  await expect(page.getByRole('banner')).toContainText('Simulated');
});
