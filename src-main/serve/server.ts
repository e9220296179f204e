import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { InputError } from '../../src-workers/errors';
import { guarded } from './guard';
import type { Handler } from './site';

const LOOPBACK = '127.0.0.1';
const PORT_PROBLEMS: Record<string, string> = {
  EADDRINUSE: 'another program is using this port',
  EACCES: 'this user may not open this port',
};

export interface LoopbackServer {
  /** With the launch token. */
  address: string;
  close(): Promise<void>;
}

/** Puts `site` on loopback behind a new token. Port 0 takes any free one. */
export async function listenOnLoopback(site: Handler, wantedPort: number): Promise<LoopbackServer> {
  // An upload of a long history may take longer than Node's five minutes.
  const server = createServer({ requestTimeout: 0 });
  try {
    await once(server.listen(wantedPort, LOOPBACK), 'listening');
  } catch (error) {
    const problem = PORT_PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''];
    if (!problem) throw error;
    throw new InputError(`--port ${wantedPort}`, problem, 'Give another, or leave --port out to get a free one.');
  }
  const { port } = server.address() as AddressInfo;
  const token = randomBytes(24).toString('base64url');
  const listener = getRequestListener(guarded(site, token, port), { overrideGlobalObjects: false });
  server.on('request', (request, response) => void listener(request, response));
  return {
    address: `http://${LOOPBACK}:${port}/?token=${token}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
