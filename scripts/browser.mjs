// Finds a Chromium and starts the served app, for the browser tests and the screenshots.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { chromium } from '@playwright/test';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome.exe', 'msedge.exe'];

function findChromium() {
  const { GRIDSIEVE_CHROMIUM, PATH = '' } = process.env;
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  return (GRIDSIEVE_CHROMIUM ? [GRIDSIEVE_CHROMIUM] : [...onPath, chromium.executablePath()]).find(existsSync);
}

export const NO_BROWSER = 'no Chromium found: install one, or set GRIDSIEVE_CHROMIUM to its path';

export const launchOptions = {
  executablePath: findChromium(),
  args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
};

/** Runs `gridsieve serve` on a free port of loopback. */
export async function startServer(dataFolder) {
  const words = ['out/main/cli.js', 'serve', '--data-dir', dataFolder];
  const child = spawn(process.execPath, words, { stdio: ['ignore', 'pipe', 'pipe'] });
  const server = { url: '', stderr: '', stop: () => (child.kill(), ended) };
  const ended = once(child, 'close');
  child.stderr.setEncoding('utf8').on('data', (text) => (server.stderr += text));
  const failed = ended.then(() => Promise.reject(new Error(`serve ended before it was ready:\n${server.stderr}`)));
  [server.url] = await Promise.race([once(createInterface(child.stdout), 'line'), failed]);
  return server;
}
