import { Hono } from 'hono';
import { z } from 'zod';
import { splitRedisUrl } from './redis-address';
import { body } from './requests';
import type { Services } from './services';
import { appView } from './study-view';

/** What the window needs whichever view it shows. */
export function frameRoutes(services: Services) {
  const { activity, changes, preferences, secrets } = services;
  const current = () => ({ revision: changes.revision, view: appView(services) });
  return new Hono()
    .get('/view', (c) => c.json(current()))
    .post('/next-change', body(z.object({ revision: z.int() })), async (c) => {
      await changes.after(c.req.valid('json').revision, c.req.raw.signal);
      return c.json({ ...current(), commands: c.req.raw.signal.aborted ? [] : changes.takeCommands() });
    })
    .get('/monitor', (c) => c.json({ monitor: activity.monitor?.view() ?? null }))
    .post('/cancel', (c) => {
      activity.cancel();
      return c.json({});
    })
    .post('/theme', body(z.object({ theme: z.enum(['light', 'dark']) })), async (c) => {
      await preferences.change(c.req.valid('json'));
      changes.notify();
      return c.json({});
    })
    .post('/redis', body(z.object({ url: z.string(), password: z.string() })), async (c) => {
      const { url, password } = splitRedisUrl(c.req.valid('json').url);
      // A password belongs to one server, and is never carried over to another.
      secrets.redisPassword = url && (password || c.req.valid('json').password);
      await preferences.change({ redisUrl: url });
      changes.notify();
      return c.json({});
    });
}
