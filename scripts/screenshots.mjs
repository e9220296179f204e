// npm run screenshots                            the README's pictures, in docs/images
// npm run screenshots -- FOLDER [FILE...]        every view, at two sizes and in both themes, of the sample or of
//                                                a network, an export and a meter table
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { launchOptions, NO_BROWSER, startServer } from './browser.mjs';

const [everyViewFolder, ...files] = process.argv.slice(2);
const SIZES = [
  { width: 1280, height: 800 },
  { width: 1920, height: 1080 },
];
const README_PICTURES = { summary: 'light', trends: 'light', network: 'dark' };
const SETTLE_MS = 700;

async function walk(page, shoot) {
  const button = (name) => page.getByRole('button', { name, exact: true });
  const show = (name) => page.getByRole('navigation').getByRole('button', { name }).click();
  const tab = (name) => page.getByRole('radio', { name, exact: true }).check();
  async function firstOf(name) {
    const cell = page.getByRole('grid', { name }).getByRole('gridcell').first();
    if (await cell.isVisible()) await cell.click();
  }
  async function tour(names, prefix = '') {
    for (const name of names) {
      await tab(name);
      await shoot(prefix + name.toLowerCase().replaceAll(' ', '-'));
    }
  }
  async function run(whileRunning) {
    await button('Run').click();
    await page.getByRole('main', { name: 'Monitor' }).waitFor();
    await whileRunning?.();
    await page.getByRole('region', { name: 'Verdict' }).waitFor();
  }

  await shoot('start');
  await page.getByRole('button', { name: files.length > 0 ? /New study/ : /Open the sample/ }).click();
  for (const [index, file] of files.entries()) {
    const slot = ['network', 'measurements', 'meters', 'truth'][index];
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(`Choose ${slot}`).click()]);
    await chooser.setFiles(file);
    await button(`Choose ${slot}`).waitFor({ state: 'detached' });
  }
  await page.getByText('of shared memory').waitFor();
  await shoot('setup');
  await run();
  await page.getByText('Laying out').waitFor({ state: 'detached' });
  await shoot('summary');
  await firstOf('Violations');
  await tab('Trends');
  await shoot('trends');
  await tab('Network');
  await page.getByText('Laying out').waitFor({ state: 'detached' });
  await shoot('network');
  if (!everyViewFolder) return;

  await tour(['Loading', 'Residual', 'Calibration']);
  await firstOf('Work list');
  await tour(['Branches', 'Taps and breakers'], 'calibration-');
  await tour(['Metering', 'Eigenvalues', 'Tables', 'Branches', 'Residuals', 'Details']);
  await show('Set-up');
  await page.getByLabel('Cleaning').selectOption('rbec');
  await page.getByLabel('Partition').selectOption('groups');
  await run(() =>
    page
      .getByRole('listitem')
      .filter({ hasText: /Clean\s*running/ })
      .waitFor()
      .then(() => shoot('running')),
  );
  await tab('Eigenvalues');
  await shoot('eigenvalues-divided');
  await show('Monitor');
  await shoot('monitor');
  await show('Compare');
  await button('Run the comparison').click();
  await page.getByRole('region', { name: 'Ranking' }).waitFor();
  await shoot('compare');
  await tab('Two runs');
  await page.getByText('in common').waitFor();
  await page.getByText('Scoring the runs').waitFor({ state: 'detached' });
  await shoot('two-runs');
  await show('Studies');
  await shoot('studies');
  for (const [index, box] of (await page.getByRole('checkbox').all()).entries()) await box.setChecked(index === 0);
  await button('Run the studies').click();
  await page.getByRole('region', { name: 'State error' }).waitFor();
  await shoot('study-result');
}

async function picture(page, path, size, colorScheme) {
  await page.setViewportSize(size);
  await page.emulateMedia({ colorScheme });
  await page.mouse.move(0, 0);
  await page.locator('[aria-busy="true"]').waitFor({ state: 'detached' });
  await page.waitForTimeout(SETTLE_MS);
  await page.screenshot({ path });
}

if (!launchOptions.executablePath) throw new Error(NO_BROWSER);
const folder = everyViewFolder ?? 'docs/images';
mkdirSync(folder, { recursive: true });
const dataFolder = mkdtempSync(join(tmpdir(), 'gridsieve-'));
const server = await startServer(dataFolder);
const browser = await chromium.launch(launchOptions);
try {
  const page = await browser.newPage({ viewport: SIZES[0] });
  page.setDefaultTimeout(20 * 60_000);
  page.on('console', (message) => message.type() === 'error' && console.error(message.text()));
  page.on('pageerror', console.error);
  await page.goto(server.url);
  await walk(page, async (name) => {
    if (!everyViewFolder)
      return README_PICTURES[name] && picture(page, join(folder, `${name}.png`), SIZES[0], README_PICTURES[name]);
    for (const size of SIZES)
      for (const theme of ['light', 'dark'])
        await picture(page, join(folder, `${name}-${size.width}-${theme}.png`), size, theme);
  });
} finally {
  await browser.close();
  await server.stop();
  process.stderr.write(server.stderr);
  rmSync(dataFolder, { recursive: true, force: true });
}
