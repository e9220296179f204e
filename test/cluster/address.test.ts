import { inspect } from 'node:util';
import { afterEach, expect, test, vi } from 'vitest';
import { parseRedisAddress } from '../../src-main/cluster/address';
import { wrap } from '../../src-main/cluster/parcel';

afterEach(() => vi.unstubAllEnvs());

test('an address is shown without its user and password', () => {
  expect(parseRedisAddress('rediss://grid:p%2Fs@s@queue.example:6380/2')).toMatchObject({
    shown: 'rediss://queue.example:6380/2',
    options: {
      host: 'queue.example',
      port: 6380,
      db: 2,
      username: 'grid',
      password: 'p/s@s',
      tls: { servername: 'queue.example' },
    },
  });
  vi.stubEnv('GRIDSIEVE_REDIS_PASSWORD', 'from the environment');
  expect(parseRedisAddress('redis://[::1]')).toEqual({
    shown: 'redis://[::1]:6379',
    options: { host: '::1', port: 6379, db: 0, password: 'from the environment' },
  });
});

test.each([
  'secret',
  'http://:secret@queue.example',
  'redis://:secret@',
  'redis://:secret%@queue.example',
  'redis://secret:12/34@queue.example',
  'redis://secret:12#34@queue.example',
  'redis://queue.example?password=secret',
])('%s is refused without being repeated', async (text) => {
  const error = await (async () => parseRedisAddress(text))().catch((thrown) => thrown);
  expect(error.message).toMatch(/^--redis: this is not a Redis URL/);
  expect(inspect(error)).not.toContain('secret');
});

test('a value that JSON would silently empty is refused', () => {
  expect(() => wrap({ byTag: new Map([['Pf_1', 1]]) })).toThrow('"byTag" is a Map');
});
