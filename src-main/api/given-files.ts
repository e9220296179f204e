import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir, readdir, rm, stat, utimes } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { InputError } from '../../src-workers/errors';
import { renamePatiently } from '../formats/output/into-place';
import type { GivenFile } from './host';
import { notFound } from './requests';

const KEEP_UNUSED_COPIES_MS = 30 * 24 * 3600 * 1000;

export async function sha256Of(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) hash.update(chunk as Buffer);
  return hash.digest('hex');
}

/** A name that is one plain file on this system. The end is kept, as it holds the extension. */
export function safeFileName(name: string): string {
  const forbidden = process.platform === 'win32' ? /[\p{Cc}<>:"/\\|?*]/gu : /[\p{Cc}/\\]/gu;
  const letters = [...name.replace(forbidden, '_').replace(/^\.+|[. ]+$/g, '')];
  while (Buffer.byteLength(letters.join('')) > 200) letters.shift();
  return letters.join('').replace(/^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/i, '$1_') || 'file';
}

/** The files that the user has given the app. No route takes a path: the window holds only these ids. */
export class GivenFiles {
  private readonly paths = new Map<string, string>();
  private readonly copiesFolder: string;

  constructor(dataFolder: string) {
    this.copiesFolder = resolve(dataFolder, 'files');
  }

  idOf(path: string): string {
    const known = [...this.paths].find(([, knownPath]) => knownPath === path);
    const id = known?.[0] ?? randomUUID();
    this.paths.set(id, path);
    return id;
  }

  pathOf(id: string): string {
    const path = this.paths.get(id);
    if (path === undefined) throw notFound('file');
    return path;
  }

  async give(path: string): Promise<GivenFile> {
    const stats = await stat(path);
    if (!stats.isFile()) throw new InputError(basename(path), 'it is not a file', 'Choose the files inside it.');
    return { id: this.idOf(resolve(path)), name: basename(path), bytes: stats.size };
  }

  isCopy(path: string): boolean {
    return dirname(dirname(path)) === this.copiesFolder;
  }

  /** Keeps an upload or an edited table under its checksum, so that one content is stored once and never changes. */
  async keepCopy(name: string, content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<string> {
    await mkdir(this.copiesFolder, { recursive: true, mode: 0o700 });
    const partial = join(this.copiesFolder, `${randomUUID()}.partial`);
    try {
      await pipeline(content, createWriteStream(partial));
      const folder = join(this.copiesFolder, (await sha256Of(partial)).slice(0, 16));
      const path = join(folder, safeFileName(name));
      await mkdir(folder, { recursive: true });
      await renamePatiently(partial, path);
      await utimes(folder, new Date(), new Date());
      return path;
    } finally {
      await rm(partial, { force: true });
    }
  }

  /** Removes old copies that no saved study uses. */
  async prune(pathsInUse: string[]): Promise<void> {
    const inUse = new Set(pathsInUse.map((path) => dirname(path)));
    for (const name of await readdir(this.copiesFolder).catch(() => [])) {
      const folder = join(this.copiesFolder, name);
      if (!inUse.has(folder) && Date.now() - (await stat(folder)).mtimeMs > KEEP_UNUSED_COPIES_MS)
        await rm(folder, { recursive: true, force: true });
    }
  }
}
