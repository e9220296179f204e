import { _electron, expect, test } from '@playwright/test';
import { electronBinary, hasDisplay } from '../../scripts/electron-binary.mjs';

test.skip(!electronBinary(), 'Electron’s binary is not installed: `npx install-electron` downloads it');
test.skip(!hasDisplay(), 'there is no display for Electron’s window');

test('in Electron itself, the sample runs in a sandboxed window', async () => {
  test.setTimeout(120_000);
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

    await page.getByRole('button', { name: /sample/i }).click();
    expect(errors).toEqual([]);
  } finally {
    // `exit` asks no question about the unsaved study.
    await desktop.evaluate(({ app }) => app.exit(0)).catch(() => {});
  }
});
