import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { createApp } from '../../src-main/api/handler';

/** The handler as the desktop shell uses it, with dialogs that answer what a test has put in `picks`. */
export async function desktopApp(folder, dataFolder = join(folder, 'data')) {
  const [picks, statuses] = [[], []];
  const dialogs = { open: async () => [picks.shift() ?? []].flat(), save: async () => picks.shift() };
  const app = await createApp({ dataFolder, dialogs, onStatus: (status) => statuses.push(status) });
  onTestFinished(() => app.close());

  const request = (path, json) =>
    app.fetch(
      new Request(
        `http://app/api/${path}`,
        json && { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(json) },
      ),
    );
  async function ask(path, json) {
    const reply = await request(path, json);
    const answer = await reply.json();
    if (reply.headers.has('Gridsieve-Problem')) throw new Error(`${answer.place}: ${answer.problem}. ${answer.remedy}`);
    return answer;
  }
  const view = async () => (await ask('view')).view;
  async function choose(purpose, path) {
    picks.push(path);
    return (await ask('files/choose', { purpose })).map((file) => file.id);
  }
  return {
    ...{ app, picks, statuses, request, ask, view },
    study: async () => (await view()).study,
    async add(files) {
      for (const [role, path] of Object.entries(files))
        await ask('study/add-inputs', { role, ids: await choose(role, path) });
    },
    open: async (path) => ask('study/open', { id: (await choose('study', path))[0] }),
    saveAs(path) {
      picks.push(path);
      return ask('study/save', { as: true });
    },
    /** Gives the monitor as the run left it. */
    async run(choices = {}) {
      await ask('study/choices', {
        method: 'optimal',
        partition: 'whole',
        at: 'all',
        zeroInjection: false,
        ...choices,
      });
      await ask('run', {});
      await vi.waitFor(async () => expect((await view()).busy).toBe(false), { timeout: 100_000 });
      return (await ask('monitor')).monitor;
    },
  };
}
