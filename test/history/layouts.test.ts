import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { lines, read } from './support';

const [A, B, C] = ['2026-03-02 10:00', '2026-03-02 10:05', '2026-03-02 10:10'];
const TIMES = ['2026-03-02T10:00:00Z', '2026-03-02T10:05:00Z'];
const XY = { x: [1.5, 2.5], y: [-3, 4] };
const causesOf = ({ report }) => Object.fromEntries(report.missingByCause.map(({ cause, count }) => [cause, count]));

describe('one history in many forms', () => {
  test.each(
    Object.entries({
      'time last': ['x,y,time', `1.5,-3,${A}`, `2.5,4,${B}`],
      'an index and a comment column': [',time,x,note,y', `0,${A},1.5,checked,-3`, `1,${B},2.5,,4`],
      'a site column beside a wide table': ['site,time,x,y', `North,${A},1.5,-3`, `North,${B},2.5,4`],
      'titles with times and numbers': [`Start,${A}`, `${A},5`, 'time,x,y', `${A},1.5,-3`, `${B},2.5,4`],
      'descriptions under the tags': ['Tag,x,y', 'Description,Line one,Line two', `${A},1.5,-3`, `${B},2.5,4`],
      'a title with quotes and semicolons': [
        '"Big" export; plant A; unit two; all tags; made on request',
        'time,x,y,note',
        `${A},1.5,-3,"A" side`,
        `${B},2.5,4,`,
      ],
      'pairs with counts': ['x,,y,', 'Number of Values:,2,Number of Values:,2', `${A},1.5,${A},-3`, `${B},2.5,${B},4`],
      'a commented header': ['# from the historian; all tags', '# time,x,y', `${A},1.5,-3`, '# gap', `${B},2.5,4`],
      'a repeated header and a footer': ['time,x,y', `${A},1.5,-3`, 'time,x,y', `${B},2.5,4`, 'Total,4,1', '2 rows'],
      'delimiters at the ends of rows': ['time;x;y;', `${A};1,5;-3;`, ';;;', `${B};2,5;4`],
      'spaces before quotes': ['"time", "x", "y"', `"${A}", "1.5" , "-3"`, `"${B}", "2.5", "4"`],
      'quoted decimal commas': ['time,x,y', `${A},"1,5",-3`, `${B},"2,5",4`],
      'local and UTC times': ['Local,Time (UTC),x,y', `2026-03-02 11:00,${A},1.5,-3`, `2026-03-02 11:05,${B},2.5,4`],
      'a quality column a tag': [
        'time,x.Value,x.Quality,y.Value,y.Quality',
        `${A},1.5,Good,-3,Good`,
        `${B},2.5,Good,4,Good`,
      ],
      'long with no header': [`x,${A},1.5,192`, `y,${A},-3,192`, `x,${B},2.5,192`, `y,${B},4,192`],
      'long with unknown headers': ['Kdy,Co,Kolik', `${A},x,1.5`, `${B},x,2.5`, `${A},y,-3`, `${B},y,4`],
      'long with case and spaces': ['tag,time,value', `x,${A},1.5`, `y,${A},-3`, ` X ,${B},2.5`, `Y\u00a0,${B},4`],
      'long with a description': [
        'tag,about,time,value',
        `x,one,${A},1.5`,
        `y,two,${A},-3`,
        `x,one,${B},2.5`,
        `y,two,${B},4`,
      ],
      'long with markers': [
        'VarName;TimeString;VarValue',
        `x;${A};1,5`,
        `y;${A};-3`,
        `$RT_OFF$;${C};0`,
        `x;${B};2,5`,
        `y;${B};4`,
      ],
      'pairs under Time': ['Time,x,Time,y', `${A},1.5,${A},-3`, `${B},2.5,${B},4`],
      'pairs with suffixes': ['x Time,x ValueY,y Time,y ValueY', `${A},1.5,${A},-3`, `${B},2.5,${B},4`],
      'pairs with tags over the times': ['x,,y,', `${A},1.5,${A},-3`, `${B},2.5,${B},4`],
      'pairs with two header rows': ['x,,y,', 'Timestamp,Value,Timestamp,Value', `${A},1.5,${A},-3`, `${B},2.5,${B},4`],
      'pairs with spacers': [',x,,,y', `${A},1.5,,${A},-3`, `${B},2.5,,${B},4`],
      'pairs of epoch seconds': ['t,x,t,y', '1772445600,1.5,1772445600,-3', '1772445900,2.5,1772445900,4'],
    }),
  )('%s', async (_, rows) => {
    const { times, values } = await read(lines(...rows));
    expect({ times, values }).toEqual({ times: TIMES, values: XY });
  });
});

test('the report gives the units, the columns left out and the causes of missing readings', async () => {
  const result = await read(
    lines('time,x,y,dead,note', ',MW,[kV],-,', `${A},I/O Timeout,1,No Data,a`, `${B},,2,No Data,b`, `${C},3,12abc,,c`),
  );
  expect(result.values).toEqual({ x: [NaN, NaN, 3], y: [1, 2, NaN], dead: [NaN, NaN, NaN] });
  expect(causesOf(result)).toEqual({ 'I/O Timeout': 1, 'No Data': 2, empty: 2, '12abc': 1 });
  expect(result.report).toMatchObject({
    units: ['MW', 'kV', ''],
    missing: 6,
    files: [{ columnsLeftOut: [{ column: 'note' }] }],
  });
  expect(result.report.warnings.join()).toMatch(/"note".*"12abc"/);
  expect(result.report.preview.rows[0].values).toEqual([null, 1, null]);
});

test('in pairs, tags end at different rows, and may have no readings', async () => {
  const { values } = await read(lines('Time,dead,Time,x,Time,y', `,,${A},1,${A},3`, `,,${B},2`));
  expect(values).toEqual({ dead: [NaN, NaN], x: [1, 2], y: [3, NaN] });
});

test('one tag that is named like a unit is not mistaken for a units row', async () => {
  expect((await read(lines('Interval:,5m', 'Timestamp,MW', `${A},1`))).values).toEqual({ MW: [1] });
  expect((await read(lines('Timestamp,x', 'Time,MW', `${A},1`))).values).toEqual({ x: [1] });
});

test.each(['|', ';'])('a %s in every tag is not the delimiter', async (mark) => {
  expect((await read(lines('tag,time,value', `Bay 1${mark}MW,${A},1.5`, `Bay 1${mark}MW,${B},2`))).values).toEqual({
    [`Bay 1${mark}MW`]: [1.5, 2],
  });
});

test('a layout that is only likely says so', async () => {
  const text = lines('Kdy,Co,Kolik', `${A},x,1`, `${B},x,2`, `${C},y,3`, '2026-03-02 10:15,y,4');
  expect((await read(text)).report.warnings.join()).toMatch(/"Co".*--layout wide/);
  expect((await read(text, { layout: 'wide' })).values).toEqual({ Kolik: [1, 2, 3, 4] });
});

test('sites, quantities and units make up the tags of a long file', async () => {
  const byUnit = await read(lines('site,time,unit,value', `N,${A},MW,1`, `N,${A},MVAr,2`, `S,${A},MW,3`));
  expect(byUnit.values).toEqual({ 'N.MW': [1], 'N.MVAr': [2], S: [3] });
  const byColumn = await read(lines('site,time,P,Q', `N,${A},1,2`, `S,${A},3,4`));
  expect(byColumn.values).toEqual({ 'N.P': [1], 'N.Q': [2], 'S.P': [3], 'S.Q': [4] });
  const numbered = await read(lines('TagId,time,value', `007,${A},1`, `8,${A},2`));
  expect(numbered.values).toEqual({ '007': [1], 8: [2] });
});

describe('quality', () => {
  const withCodes = (header, codes, options = {}) =>
    read(lines(header, ...codes.map((code, row) => `x,2026-03-02 10:0${row},${row}.5,${code}`)), options);

  test.each([
    ['TagName,DateTime,Value,Quality', [1, 1, 0, 133]],
    ['tag,time,value,Quality', [0, 64, 192, 216]],
    ['VarName,TimeString,VarValue,Validity', [0, 2, 1, 1]],
    ['tag,time,value,StatusCode', ['0x80000000', 1073741824, 0, 0]],
    ['tag,time,value,Status', ['Bad', 'Uncertain', 'Good', 'GOOD (non-specific)']],
    ['tag,time,value,Questionable', ['True', 'True', 'False', 'False']],
  ])('%s with %j', async (header, codes) => {
    expect((await withCodes(header, codes)).values.x).toEqual([NaN, NaN, 2.5, 3.5]);
  });

  test('a word of no known meaning is bad, with a warning', async () => {
    const file = ['tag,time,value,Quality', ['Bad', 'Manual', 'Good', 'Good']];
    const { values, report } = await withCodes(...file);
    expect(values.x).toEqual([NaN, NaN, 2.5, 3.5]);
    expect(report.warnings.join()).toMatch(/quality "Manual" was taken as bad/);
    expect((await withCodes(...file, { goodQuality: ['Good'] })).report.warnings.join()).not.toMatch(/taken as bad/);
  });

  test('codes of no known scheme need a flag', async () => {
    const file = ['tag,time,value,Quality', [0, 1, 0, 1]];
    await expect(withCodes(...file)).rejects.toThrow(/"Quality".*--good-quality/);
    expect((await withCodes(...file, { goodQuality: ['1'] })).values.x).toEqual([NaN, 1.5, NaN, 3.5]);
    expect((await withCodes(...file, { qualityColumn: 'none' })).values.x).toEqual([0.5, 1.5, 2.5, 3.5]);
  });
});

describe('containers', () => {
  const text = lines('time;Süd €;y', `${A};1,5;-3`, `${B};2,5;4`);

  test.each([
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16be', true],
    ['utf-16le', false],
    ['windows-1252', false],
  ])('%s, with a mark: %s', async (encoding, addBOM) => {
    const packed = gzipSync(iconv.encode(text, encoding, { addBOM }));
    const { values, report, files } = await read(packed);
    expect(values).toEqual({ 'Süd €': XY.x, y: XY.y });
    expect(report.files[0]).toMatchObject({ encoding, gzip: true });
    expect(files[0].sha256).toBe(createHash('sha256').update(packed).digest('hex'));
  });

  test('a code page is a guess that says so, and can be given', async () => {
    const bytes = iconv.encode(lines('time,Łódź', `${A},1`), 'windows-1250');
    expect((await read(bytes)).report.warnings.join()).toMatch(/--encoding/);
    expect((await read(bytes, { encoding: 'windows-1250' })).values).toEqual({ Łódź: [1] });
  });

  test('a stray byte leaves the rest of UTF-8 as it is', async () => {
    const bytes = Buffer.concat([Buffer.from('20 \xb0C\n', 'latin1'), Buffer.from(text)]);
    expect(Object.keys((await read(bytes)).values)).toEqual(['Süd €', 'y']);
  });

  test('a workbook is read from its sheet of readings', async () => {
    const date = (iso) => ({ value: new Date(iso), format: 'yyyy-mm-dd hh:mm' });
    const data = [['Report'], ['time', 'x', 'y'], [date(TIMES[0]), 1.5, '-3'], [date(TIMES[1]), '2,5', 4]];
    const book = await writeWorkbook([
      { sheet: 'About', data: [['notes']] },
      { sheet: 'Data', data },
    ]).toBuffer();
    const { times, values, report } = await read(book);
    expect({ times, values, sheet: report.files[0].sheet }).toEqual({ times: TIMES, values: XY, sheet: 'Data' });
    await expect(read(book, { sheet: 'Other' })).rejects.toThrow(/--sheet one of "About", "Data"/);
  });
});

test('guesses can be overridden', async () => {
  const text = lines('a|b|c|d|e', `${C}|${A}|x|9|1.500`, `${C}|${B}|x|9|2.500`);
  const options = {
    timeColumn: ['b'],
    tagColumn: ['c'],
    valueColumn: ['5'],
    decimal: ',',
    delimiter: '|',
    headerLine: 1,
  };
  expect(await read(text, options)).toMatchObject({ times: TIMES, values: { x: [1500, 2500] } });
});

test.each([
  ['an empty file', '', /is empty/],
  ['a header alone', 'time,x\n', /no readings/],
  ['no header', lines(`${A},1.5,2`), /line 1.*no header/],
  ['no times', lines('n,x', '1,2.5', '2,3.5'), /no column holds times.*--time-column/],
  ['a bad first time', lines('time,x', '2026-13-45 10:00,1.5', `${B},2.5`), /line 2.*not a valid time/],
  [
    'a bad first time before whole numbers',
    lines('time,x', '2026-13-45 10:00,1', `${B},2`),
    /line 2.*not a valid time/,
  ],
  ['a word for the first time', lines('time,x,y', 'noon,1,2', `${B},2,3`), /line 2.*not a valid time/],
  ['a bad later time', lines('time,x', `${A},1`, 'noon,2'), /line 3.*"noon"/],
  ['readings with no time', lines('time,x', `${A},1`, ',2'), /line 3.*no time/],
  ['a short row', lines('time,x,y', `${A},1`, `${B},2,3`), /line 2.*2 cells, not 3.*--allow-short-rows/],
  ['a long row', lines('time,x,y', `${A},1,2`, `${B},2,5,3`), /line 3.*4 cells, not 3/],
  ['a cut row', `time,x,y\n${A},1,2\n${B},2`, /line 3.*cut short/],
  ['a cut time', `time,x,y\n${A},1,2\n2026-0`, /line 3.*cut short/],
  ['a cut tag', `tag,time,value\nPf_12,${A},1\nPf_`, /line 3.*cut short/],
  ['a cut number', `time,x\n${`${A},1.250\n`.repeat(5)}${B},1.2`, /line 7.*cut short/],
  ['a cut quote', `time,x\n${A},1\n"${B}`, /line 3.*quote/],
  ['a cut gzip file', gzipSync(lines('time,x', `${A},1`)).subarray(0, -6), /cut short/],
  ['a second table', lines('time,x,y', `${A},1,2`, 'time,y,x', `${B},2,1`), /line 3.*another header/],
  ['1,234 alone', lines('time;x', `${A};1,234`), /line 2, column 2.*"1,234".*--decimal/],
  ['mixed decimal marks', lines('time;x;y', `${A};1.5;2.5`, `${B};1,5;2.5`), /line 3, column 2.*--decimal/],
  ['a binary file', Buffer.from([137, 80, 78, 71, 0, 0, 0, 13, 1, 2, 3, 4]), /not a text file/],
])('%s is refused with its cause', async (_, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('short rows can be allowed', async () => {
  const { values } = await read(lines('time,x,y', `${A},1`, `${B},2,3`), { allowShortRows: true });
  expect(values).toEqual({ x: [1, 2], y: [NaN, 3] });
});
