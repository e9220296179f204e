import { InputError } from '../../../../src-workers/errors';
import type { Job } from '../../../pool/pool';
import { archiveEntries, isZip } from '../../text/archive';
import { type ByteSource, openBytes, readWhole, sourceOfBytes, withSource } from '../../text/byte-source';
import { quoted } from '../../text/limits';
import { someOf } from '../../wording';

/** What comes with exports. Any other file in a zip must be one, so that none is passed over unseen. */
const NO_EXPORT =
  /\.(?:pdf|docx?|rtf|md|html?|png|jpe?g|gif|svg|xml|xsd|json|ya?ml|ini|crc|sha\d*|md5|rdf|m|rawx?)$|^(?:read ?_?me|licen[cs]e|disclaimer|manifest|metadata|meters\.|_success$|mimetype$|\.)/i;

/** Hands `use` the file, or each export in it if it is a zip. Gives the file's SHA-256. */
export function eachExport(
  path: string,
  warn: (sentence: string) => void,
  use: (source: ByteSource, nameInZip?: string) => Promise<void>,
  job?: Job,
): Promise<string> {
  return withSource(openBytes(path, job), async (source) => {
    if (!isZip(source) || /\.xls[xm]$/i.test(path)) {
      await use(source);
      return source.sha256();
    }
    const bytes = await readWhole(source);
    const entries = await archiveEntries(path, bytes);
    if (entries.some((entry) => entry.path === `${path}/xl/workbook.xml`)) {
      await use({ ...(await sourceOfBytes(path, bytes)), gzip: source.gzip });
      return source.sha256();
    }
    const exports = entries.filter(({ name }) => !NO_EXPORT.test(name));
    const others = entries.filter(({ name }) => NO_EXPORT.test(name)).map(({ name }) => quoted(name));
    if (exports.length === 0)
      throw new InputError(path, 'this zip holds no export', 'Give CSV, xlsx or Parquet files, or a zip of them.');
    if (others.length > 0) warn(`files left out, as they are no exports: ${someOf(others, 4)}.`);
    for (const entry of exports) await withSource(entry.open(), (inner) => use(inner, entry.name));
    return source.sha256();
  });
}
