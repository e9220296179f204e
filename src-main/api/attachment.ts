import { getMimeType } from 'hono/utils/mime';
import { problemOf } from './problems';

export type Write = (content: string | Uint8Array) => Promise<void>;

/** A download, sent as it is made. `write` waits for the reader, so a large file is never held in memory. */
export function attachment(name: string, make: (write: Write) => Promise<void>): Response {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writer = writable.getWriter();
  let abandoned = false;
  const write: Write = (content) =>
    // A copy, since the caller may fill its buffer again.
    writer.write(Buffer.from(content)).catch((error) => {
      abandoned = true;
      throw error;
    });
  make(write)
    .then(() => writer.close())
    // Breaking the stream off makes the download fail, where closing it would pass a part for the whole.
    .catch((error) => writer.abort(abandoned ? undefined : problemOf(error).problem))
    .catch(() => {});
  const encodedName = encodeURIComponent(name).replace(/['()*]/g, (letter) => `%${letter.charCodeAt(0).toString(16)}`);
  const headers = {
    'Content-Type': getMimeType(name) ?? 'application/octet-stream',
    'Content-Disposition': `attachment; filename*=UTF-8''${encodedName}`,
  };
  return new Response(readable, { headers });
}
