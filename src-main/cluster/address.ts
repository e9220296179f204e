import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { RedisOptions } from 'ioredis';
import { InputError } from '../../src-workers/errors';

export interface RedisAddress {
  /** With no user or password: the only form that may be shown or stored. */
  shown: string;
  options: RedisOptions;
}

function pemFile(variable: string): Buffer | undefined {
  const path = process.env[variable];
  try {
    return path ? readFileSync(path) : undefined;
  } catch (error) {
    const problem = `${path} cannot be read (${(error as NodeJS.ErrnoException).code})`;
    throw new InputError(variable, problem, 'Give the path of a PEM file.');
  }
}

function readUrl(text: string): { url: URL; username: string; password: string } | undefined {
  try {
    const url = new URL(text);
    // An unescaped / ? or # in a password would push its first half into the host or the port, which are shown.
    const isPlain = /^(\/\d*)?$/.test(url.pathname) && !/[?#]/.test(text);
    if (!/^rediss?:$/.test(url.protocol) || !url.hostname || !isPlain) return undefined;
    return { url, username: decodeURIComponent(url.username), password: decodeURIComponent(url.password) };
  } catch {
    return undefined;
  }
}

export function parseRedisAddress(text: string): RedisAddress {
  const parts = readUrl(text);
  // The text is not repeated, since it may hold a password.
  if (!parts)
    throw new InputError(
      '--redis',
      'this is not a Redis URL',
      'Write redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], or rediss:// for TLS. In a password, write / ? # % as %2F %3F %23 %25.',
    );
  const { url, username, password } = parts;
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const options: RedisOptions = {
    host,
    port: Number(url.port || 6379),
    db: Number(url.pathname.slice(1)),
    username: username || undefined,
    password: password || process.env.GRIDSIEVE_REDIS_PASSWORD || undefined,
  };
  if (url.protocol === 'rediss:') {
    const [ca, cert, key] = ['CA', 'CERT', 'KEY'].map((name) => pemFile(`GRIDSIEVE_REDIS_${name}`));
    options.tls = { ca, cert, key, servername: isIP(host) ? undefined : host };
  }
  return { shown: `${url.protocol}//${url.hostname}:${options.port}${options.db ? `/${options.db}` : ''}`, options };
}
