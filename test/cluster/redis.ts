import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { scratchFolder } from '../support/cli';
import { background } from '../support/process';

export const hasRedis = !spawnSync('redis-server', ['--version']).error;
export const hasOpenssl = !spawnSync('openssl', ['version']).error;

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** A self-signed certificate for 127.0.0.1, which serves as the authority, the server's and the client's. */
export function certificate() {
  const folder = scratchFolder();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test';
  spawnSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1', '-out', cert, '-keyout', key]);
  return { cert, key };
}

/** A redis-server on loopback for the current test. It keeps nothing on disk unless `flags` say so. */
export async function startRedis({ flags = [], tls } = {}) {
  const port = await freePort();
  const listening = tls
    ? [
        '--port',
        0,
        '--tls-port',
        port,
        '--tls-cert-file',
        tls.cert,
        '--tls-key-file',
        tls.key,
        '--tls-ca-cert-file',
        tls.cert,
      ]
    : ['--port', port];
  const words = ['--bind', '127.0.0.1', ...listening, '--dir', scratchFolder(), '--save', '', ...flags];
  let server;
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    start: () => (server = background('redis-server', words)).prints(/Ready to accept connections/),
    kill: () => server.stop('SIGKILL'),
    async ask(...command) {
      const client = new Redis(redis.url);
      return client.call(...command).finally(() => client.disconnect());
    },
    /** The keys that belong to a job, as opposed to the queues' own few. */
    leftovers: async () => (await redis.ask('keys', '*')).filter((key) => /[0-9a-f]{8}-[0-9a-f]{4}-/.test(key)),
  };
  await redis.start();
  return redis;
}
