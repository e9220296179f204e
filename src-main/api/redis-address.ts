import { InputError } from '../../src-workers/errors';
import { parseRedisAddress } from '../cluster/address';

/** Takes the password out of a Redis URL, so that the rest can be shown and kept. */
export function splitRedisUrl(text: string): { url: string; password: string } {
  if (text.trim() === '') return { url: '', password: '' };
  try {
    parseRedisAddress(text.trim());
  } catch (error) {
    throw error instanceof InputError ? new InputError('Cluster', error.problem, error.remedy) : error;
  }
  const url = new URL(text.trim());
  const password = decodeURIComponent(url.password);
  url.password = '';
  return { url: url.href, password };
}

export function withPassword(address: string, password: string): string {
  return Object.assign(new URL(address), { password: encodeURIComponent(password) }).href;
}
