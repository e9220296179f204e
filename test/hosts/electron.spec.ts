import { existsSync, readFileSync } from 'node:fs';
import { _electron, expect, test } from '@playwright/test';
import { electronBinary, hasDisplay } from '../../scripts/electron-binary.mjs';

test.skip(!electronBinary(), 'Electron’s binary is not installed: `npx install-electron` downloads it');
test.skip(!hasDisplay(), 'there is no display for Electron’s window');

test('in Electron itself, the sample runs in a sandboxed window and is exported', async () => {
  const args = ['.', `--data-dir=${test.info().outputPath('data')}`];
  const desktop = await _electron.launch({ executablePath: electronBinary(), args, chromiumSandbox: true });
  try {
    const page = await desktop.firstWindow();
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    await page.waitForURL('app://gridsieve/**');
    const globals = await page.evaluate(() => [typeof require, typeof process, typeof gridsieveDesktop]);
    expect(globals).toEqual(['undefined', 'undefined', 'object']);
    expect(await page.evaluate(() => window.open('app://gridsieve/'))).toBeNull();

    await page.getByRole('button', { name: /Open the sample/ }).click();
    await page.getByRole('button', { name: 'Run', exact: true }).click();
    const verdict = page.getByRole('region', { name: 'Verdict', exact: true });
    await expect(verdict).toContainText(/All [\d,]+ snapshots solved/, { timeout: 100_000 });

    // A path given beforehand takes the place of the Save dialog.
    const exported = test.info().outputPath('state.csv');
    await desktop.evaluate(({ session }, path) => {
      session.defaultSession.once('will-download', (_event, download) => download.setSavePath(path));
    }, exported);
    await page.getByRole('button', { name: 'Export', exact: true }).click();
    await page.getByRole('menuitem', { name: 'state.csv' }).first().click();
    await expect
      .poll(() => existsSync(exported) && readFileSync(exported, 'utf8').split('\n')[0])
      .toBe('time,bus,vm_pu,va_deg');
    expect(errors).toEqual([]);
  } finally {
    // `exit` asks no question about the unsaved study.
    await desktop.evaluate(({ app }) => app.exit(0)).catch(() => {});
  }
});
