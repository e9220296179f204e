import { InputError } from '../../src-workers/errors';

/** Takes the password out of a Redis URL, so that the rest can be shown and kept. */
export function splitRedisUrl(text: string): { url: string; password: string } {
  if (text.trim() === '') return { url: '', password: '' };
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  // Neither the text nor its query is repeated anywhere: a password could be in either.
  if (!url || !/^rediss?:$/.test(url.protocol) || url.hostname === '' || !/^(\/\d*)?$/.test(url.pathname + url.hash))
    throw new InputError('Redis URL', 'it is not a Redis address', 'Write redis://host:6379, or rediss:// for TLS.');
  const password = new URLSearchParams(`p=${url.password.replaceAll('+', '%2B').replaceAll('&', '%26')}`).get('p');
  const inQuery = url.searchParams.get('password');
  url.password = url.search = '';
  return { url: url.href, password: password || (inQuery ?? '') };
}

export function withPassword(address: string, password: string): string {
  return Object.assign(new URL(address), { password: encodeURIComponent(password) }).href;
}
