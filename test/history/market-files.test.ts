import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { scratchFolder } from '../support/cli';
import { lines, orRefusal, read, readPaths, runs, writeFiles } from './support';

const [A, B] = ['2026-03-02 10:00', '2026-03-02 10:05'];
const TIMES = ['2026-03-02T10:00:00Z', '2026-03-02T10:05:00Z'];
const XY = { x: [1.5, 2.5], y: [-3, 4] };
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, n) => from + n);
const zip = (files) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(Object.entries(files).map(([name, content]) => [name, new Uint8Array(Buffer.from(content))])),
    ),
  );
const parquet = (columnData, options = {}) => Buffer.from(parquetWriteBuffer({ columnData, ...options }));
const warningsOf = ({ report }) => report.warnings.join();

const DAILY = lines('Site,Date,Unit,09:55,10:00,10:05,Total', 'x,02MAR2026,MW,,1.5,2.5,4', 'y,02MAR2026,MW,,-3,4,1');
const scada = (time, tag, value) => `D,DISPATCH,UNIT_SCADA,1,"${time}",${tag},${value},"2026/03/02 11:00:00"`;
const SCADA = [
  'I,DISPATCH,UNIT_SCADA,1,SETTLEMENTDATE,DUID,SCADAVALUE,LASTCHANGED',
  scada(A, 'x', 1.5),
  scada(A, 'y', -3),
  scada(B, 'x', 2.5),
  scada(B, 'y', 4),
];
const report = (...rows) =>
  lines('C,NEMP.WORLD,DISPATCH,AEMO,PUBLIC,2026/03/02,11:00:02,7', ...rows, 'C,"END OF REPORT",7');
const day = (date, quality, count = 48) =>
  `300,${date},${range(1, count).map((n) => n / 10)},${quality},,,20260304010000,`;
const NEM12 = lines(
  '100,NEM12,202603040100,FROM,TO',
  '200,0102000001,E1Q1,1,E1,N1,7,KWH,30,',
  day('20260302', 'A'),
  day('20260303', 'V'),
  '400,1,2,S14,32,',
  '400,3,48,A,,',
  '500,O,S01,20260304010000,',
  '200,0102000001,E1Q1,2,Q1,,7,MVArh,30,',
  day('20260302', 'A'),
  day('20260303', 'E52'),
  '900',
);
const TABLE = [
  { name: 'time', data: TIMES.map((time) => new Date(time)), type: 'TIMESTAMP' },
  { name: 'x', data: XY.x, type: 'DOUBLE' },
  { name: 'y', data: XY.y, type: 'INT32' },
];

test.each(
  Object.entries({
    'a day a row': DAILY,
    'a day a row, in intervals': lines(
      'Year,Month,Day,Meter,09:55-10:00,10:00-10:05,10:05-10:10',
      '2026,3,2,x,,1.5,2.5',
      '2026,3,2,y,,-3,4',
    ),
    'a day a row, backwards': lines('Site,Date,23:55,23:50,10:05,10:00', 'x,02MAR2026,,,2.5,1.5', 'y,02MAR2026,,,4,-3'),
    'a total under a date in columns': lines(
      'Year,Month,Day,Hour,Minute,x,y',
      '2026,3,2,10,0,1.5,-3',
      '2026,3,2,10,5,2.5,4',
      'Total,6,4,30,5,4,1',
    ),
    'record types': report(...SCADA),
    'record types under a title': lines('Saved on Monday,,,,', '') + report(...SCADA),
    'two reports in one file': report(...SCADA.slice(0, 3)) + report(SCADA[0], ...SCADA.slice(3)),
    'a second time among the tags': lines('time,x,LASTCHANGED,y', `${A},1.5,${B},-3`, `${B},2.5,${B},4`),
    'a local time among the tags': lines('UTC Time,x,Local Time,y', `${A},1.5,${B},-3`, `${B},2.5,2026-03-02 10:10,4`),
    'an error code': lines('Error,time,x,y', `0,${A},1.5,-3`, `0,${B},2.5,4`),
    Parquet: parquet(TABLE),
    'Parquet in row groups, unpacked': parquet(TABLE, { rowGroupSize: 1, codec: 'UNCOMPRESSED' }),
    'long Parquet': parquet([
      { name: 'tag', data: ['x', 'y', 'x', 'y'], type: 'STRING' },
      { name: 'timestamp', data: [0, 0, 1, 1].map((n) => BigInt(Date.parse(TIMES[n])) * 1_000_000n), type: 'INT64' },
      { name: 'value', data: [1.5, -3, 2.5, 4], type: 'FLOAT' },
    ]),
    'a zip of a file a tag': zip({
      'x.csv': lines('time,Value', `${A},1.5`, `${B},2.5`),
      'all/y.csv.gz': gzipSync(lines('time,Value', `${A},-3`, `${B},4`)),
    }),
    'a zip of zips': zip({
      '1.zip': zip({ 'a.CSV': report(...SCADA.slice(0, 3)) }),
      'b.parquet': parquet(TABLE),
      'README.txt': 'Hello',
    }),
  }),
)('%s', async (_, content) => {
  const { times, values, files } = await read(content);
  expect({ times, values }).toEqual({ times: TIMES, values: XY });
  expect(files).toMatchObject([{ sha256: createHash('sha256').update(content).digest('hex') }]);
});

describe('a day a row', () => {
  const ends = ({ times }) => [times[0], times.at(-1)].map((time) => time.slice(8, 16));
  const dayOf = (headers, options) =>
    read(lines(`Meter ID,Date,${headers}`, `7,2026-03-02,${headers.map((_, n) => n)}`), options);

  test('runs past midnight, and by numbered hours or periods', async () => {
    expect(ends(await dayOf(['8:00', '16:00', '0:00']))).toEqual(['02T08:00', '03T00:00']);
    expect(ends(await dayOf(range(1, 24).map((n) => `HE${n}`)))).toEqual(['02T01:00', '03T00:00']);
    expect(ends(await dayOf(range(0, 47).map((n) => `hh_${n}`)))).toEqual(['02T00:00', '02T23:30']);
    const bare = await dayOf(range(1, 96), { stampAt: 'end' });
    expect([ends(bare), bare.values[7].length]).toEqual([['02T00:15', '03T00:00'], 96]);
    expect(warningsOf(bare)).toMatch(/--layout wide/);
  });

  test('is not a day of numbered tags', async () => {
    expect((await dayOf(range(1, 24).map((n) => `Pf_${n}`))).report.tags).toBe(24);
  });
});

test('a unit that NEM12 does not have is named, and its readings stay as they are', async () => {
  const odd = await read(NEM12.replace('KWH', 'kW.h'));
  expect(odd.values['0102000001.E1'][0]).toBe(0.1);
  expect(warningsOf(odd)).toMatch(/"kW.h", which is no unit/);
  expect(warningsOf(await read(NEM12.replace('KWH', 'KW')))).not.toMatch(/no unit/);
});

describe('record types', () => {
  const other = [
    'I,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,RRP',
    ...range(1, 5000).map((n) => `D,DISPATCH,PRICE,5,${A},1,R${n},9`),
  ];

  test('one table is read, and the others are named', async () => {
    const first = await read(report(...SCADA, ...other));
    expect(first.values).toEqual(XY);
    expect(warningsOf(first)).toMatch(/--timezone \+10:00.*not PRICE. --sheet/);
    expect((await read(report(...other, ...SCADA), { sheet: 'unit_scada' })).values).toEqual(XY);
    await expect(read(report(...other, ...SCADA), { sheet: 'x' })).rejects.toThrow(/one of PRICE, UNIT_SCADA/);
    await expect(read(report(...other, ...SCADA, scada('noon', 'x', 1)), { sheet: 'UNIT_SCADA' })).rejects.toThrow(
      /line 5008/,
    );
  });

  test('a report with no end, or with changed columns, says so', async () => {
    expect(warningsOf(await read(lines(...SCADA)))).toMatch(/cut short/);
    await expect(read(report(...SCADA, 'I,DISPATCH,UNIT_SCADA,2,DUID,SETTLEMENTDATE'))).rejects.toThrow(
      /line 7.*other columns/,
    );
  });
});

describe('NEM12', () => {
  test('gives the mean power of actual readings', async () => {
    const { times, values, report } = await read(NEM12, { timezone: '+10:00' });
    expect([times.length, times[0], times.at(-1)]).toEqual([96, '2026-03-01T14:00:00Z', '2026-03-03T13:30:00Z']);
    const power = range(1, 48).map((n) => n / 5);
    expect(values).toEqual({
      '0102000001.E1': [...power, NaN, NaN, ...power.slice(2)],
      '0102000001.Q1': [...power, ...power.map(() => NaN)],
    });
    expect(report).toMatchObject({ units: ['kW', 'Mvar'], files: [{ format: 'nem12' }] });
    const all = await read(NEM12, { goodQuality: ['A', 'S', 'E'], stampAt: 'end', timeColumn: ['other'] });
    expect([all.report.missing, all.times[0], all.times.at(-1)]).toEqual([
      0,
      '2026-03-02T00:30:00Z',
      '2026-03-04T00:00:00Z',
    ]);
  });

  test.each([
    [',30,', ',15,', /line 3.*48 readings, not 96/],
    ['400,3,48', '400,3,47', /line 4.*interval 48/],
    ['400,3,48', '400,3,49', /line 6.*400 record/],
    ['20260302', '20260230', /line 3.*not a date/],
    [',0.2,', ',"1,200",', /line 3.*not a reading/],
    ['NEM12', 'NEM13', /NEM13.*no intervals/],
  ])('with %s as %s is refused', async (from, to, message) => {
    await expect(read(NEM12.replace(from, to))).rejects.toThrow(message);
  });
});

describe('Parquet', () => {
  test('keeps local times local, gaps as gaps, and a float’s own decimals', async () => {
    const schema = [
      { name: 'root', num_children: 2 },
      {
        name: 'time',
        type: 'INT64',
        repetition_type: 'REQUIRED',
        logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'MICROS' },
      },
      { name: 'x', type: 'FLOAT', repetition_type: 'OPTIONAL' },
    ];
    const columns = [
      { name: 'time', data: TIMES.map((time) => BigInt(Date.parse(time)) * 1000n) },
      { name: 'x', data: [146.442, null] },
    ];
    const options = { timezone: '+01:00' };
    expect(await read(parquet(columns, { schema }), options)).toMatchObject({
      times: TIMES.map((time) => time.replace('T10', 'T09')),
      values: { x: [146.442, NaN] },
    });
    expect((await read(parquet(TABLE), options)).times).toEqual(TIMES);
  });

  test('is refused at once where a few bytes stand for too many cells', async () => {
    const bytes = parquet([{ name: 'x', data: Array(2 ** 20).fill(null), type: 'INT32' }], { rowGroupSize: 2 ** 20 });
    // The counts of rows, as Thrift writes 2 ** 20, become 127 times that.
    const swollen = Buffer.from(bytes.toString('latin1').replaceAll('\x80\x80\x80\x01', '\x80\x80\x80\x7f'), 'latin1');
    await expect(read(swollen)).rejects.toThrow(/400 times its size/);
  });
});

test('a zip may hold workbooks, says what it leaves out, and names the file at fault', async () => {
  const book = await writeWorkbook([
    ['time', 'x'],
    [A, 1.5],
  ]).toBuffer();
  const result = await read(zip({ 'a.xlsx': book, 'notes.pdf': '%PDF' }));
  expect([result.values, warningsOf(result)]).toEqual([{ x: [1.5] }, expect.stringMatching(/left out.*"notes.pdf"/)]);
  await expect(read(zip({ 'a.csv': DAILY, 'b.csv': lines('time,x', `${A},1`, 'noon,2') }))).rejects.toThrow(
    /\/b.csv, line 3/,
  );
  const gap = await read(zip({ 'a.csv': lines('time,x', `${A},1`), 'b.csv': 'time,x\n', 'c.csv': '' }));
  expect([gap.values, warningsOf(gap)]).toEqual([{ x: [1] }, expect.stringMatching(/b.csv.*no readings/)]);
  await expect(read(zip({ 'b.csv': 'time,x\n' }))).rejects.toThrow(/there are no readings/);
  await expect(read(zip({ 'EQ.xml': '<a/>' }))).rejects.toThrow(/holds no export/);
});

describe('numbers that mean no reading', () => {
  const wide = (...values) => lines('time,x', ...values.map((value, row) => `2026-03-02 10:0${row},${value}`));
  const long = (...values) => wide(...values.map((value) => `x,${value}`)).replace(',x', ',tag,value');

  test.each([wide, long])('are missing, with a warning, unless the tag comes near them', async (file) => {
    for (const code of ['-9999', '-999.90', '32767', '3.4028235E+38', '"-9,999.0"']) {
      const result = await read(file(1.5, code, 2));
      expect([result.values.x, result.report.missing]).toEqual([[1.5, NaN, 2], 1]);
      expect(warningsOf(result)).toMatch(/no reading, in 1 cell.*--missing-value none/);
    }
    const near = await read(file(-9950, -9999));
    expect([near.values.x, warningsOf(near)]).toEqual([[-9950, -9999], expect.stringMatching(/-9999 was kept/)]);
    expect((await read(file(1, -9999), { missingValue: ['none'] })).values.x).toEqual([1, -9999]);
    expect((await read(file(0, -1, -9999), { missingValue: ['-1', '0'] })).values.x).toEqual([NaN, NaN, -9999]);
  });
});

describe('any of these files', () => {
  const periods = lines('Date,Period,x', '2026-03-14,47,1.5', '2026-03-14,48,2.5', '2026-03-15,1,3.5');
  const texts = [DAILY, report(...SCADA), NEM12, periods];
  const repeats = range(0, 199);
  const packed = parquet(
    [
      { name: 'time', data: repeats.map((n) => new Date(Date.parse(TIMES[0]) + (n >> 1) * 60_000)), type: 'TIMESTAMP' },
      { name: 'tag', data: repeats.map((n) => 'xy'[n % 2]), type: 'STRING' },
      { name: 'value', data: repeats.map((n) => (n % 7 ? n % 5 : null)), type: 'DOUBLE' },
    ],
    { codec: 'UNCOMPRESSED' },
  );
  const files = [...texts, parquet(TABLE), packed, zip({ 'a.zip': zip({ 'a.csv': DAILY }) })].map((content) =>
    Buffer.from(content),
  );

  test('reads alike in another encoding and with other line ends', async () => {
    for (const text of texts) {
      const { times, values } = await read(text);
      for (const [encoding, end] of [
        ['utf-8', '\r\n'],
        ['utf-16le', '\r'],
        ['utf-16be', '\n'],
      ])
        expect(await read(iconv.encode(text.replaceAll('\n', end), encoding, { addBOM: true }))).toMatchObject({
          times,
          values,
        });
    }
  });

  test('gives a result or a clear error when it is mutated', async () => {
    const folder = scratchFolder();
    const edits = fc.array(fc.tuple(fc.nat(2 ** 20), fc.uint8Array({ maxLength: 4 }), fc.boolean()), {
      minLength: 1,
      maxLength: 3,
    });
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...files), edits, async (bytes, changes) => {
        for (const [place, put, inPlace] of changes) {
          const at = place % bytes.length;
          bytes = Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + (inPlace ? put.length : 1))]);
        }
        const result = await orRefusal(readPaths(writeFiles([bytes], folder)));
        if (result)
          expect(Object.values(result.values).flat().filter(Number.isNaN)).toHaveLength(result.report.missing);
      }),
      runs(400),
    );
  });

  test('gives an error, a warning or only true readings when it is truncated', async () => {
    const folder = scratchFolder();
    const wholes = await Promise.all(files.map((bytes) => read(bytes)));
    await fc.assert(
      fc.asyncProperty(fc.nat(files.length - 1), fc.nat(2 ** 20), async (index, place) => {
        const cut = await orRefusal(
          readPaths(writeFiles([files[index].subarray(0, place % files[index].length)], folder)),
        );
        if (!cut || /cut short/.test(warningsOf(cut))) return;
        const { times, values } = wholes[index];
        for (const [tag, readings] of Object.entries(cut.values))
          readings.forEach((value, row) =>
            expect([values[tag][times.indexOf(cut.times[row])], NaN]).toContainEqual(value),
          );
      }),
      runs(200),
    );
  });
});
