import { isUtf8 } from 'node:buffer';
import { InputError } from '../../../src-workers/errors';
import { type ByteSource, piecesOf, type ReadBytes, readerOf } from './byte-source';
import { quoted } from './limits';

/** Taken for text that is not UTF-8 and has no byte-order mark. Nothing in a file tells one code page from another. */
export const FALLBACK_ENCODING = 'windows-1252';

export const FALLBACK_WARNING =
  `it is not UTF-8, so it was read as ${FALLBACK_ENCODING}. ` +
  'If names look wrong, give its code page with --encoding, such as windows-1250.';

const BYTE_ORDER_MARKS = {
  efbbbf: 'utf-8',
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  fffe: 'utf-16le',
  feff: 'utf-16be',
};

const OTHER_FORMATS = {
  d0cf11e0: ['this is an old .xls workbook, or one with a password', 'Save it as .xlsx or CSV, with no password.'],
  '504b0304': ['this is a zip archive or a workbook, not text', 'Unpack it, or save it as text.'],
} as const;

const loadIconv = async () => (await import('iconv-lite')).default;

/** UTF-16 that is mostly ASCII has a zero in every other byte. */
function unmarkedUtf16(start: Buffer): string | undefined {
  const zeros = [0, 0];
  start.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  const [even, odd] = zeros.map((count) => (2 * count) / start.length);
  if (odd > 0.5 && even < 0.1) return 'utf-16le';
  return even > 0.5 && odd < 0.1 ? 'utf-16be' : undefined;
}

function refuseBinary({ path, start }: ByteSource): void {
  const format = Object.entries(OTHER_FORMATS).find(([mark]) => start.toString('hex', 0, 4) === mark)?.[1];
  if (format) throw new InputError(path, format[0], format[1]);
  if (start.includes(0)) throw new InputError(path, 'this is not a text file', 'Check that it is the right file.');
}

/**
 * The file's text as UTF-8 with no byte-order mark. A mark outranks `given`. With neither, `encoding` is undefined and
 * the bytes come as they are, for `repairUtf8`.
 */
export async function openUtf8(source: ByteSource, given?: string): Promise<{ read: ReadBytes; encoding?: string }> {
  const hex = source.start.toString('hex', 0, 4);
  const [mark = '', marked] = Object.entries(BYTE_ORDER_MARKS).find(([bytes]) => hex.startsWith(bytes)) ?? [];
  const encoding = marked ?? given?.toLowerCase() ?? unmarkedUtf16(source.start);
  if (!/^(utf|ucs)-?(16|32|2|4)/.test(encoding ?? '')) refuseBinary(source);
  await source.read(new Uint8Array(mark.length / 2));
  if (encoding === undefined || /^utf-?8$/.test(encoding)) return { read: source.read, encoding };
  const iconv = await loadIconv();
  const name: string = encoding;
  if (!iconv.encodingExists(encoding))
    throw new InputError('--encoding', `${quoted(name)} is not known`, 'Give one like utf-8 or windows-1250.');
  const decoder = iconv.getDecoder(encoding);
  async function* transcoded(): AsyncGenerator<Uint8Array> {
    for await (const piece of piecesOf(source.read)) yield Buffer.from(decoder.write(piece));
    yield Buffer.from(decoder.end() ?? '');
  }
  return { read: readerOf(transcoded()), encoding };
}

/**
 * Converts what is not UTF-8 from the fallback code page, and leaves the rest: files are joined from several sources.
 * Undefined if the bytes need no repair.
 */
export async function repairUtf8(bytes: Buffer): Promise<Buffer | undefined> {
  if (isUtf8(bytes)) return undefined;
  const iconv = await loadIconv();
  const repaired = new Map<string, string>();
  const text = bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
    if (!repaired.has(run)) {
      const raw = Buffer.from(run, 'latin1');
      repaired.set(run, isUtf8(raw) ? raw.toString() : iconv.decode(raw, FALLBACK_ENCODING));
    }
    return repaired.get(run) ?? run;
  });
  return Buffer.from(text);
}
