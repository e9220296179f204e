import { mkdir } from 'node:fs/promises';
import { Hono } from 'hono';
import type { App, Host } from './host';

export async function createApp(host: Host): Promise<App> {
  await mkdir(host.dataFolder, { recursive: true });
  const routes = new Hono().basePath('/api').get('/host', (c) => c.json({ dialogs: host.dialogs !== undefined }));
  const pending = (): Promise<never> => Promise.reject(new Error('The workspace is not wired in yet.'));
  host.onStatus?.({ studyName: 'Untitled study', unsaved: false, progress: null, recent: [] });
  return {
    fetch: async (request) => routes.fetch(request),
    command() {},
    give: pending,
    open: pending,
    save: pending,
    async close() {},
  };
}
