import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import readWorkbook from 'read-excel-file/node';
import { expect, test } from '../support/app';
import { sharedFile, sharedFolder } from '../support/shared';
import { gridsieve, marginShown, readCsv } from './support';

test.skip(!sharedFolder);

test('an export with control-room tags goes through mapping to a report in its stations’ names', async ({
  app,
  page,
}) => {
  await app.drop(sharedFile('tags', 'valley.raw'), sharedFile('tags', 'ems.csv'));
  const accept = page.getByRole('button', { name: /^Accept \d+ proposals/ });
  await expect(accept).toBeVisible();
  await app.expectAccessible();
  await accept.click();
  await expect(accept).toBeHidden();
  await app.run();
  await expect(app.panel('Verdict')).toContainText('All 288 snapshots solved');
  await app.expectAccessible();

  const [buses, branches, states, flows] = await app.tables('buses', 'branches', 'state', 'flows');
  await page.getByLabel('Time zone').selectOption('America/New_York');
  await expect(page.getByRole('group', { name: 'Time cursor' })).toContainText('2026-03-17 19:55:00');
  const search = page.getByRole('combobox', { name: /^Find/ });
  await search.fill('bus fieldale 132');
  await search.press('Enter');
  const { bus, base_kv } = buses.find(({ name }) => /^FIELDALE\s*132/.test(name));
  const { vm_pu, time } = states.findLast((row) => row.bus === bus);
  expect(time).toBe('2026-03-17T23:55:00Z');
  const values = page.getByLabel('Values at the cursor');
  const expectShown = (exact, unit) =>
    expect.poll(async () => marginShown(await values.innerText(), unit, exact)).toBeGreaterThan(0);
  await expectShown(vm_pu * base_kv, 'kV');
  await expectShown(vm_pu, 'p.u.');

  await search.fill('line glen kumis');
  await search.press('Enter');
  await page.getByLabel('What to show').selectOption('Pf (MW)');
  const { branch } = branches.find(({ name }) => /GLEN.*KUMIS/.test(name));
  await expectShown(flows.findLast((row) => row.branch === branch).pf_mw, 'MW');

  const solvedCase = await app.download(() => app.menu('Export', 'This snapshot for MATPOWER'));
  gridsieve('powerflow', '--network', solvedCase, '--out', app.folder);
  const solved = readCsv(join(app.folder, 'bus.csv')).find((row) => row.bus === bus);
  expect(Number(solved.vm_pu)).toBeCloseTo(Number(vm_pu), 6);
  const sheets = await readWorkbook(await app.download(() => app.menu('Export', 'Excel workbook')));
  expect(sheets[0].sheet).toBe('findings');
  expect(sheets.find(({ sheet }) => sheet === 'state').data.at(-1)[2]).toBe(Number(states.at(-1).vm_pu));

  const lossesMw = flows.reduce((sum, row) => sum + Number(row.pf_mw) + Number(row.pt_mw), 0) / 288;
  await page.goto(pathToFileURL(await app.download(() => app.menu('Export', 'Report'))).href);
  const first = page.locator('.first');
  await expect(first).toContainText('2026-03-16 20:00 to 2026-03-17 19:55. All times are in America/New_York');
  await expect(first).toContainText(`${Number(lossesMw.toPrecision(4))} MW on average`);
  await expect(first.getByRole('img')).toContainText('FIELDALE');
  await app.expectAccessible();
});
