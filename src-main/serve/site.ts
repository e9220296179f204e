import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getMimeType } from 'hono/utils/mime';

export type Handler = (request: Request) => Response | Promise<Response>;

// Inline styles are how ECharts lays out its tooltips. Scripts come from the app's own files alone.
export const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data: blob:",
  "font-src 'self'",
  "connect-src 'self'",
  "worker-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const PROTECTIVE_HEADERS = {
  'Content-Security-Policy': CONTENT_SECURITY_POLICY,
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

/** The built window: beside the main folder in a build, or in out/ when this file runs from source. */
function builtPageFolder(): string {
  const [built, fromSource] = ['../renderer', '../../out/renderer'].map((path) =>
    fileURLToPath(new URL(path, import.meta.url)),
  );
  return existsSync(built) ? built : fromSource;
}

async function filesBelow(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  const found = entries.map(async (entry) =>
    entry.isDirectory() ? filesBelow(join(folder, entry.name)) : [join(folder, entry.name)],
  );
  return (await Promise.all(found)).flat();
}

/**
 * All that a window can load, in either host: `/api/…` from the handler, and the page's files. Those are read once, so
 * no request ever becomes a path, and a rebuild cannot change the page under a running engine.
 */
export async function createSite(api: Handler, pageFolder = builtPageFolder()): Promise<Handler> {
  const pages = new Map<string, Uint8Array<ArrayBuffer>>();
  for (const file of await filesBelow(pageFolder))
    pages.set(encodeURI(`/${relative(pageFolder, file).replaceAll(sep, '/')}`), new Uint8Array(await readFile(file)));

  const page = (method: string, path: string): Response => {
    const bytes = method === 'GET' || method === 'HEAD' ? pages.get(path) : undefined;
    // A browser asks for an icon unprompted, and logs an error if it is refused.
    if (!bytes) return new Response(null, { status: path === '/favicon.ico' ? 204 : 404 });
    return new Response(bytes, { headers: { 'Content-Type': getMimeType(path) ?? 'application/octet-stream' } });
  };

  return async (request) => {
    const { pathname } = new URL(request.url);
    const reply = pathname.startsWith('/api/')
      ? await api(request)
      : page(request.method, pathname === '/' ? '/index.html' : pathname);
    const headers = new Headers(reply.headers);
    for (const [name, value] of Object.entries(PROTECTIVE_HEADERS)) headers.set(name, value);
    return new Response(reply.body, { status: reply.status, headers });
  };
}
