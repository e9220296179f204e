import { defineConfig } from '@playwright/test';

export default defineConfig({
  testDir: 'test',
  testMatch: '**/*.spec.ts',
  workers: 1,
  reporter: 'list',
  forbidOnly: !!process.env.CI,
  timeout: 420_000,
  expect: { timeout: 60_000 },
  use: { viewport: { width: 1280, height: 800 }, actionTimeout: 60_000, screenshot: 'only-on-failure' },
});
