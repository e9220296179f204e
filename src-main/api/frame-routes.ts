import { Hono } from 'hono';
import { z } from 'zod';
import { withFileNames } from '../results/file-names';
import type { MonitorView } from './monitor';
import { timeZoneSchema } from './preferences';
import { namingFiles } from './problems';
import { splitRedisUrl } from './redis-address';
import { body } from './requests';
import type { Services } from './services';
import { appView } from './study-view';

function named(monitor: MonitorView, files: { path: string }[]): MonitorView {
  const warnings = monitor.warnings.map((warning) => withFileNames(warning, files));
  return { ...monitor, warnings, problem: monitor.problem && namingFiles(monitor.problem, files) };
}

/** What the window needs whichever view it shows. */
export function frameRoutes(services: Services) {
  const { activity, changes, preferences, secrets, workspace } = services;
  let polls = 0;
  const current = () => ({ revision: changes.revision, view: appView(services) });
  return new Hono()
    .get('/view', (c) => c.json(current()))
    .post('/next-change', body(z.object({ revision: z.int() })), async (c) => {
      const poll = ++polls;
      await changes.after(c.req.valid('json').revision, c.req.raw.signal);
      // An older poll may be that of a page which has since been reloaded.
      return c.json({
        ...current(),
        commands: poll === polls && !c.req.raw.signal.aborted ? changes.takeCommands() : [],
      });
    })
    .get('/monitor', (c) =>
      c.json({ monitor: activity.monitor && named(activity.monitor.view(), workspace.study.inputs) }),
    )
    .post('/cancel', (c) => {
      activity.cancel();
      return c.json({});
    })
    .post('/theme', body(z.object({ theme: z.enum(['light', 'dark']) })), async (c) => {
      await preferences.change(c.req.valid('json'));
      changes.notify();
      return c.json({});
    })
    .post('/time-zone', body(z.object({ timeZone: timeZoneSchema })), async (c) => {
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
