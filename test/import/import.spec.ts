import { join } from 'node:path';
import { expect, test } from '../support/app';
import { gridsieve } from '../support/cli';
import { plantExport, stateGap } from './plant-export';

test('a long export with plant-style tags goes through mapping to a result', async ({ app, page }) => {
  // One flow is in kW though its tag says MW, and another has a tag that gives nothing away.
  const alter = (tag) => ({ Pf_1: { factor: 1000 }, Qt_2: { tag: 'RTU7.AI.0412' } })[tag];
  const { network, plain, long, tagOf, meterCount } = await plantExport(app.folder, alter);
  const panel = app.panel('Import');
  const tab = (name) => panel.getByRole('radio', { name }).check();
  const editor = panel.getByRole('group', { name: 'Edit meters' });
  const row = (tag) => panel.getByRole('row').filter({ hasText: tag });

  await app.show('Set-up');
  await app.choose('Network', network);
  await expect(panel).toContainText('24 buses');
  await app.choose('Measurements', long);

  await test.step('an ambiguous date is refused until its order is given', async () => {
    await expect(panel.getByRole('alert')).toContainText('--date-order');
    await expect(panel).toContainText('TagName;Timestamp;Value;Quality');
    await panel.getByLabel('Date order').selectOption('day first');
    await expect(panel.getByRole('group', { name: 'As understood' })).toContainText('2026-03-02 00:00:00');
    await expect(panel.getByLabel('Layout').locator(':checked')).toHaveText('long');
    await expect(panel.getByLabel('Decimal mark').locator(':checked')).toHaveText('comma');
    await app.expectAccessible();
  });

  await test.step('proposals are used only once they are accepted', async () => {
    await tab('Meters');
    await expect(panel).toContainText(`0 of ${meterCount + 1} tags in use`);
    await app.expectAccessible();
    await app.button(`Accept ${meterCount - 1} proposals`).click();
    await expect(panel).toContainText(`${meterCount - 1} of ${meterCount + 1} tags in use`);
  });

  await test.step('unmatched tags are mapped by hand or switched off', async () => {
    await app.button('2 tags unmatched').click();
    await row('<b>AMBIENT</b>.TEMP').getByRole('checkbox').click();
    await row('RTU7.AI.0412').click();
    await editor.getByLabel('Kind').selectOption('Qt');
    await editor.getByLabel('Element').fill('9999');
    await page.keyboard.press('Enter');
    await expect(editor).toContainText('the network has no branch 9999');
    await editor.getByLabel('Element').fill('2');
    await page.keyboard.press('Enter');
    await expect(panel).toContainText(`${meterCount} of ${meterCount + 1} tags in use`);
  });

  await test.step('a check names the meter in kW, and its change is applied', async () => {
    await tab('Checks (1)');
    await app.expectAccessible();
    await app.button(`Set to kW: ${tagOf('Pf_1')}`).click();
    await expect(panel).toContainText('No steady fault');
  });

  await test.step('a bulk edit reaches the rows that are shown, and can be undone', async () => {
    await tab('Meters');
    await panel.getByLabel('Search the meters').fill('bus.kv');
    await editor.getByRole('radio', { name: 'All 24 shown' }).check();
    await editor.getByLabel('σ').fill('1,5%');
    await page.keyboard.press('Enter');
    await expect(row(tagOf('Vm_1'))).toContainText('1.5%');
    await panel.getByLabel('Search the meters').fill(tagOf('Pf_1'));
    await expect(row(tagOf('Pf_1'))).toContainText('auto');
    await app.button('Undo').click();
    await panel.getByLabel('Search the meters').fill('bus.kv');
    await expect(row(tagOf('Vm_1'))).toContainText('auto');
  });

  await test.step('the saved meters.csv gives the state of the plain export', async () => {
    const meters = await app.download(() => app.button('Save meters.csv').click());
    const estimate = (out, ...flags) =>
      gridsieve('estimate', '--network', network, '--method', 'none', '--out', join(app.folder, out), ...flags);
    expect(estimate('plant', '--measurements', long, '--meters', meters, '--date-order', 'dmy').status).toBe(0);
    expect(estimate('plain', '--measurements', plain).status).toBe(0);
    expect(stateGap(join(app.folder, 'plant'), join(app.folder, 'plain'))).toBeLessThan(1e-6);
  });

  await app.run();
  await expect(app.panel('Verdict')).toContainText(/40 snapshots/);
});
