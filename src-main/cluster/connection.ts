import { Redis } from 'ioredis';
import { InputError } from '../../src-workers/errors';
import { parseRedisAddress, type RedisAddress } from './address';

const CONNECT_PATIENCE_MS = 8000;
const LONGEST_RETRY_MS = 2000;

const PASSWORD_REMEDY = 'Give it in GRIDSIEVE_REDIS_PASSWORD, or as redis://:PASSWORD@HOST.';
const DIAGNOSES: [cause: RegExp, problem: string, remedy: string][] = [
  [/NOAUTH/, 'Redis wants a password', PASSWORD_REMEDY],
  [/WRONGPASS|invalid password/, 'Redis refused the user or the password', PASSWORD_REMEDY],
  [/NOPERM/, 'this Redis user lacks a permission', 'Give it ~gridsieve:* +@all -@admin.'],
  [/\bOOM\b/, 'Redis is out of memory', 'Raise its maxmemory, or use a shorter --window.'],
  [/DB index/, 'Redis has no such database', 'Leave the number off the URL.'],
  [
    /certificate required|bad certificate/i,
    'Redis wants a client certificate',
    'Set GRIDSIEVE_REDIS_CERT and GRIDSIEVE_REDIS_KEY.',
  ],
  [
    /certificate|altnames/i,
    'its TLS certificate is not trusted',
    'Set GRIDSIEVE_REDIS_CA, and use the host name on the certificate.',
  ],
  [
    /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH/,
    'Redis cannot be reached',
    'Check the host and the port, and that redis-server is running.',
  ],
  [
    /ETIMEDOUT|ECONNRESET|EPIPE|closed|Protocol error|SSL|TLS/,
    'no Redis answered, or it hung up',
    'Check the port, whether it takes rediss:// (TLS) or redis://, and whether it wants a GRIDSIEVE_REDIS_CERT.',
  ],
];

/** An ioredis error carries its command's arguments, the password among them, so only its message is ever kept. */
export function redisProblem({ shown, options }: RedisAddress, error: unknown): InputError {
  const { message, code = '' } = error as NodeJS.ErrnoException;
  const line = (message || code).split('\n')[0].trim().replace(/\.$/, '');
  const cause = options.password ? line.replaceAll(options.password, '…') : line;
  const [, problem, remedy] = DIAGNOSES.find(([pattern]) => pattern.test(line)) ?? [
    null,
    'Redis refused the work',
    'See its log.',
  ];
  return new InputError(shown, `${problem} (${cause})`, remedy);
}

export interface Connection {
  redis: Redis;
  address: RedisAddress;
}

/** The first attempt fails at once, with its cause. After that the connection mends itself, and commands wait for it. */
export async function connect(url: string): Promise<Connection> {
  const address = parseRedisAddress(url);
  let hasConnected = false;
  let firstError: unknown;
  let redis: Redis | undefined;
  const silence = setTimeout(() => {
    firstError ??= new Error('ETIMEDOUT');
    redis?.disconnect();
  }, CONNECT_PATIENCE_MS);
  try {
    redis = new Redis({
      ...address.options,
      lazyConnect: true,
      keepAlive: 10_000,
      disconnectTimeout: 100,
      maxRetriesPerRequest: null,
      retryStrategy: (attempt) => (hasConnected ? Math.min(100 * attempt, LONGEST_RETRY_MS) : null),
    });
    redis.on('error', (error) => (firstError ??= error));
    await redis.connect();
    // ioredis only reports a database that it could not select, and carries on in another.
    if (address.options.db) await redis.select(address.options.db);
  } catch (error) {
    redis?.disconnect();
    throw redisProblem(address, firstError ?? error);
  } finally {
    clearTimeout(silence);
  }
  hasConnected = true;
  return { redis, address };
}

/** Waits for tidying up, but not for a Redis that is away: whatever is left there expires by itself. */
export async function briefly({ redis }: Connection, tidy: () => Promise<unknown>): Promise<void> {
  if (redis.status !== 'ready') return;
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([tidy().catch(() => {}), new Promise((resolve) => (timer = setTimeout(resolve, 3000)))]);
  clearTimeout(timer);
}
