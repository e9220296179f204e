import type { ColumnMetaData, Compressors, DataReader, DecodedArray, PageHeader, SchemaTree } from 'hyparquet';
import { crc32 } from 'node:zlib';
import { compressors } from 'hyparquet-compressors';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { readVarInt } from 'hyparquet/src/thrift.js';

/** Times come as ms since 1970, rounded. */
const PARSERS = {
  ...DEFAULT_PARSERS,
  timestampFromMilliseconds: Number,
  timestampFromMicroseconds: (micros: bigint) => Number((micros + 500n) / 1000n),
  timestampFromNanoseconds: (nanos: bigint) => Number((nanos + 500_000n) / 1_000_000n),
  dateFromDays: (days: number) => days * 86_400_000,
};

function check(holds: boolean, what: string): void {
  if (!holds) throw new Error(what);
}

const readerOf = (bytes: Uint8Array): DataReader => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength),
  offset: 0,
});

/** The library trusts the length of a run, so that one wrong byte would have it fill the heap. */
function checkRuns(bytes: Uint8Array, bitWidth: number, count: number): void {
  const reader = readerOf(bytes);
  for (let seen = 0; seen < count && reader.offset < bytes.length;) {
    const header = readVarInt(reader) >>> 0;
    const [isPacked, length] = [header & 1, header >>> 1];
    check(isPacked ? length <= count + 64 : seen + length <= count, 'a run is longer than its page');
    seen += isPacked ? 8 * length : length;
    reader.offset += isPacked ? length * bitWidth : Math.ceil(bitWidth / 8);
  }
}

/** Checks a page of a flat column, and gives it unpacked as far as the library unpacks it. */
function vetted(
  header: PageHeader,
  packed: Uint8Array,
  { codec, type }: ColumnMetaData,
  isOptional: boolean,
): Uint8Array {
  const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: size } = header;
  const levelBytes = second ? second.definition_levels_byte_length : 0;
  const levelsFit = levelBytes >= 0 && levelBytes <= Math.min(size, packed.length);
  check(levelsFit && (!second || second.repetition_levels_byte_length === 0), 'the header of a page is wrong');
  const body = packed.subarray(levelBytes);
  const isPacked = second?.is_compressed !== false && size > levelBytes;
  const page = isPacked
    ? decompressPage(body, size - levelBytes, codec, compressors)
    : body.subarray(0, size - levelBytes);
  const { num_values: count = 0, encoding = '' } = first ?? second ?? {};
  const levelsEnd = first && isOptional ? 4 + readerOf(page).view.getUint32(0, true) : 0;
  if (isOptional && (first ?? second)) checkRuns(first ? page.subarray(4) : packed.subarray(0, levelBytes), 1, count);
  check(!second || (second.num_nulls >= 0 && second.num_nulls <= count), 'a page has more gaps than values');
  if (/RLE|DICTIONARY/.test(encoding)) {
    const isBits = type === 'BOOLEAN';
    const values = page.subarray(levelsEnd + (isBits ? 4 : 1));
    checkRuns(values, isBits ? 1 : page[levelsEnd], count);
  }
  return page;
}

/** The values of one column of one row group, a page at a time. `reserve` is told the size of each before it is unpacked. */
export function* pagesOf(
  file: Uint8Array,
  chunk: ColumnMetaData,
  schemaPath: SchemaTree[],
  rowCount: number,
  reserve: (values: number, bytes: number) => void,
): Generator<DecodedArray> {
  const { element } = schemaPath[1];
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const bytes = file.subarray(start, start + Number(chunk.total_compressed_size));
  const reader = readerOf(bytes);
  let [dictionary, unpackedBytes]: [DecodedArray | undefined, number] = [undefined, 0];
  check(chunk.type === element.type && chunk.path_in_schema[0] === element.name, 'a column is not as the schema says');
  for (let left = rowCount; left > 0;) {
    const header = parquetHeader(reader);
    const { compressed_page_size: packedSize, uncompressed_page_size: size, crc } = header;
    const kinds = [header.data_page_header, header.data_page_header_v2, header.dictionary_page_header].filter(Boolean);
    const [isDictionary, count] = [header.type === 'DICTIONARY_PAGE', kinds[0]?.num_values ?? NaN];
    check(kinds.length === 1 && count >= 0 && count <= (isDictionary ? 8 * size : left), 'a page has too many values');
    check(packedSize >= 0 && reader.offset + packedSize <= bytes.length, 'a page runs past its column');
    check(size >= 0 && (unpackedBytes += size) <= chunk.total_uncompressed_size, 'a page is larger than its column');
    reserve(count, size);
    const packed = bytes.subarray(reader.offset, reader.offset + packedSize);
    check(crc === undefined || crc32(packed) === crc >>> 0, 'a checksum is wrong');
    const page = vetted(header, packed, chunk, element.repetition_type === 'OPTIONAL');
    const unpacked: Compressors = { [chunk.codec]: () => page };
    const decoder = {
      pathInSchema: chunk.path_in_schema,
      type: chunk.type,
      codec: chunk.codec,
      element,
      schemaPath,
      parsers: PARSERS,
      compressors: unpacked,
    };
    const { data = [] } = readPage(reader, header, decoder, dictionary, undefined, 0);
    check(data.length === count, 'a page has the wrong number of values');
    check(
      dictionary !== undefined || !/DICTIONARY/.test(isDictionary ? '' : (kinds[0]?.encoding ?? '')),
      'a dictionary is lacking',
    );
    if (isDictionary) dictionary = convert(data, decoder);
    else {
      left -= count;
      yield data;
    }
  }
}
