import { timingSafeEqual } from 'node:crypto';
import { parse, serialize } from 'hono/utils/cookie';
import type { Handler } from './site';

// Any port passes, so that an SSH tunnel may use another. It is the name that DNS rebinding cannot fake.
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

const refuse = (status: 401 | 403, reason: string): Response =>
  new Response(`${reason}\n`, { status, headers: { 'Content-Type': 'text/plain; charset=utf-8' } });

function isSame(given: string | null | undefined, token: string): boolean {
  const [left, right] = [Buffer.from(given ?? ''), Buffer.from(token)];
  return left.length === right.length && timingSafeEqual(left, right);
}

/**
 * Admits only the browser that opened the launch address, and in it only the app's own page. The token in that address
 * is traded for a cookie at once, which takes it out of the address bar.
 */
export function guarded(site: Handler, token: string, port: number): Handler {
  // Cookies ignore ports, so two servers would otherwise overwrite each other's.
  const cookieName = `gridsieve-${port}`;
  return (request) => {
    const { headers } = request;
    const host = headers.get('Host') ?? '';
    if (!LOOPBACK_HOST.test(host)) return refuse(403, 'gridsieve answers only at 127.0.0.1 and localhost.');

    const url = new URL(request.url);
    if (request.method === 'GET' && url.pathname === '/' && isSame(url.searchParams.get('token'), token)) {
      const cookie = serialize(cookieName, token, { httpOnly: true, sameSite: 'Strict', path: '/' });
      return new Response(null, { status: 303, headers: { Location: '/', 'Set-Cookie': cookie } });
    }

    // A plain GET carries no Origin, and a page on another local port gets the cookie sent: Sec-Fetch-Site tells it.
    const origin = headers.get('Origin') ?? `http://${host}`;
    const initiator = headers.get('Sec-Fetch-Site') ?? 'none';
    if (origin !== `http://${host}` || !['same-origin', 'none'].includes(initiator))
      return refuse(403, 'gridsieve answers only its own page. Paste the address it printed into the address bar.');

    if (!isSame(parse(headers.get('Cookie') ?? '', cookieName)[cookieName], token))
      return refuse(401, 'Open the whole address that gridsieve printed, with its token. It changes at each launch.');
    return site(request);
  };
}
