import { InputError } from '../../../src-workers/errors';

/** Far above real use, so that a wrong or hostile file is refused before it fills the memory or the disk. */
export const LIMITS = {
  columns: 500_000,
  lineBytes: 32 * 2 ** 20,
  /** A file that is read whole: a network, meters.csv, or a workbook once it is unpacked. */
  wholeFileBytes: 500 * 2 ** 20,
  sheetCells: 30_000_000,
  /** One page of each column, unpacked. */
  parquetPageBytes: 2 ** 30,
  unpackedBytes: 64 * 2 ** 30,
  /** Unpacked over packed size. Real exports pack 3 to 50 times, and gzip's most is about 1,030. */
  packingRatio: 400,
  /** Files and folders in a zip, with those of the zips inside it. */
  archiveEntries: 20_000,
  /** A zip in a zip is 2 deep. */
  archiveDepth: 4,
  /** Tags times snapshots. */
  readings: 4e9,
  snapshots: 50_000_000,
} as const;

export const inMegabytes = (bytes: number): string => `${Math.round(bytes / 2 ** 20)} MB`;

/** A count with its thousands marked, the same in every locale. */
export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

/** A user's text for a message: in quotes, on one line, and cut short. */
export const quoted = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);

const RATIO_CHECKED_FROM_BYTES = 64 * 2 ** 20;

/** Refuses packed data that swells beyond the limits. */
export function checkUnpacked(
  path: string,
  unpackedBytes: number,
  packedBytes: number,
  remedy = 'If it is the right file, unpack it first.',
): void {
  const swollen = unpackedBytes > RATIO_CHECKED_FROM_BYTES && unpackedBytes > LIMITS.packingRatio * packedBytes;
  if (!swollen && unpackedBytes <= LIMITS.unpackedBytes) return;
  const limit = swollen ? `${LIMITS.packingRatio} times its size` : `${LIMITS.unpackedBytes / 2 ** 30} GB`;
  throw new InputError(path, `it unpacks to more than ${limit}`, remedy);
}
