import { mkdirSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listenOnLoopback } from '../../src-main/serve/server';
import { createSite } from '../../src-main/serve/site';
import { scratchFolder } from '../support/cli';

async function launch(answer = () => Response.json({ answered: true })) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'page/assets'), { recursive: true });
  writeFileSync(join(folder, 'page/index.html'), '<main>page</main>');
  writeFileSync(join(folder, 'page/assets/app.js'), 'void 0');
  writeFileSync(join(folder, 'private.txt'), 'private');
  const api = vi.fn(answer);
  const server = await listenOnLoopback(await createSite(api, join(folder, 'page')), 0);
  onTestFinished(() => server.close().catch(() => {}));
  const { port, search, origin } = new URL(server.address);
  // fetch would tidy the path and refuse to set Host.
  const ask = (path, headers = {}, method = 'GET') =>
    new Promise((resolve, reject) => {
      const sent = request({ host: '127.0.0.1', port, path, headers, method, agent: false }, async (reply) =>
        resolve({ status: reply.statusCode, headers: reply.headers, text: (await reply.toArray()).join('') }),
      );
      sent.on('error', reject).end();
    });
  const welcome = await ask(`/${search}`);
  const cookie = welcome.headers['set-cookie'][0].split(';')[0];
  return { server, api, ask, welcome, cookie, port, search, origin };
}

test('the launch address trades its token for a cookie that opens the page and the API', async () => {
  const { ask, welcome, cookie, origin } = await launch();
  expect(origin).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  expect([welcome.status, welcome.headers.location]).toEqual([303, '/']);
  expect(welcome.headers['set-cookie'][0]).toMatch(/HttpOnly; SameSite=Strict/);
  expect((await ask('/', { cookie })).text).toBe('<main>page</main>');
  expect((await ask('/assets/app.js', { cookie })).headers['content-type']).toMatch(/^text\/javascript/);
  const reply = await ask('/api/run', { cookie, origin, 'sec-fetch-site': 'same-origin' }, 'POST');
  expect(reply.text).toBe('{"answered":true}');
  expect(reply.headers['content-security-policy']).toMatch(/default-src 'none'; script-src 'self';/);
});

test('nothing is served without the token of this launch', async () => {
  const [{ ask, api, cookie }, other] = [await launch(), await launch()];
  const stale = `${cookie.split('=')[0]}=${other.cookie.split('=')[1]}`;
  for (const path of ['/', '/?token=', `/${other.search}`, '/assets/app.js', '/api/run'])
    for (const headers of [{}, { cookie: stale }, { cookie: cookie.slice(0, -1) }])
      expect((await ask(path, headers)).status, path).toBe(401);
  expect(api).not.toHaveBeenCalled();
});

test('another Host is refused even with the token, and a tunnel from another port is not', async () => {
  const { ask, api, cookie, port, search } = await launch();
  for (const name of ['rebound.example', '127.0.0.1.rebound.example', 'localhost.example'])
    for (const path of [`/${search}`, '/api/run'])
      expect((await ask(path, { cookie, host: `${name}:${port}` })).status, name).toBe(403);
  expect(api).not.toHaveBeenCalled();
  expect((await ask('/api/run', { cookie, host: 'localhost:9', origin: 'http://localhost:9' })).status).toBe(200);
});

test('another page is refused even with the cookie', async () => {
  const { ask, api, cookie } = await launch();
  for (const origin of ['https://site.example', 'null', 'http://127.0.0.1:9'])
    expect((await ask('/api/run', { cookie, origin }, 'POST')).status, origin).toBe(403);
  for (const initiator of ['cross-site', 'same-site'])
    expect((await ask('/api/run', { cookie, 'sec-fetch-site': initiator })).status, initiator).toBe(403);
  expect(api).not.toHaveBeenCalled();
});

test('no file outside the page is served', async () => {
  const { ask, cookie } = await launch();
  for (const path of ['/../private.txt', '/assets/..%2f..%2fprivate.txt', '/assets/..\\..\\private.txt', '/assets'])
    expect((await ask(path, { cookie })).status, path).toBeOneOf([400, 404]);
});

test('an event stream arrives as it is written, and does not hold up closing', async () => {
  const first = new TextEncoder().encode('data: 1\n\n');
  const endless = () => new Response(new ReadableStream({ start: (stream) => stream.enqueue(first) }));
  const { server, origin, cookie } = await launch(endless);
  const reader = (await fetch(`${origin}/api/events`, { headers: { cookie } })).body.getReader();
  expect((await reader.read()).value).toEqual(first);
  await server.close();
  await expect(reader.read()).rejects.toThrow();
});

test('a port in use is named, with a remedy', async () => {
  const { port } = await launch();
  await expect(listenOnLoopback(() => new Response(), Number(port))).rejects.toThrow(
    `--port ${port}: another program is using this port. Give another`,
  );
});
