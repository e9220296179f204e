import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import AxeBuilder from '@axe-core/playwright';
import { test as base, expect } from '@playwright/test';
import { launchOptions, NO_BROWSER, startServer } from '../../scripts/browser.mjs';
import { readCsv } from '../app/support';

export { expect };

/** The built app, served by the real engine, as a user would work it. */
class AppDriver {
  server;

  constructor(page, folder) {
    this.page = page;
    /** For the test's own files. */
    this.folder = folder;
    this.dataFolder = join(folder, 'data');
  }

  async start() {
    this.server = await startServer(this.dataFolder);
    await this.page.goto(this.server.url);
    await expect(this.page.getByRole('navigation', { name: 'Views' })).toBeVisible();
  }

  async stop() {
    await this.page.goto('about:blank');
    await this.server.stop();
    expect(this.server.stderr, 'the engine logged a fault').not.toMatch(/^\s+at /m);
  }

  view = (name) => this.page.getByRole('main', { name });
  panel = (name) => this.page.getByRole('region', { name, exact: true });
  button = (name) => this.page.getByRole('button', { name, exact: true });

  async show(name) {
    await this.page.getByRole('navigation').getByRole('button', { name }).click();
  }

  async menu(name, item) {
    await this.button(name).click();
    const menuItem = this.page.getByRole('menuitem', { name: item }).first();
    await expect(menuItem).toBeInViewport({ ratio: 1 });
    await menuItem.click();
  }

  /** `slot` is Network, Measurements, Meters or Truth, in Set-up. */
  async choose(slot, ...paths) {
    const group = this.panel('Files').getByRole('group', { name: slot });
    const chooser = this.page.waitForEvent('filechooser');
    await group.getByRole('button', { name: /^(Choose|Add|Change)/ }).click();
    await (await chooser).setFiles(paths);
    await expect(group).toContainText(basename(paths.at(-1)));
  }

  async drop(...paths) {
    const files = paths.map((path) => ({ name: basename(path), base64: readFileSync(path, 'base64') }));
    const dataTransfer = await this.page.evaluateHandle((files) => {
      const transfer = new DataTransfer();
      for (const { name, base64 } of files)
        transfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
      return transfer;
    }, files);
    await this.page.getByRole('main').dispatchEvent('drop', { dataTransfer });
  }

  /** Presses Run, and waits for the verdict. */
  async run() {
    await this.show('Set-up');
    await this.button('Run').click();
    await expect(this.page.getByRole('region', { name: 'Verdict' })).toBeVisible({ timeout: 150_000 });
  }

  /** Gives the path of the file that `action` downloads. */
  async download(action) {
    const [download] = await Promise.all([this.page.waitForEvent('download'), action()]);
    const path = join(this.folder, 'downloads', download.suggestedFilename());
    await download.saveAs(path);
    return path;
  }

  /** Exports result tables, and gives their rows. */
  async tables(...names) {
    const tables = [];
    for (const name of names) tables.push(readCsv(await this.download(() => this.menu('Export', `${name}.csv`))));
    return tables;
  }

  async expectAccessible(page = this.page) {
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}\n${nodes[0].failureSummary}`)).toEqual([]);
  }
}

/** A test that takes `app` fails on any console error, and on any request that leaves the app. */
export const test = base.extend({
  launchOptions: [launchOptions, { scope: 'worker', option: true }],
  // An automatic fixture comes before the browser is launched.
  needsBrowser: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use, testInfo) => {
      if (!launchOptions.executablePath && process.env.CI) throw new Error(NO_BROWSER);
      testInfo.skip(!launchOptions.executablePath, NO_BROWSER);
      await use();
    },
    { auto: true },
  ],
  app: async ({ page }, use) => {
    const app = new AppDriver(page, mkdtempSync(join(tmpdir(), 'gridsieve-app-')));
    const faults = [];
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('pageerror', (error) => faults.push(error.stack));
    page.on('request', (request) => {
      if (!/^(data:|blob:|file:|http:\/\/127\.0\.0\.1:)/.test(request.url())) faults.push(`fetched ${request.url()}`);
    });
    try {
      await app.start();
      await use(app);
      await app.stop();
    } finally {
      await app.server?.stop();
      rmSync(app.folder, { recursive: true, force: true });
    }
    expect(faults).toEqual([]);
  },
});
