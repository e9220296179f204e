import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { DateTime } from 'luxon';
import writeWorkbook from 'write-excel-file/node';

// One history, across midnight and the end of summer time in New York, and the ways in which it can be written.
export const ZONE = 'America/New_York';
const START_MS = Date.UTC(2026, 10, 1, 3);
export const TAGS = ['Pf_1', 'Süd 110 kV', 'A.B;C,D', 'Vm_4'];
export const TIMES_MS = Array.from({ length: 16 }, (_, row) => START_MS + row * 20 * 60_000);
export const reading = (row, tag) =>
  (7 * row + 3 * tag) % 11 === 4
    ? NaN
    : Number((Math.sin(1 + row + 20 * tag) * 10 ** (4 - tag)).toFixed(2 + (tag % 2) * 2));

const local = (ms, format) => DateTime.fromMillis(ms, { zone: ZONE, locale: 'en-US' }).toFormat(format);
const wallMs = (ms) => Date.parse(local(ms, "yyyy-MM-dd'T'HH:mm'Z'"));
const hourEnding = (ms) =>
  local(ms, 'HH:mm') === '00:00' ? `${local(ms - 1, 'yyyy-MM-dd')} 24:00` : local(ms, 'yyyy-MM-dd HH:mm');

/** `local` forms need --timezone, and rows in order. */
const TIME_FORMS = {
  utc: { cells: (ms) => [new Date(ms).toISOString()] },
  offset: { cells: (ms) => [local(ms, "yyyy-MM-dd'T'HH:mm:ssZZ")] },
  seconds: { cells: (ms) => [String(ms / 1000)] },
  milliseconds: { cells: (ms) => [String(ms)] },
  zoneColumn: {
    header: ['Time Stamp', 'Time Zone'],
    cells: (ms) => [local(ms, 'MM/dd/yyyy HH:mm:ss'), local(ms, 'ZZZZ')],
  },
  named: { local: true, cells: (ms) => [local(ms, 'dd-MMM-yy HH:mm:ss')] },
  dayFirst: { local: true, cells: (ms) => [local(ms, 'dd.MM.yyyy HH:mm')] },
  monthFirst: { local: true, cells: (ms) => [local(ms, 'M/d/yy h:mm a')] },
  hourEnding: { local: true, cells: (ms) => [hourEnding(ms)] },
  twoColumns: {
    local: true,
    header: ['Date', 'Time'],
    cells: (ms) => [local(ms, 'dd/MM/yyyy'), local(ms, 'HH:mm:ss')],
  },
  serial: { local: true, cells: (ms) => [Number((wallMs(ms) / 86_400_000 + 25569).toFixed(8))] },
};

const QUALITIES = {
  none: [],
  opc: ['Quality', 192, 0],
  aveva: ['Quality', 0, 1],
  wincc: ['Validity', 1, 0],
  words: ['Status', 'Good', 'Bad'],
};

const oneOf = (values) => fc.constantFrom(...values);

export const forms = fc.record({
  layout: oneOf(['wide', 'long', 'long by tag', 'pairs']),
  time: oneOf(Object.keys(TIME_FORMS)),
  order: oneOf(['oldest', 'newest', 'shuffled']),
  quality: oneOf(Object.keys(QUALITIES)),
  missing: oneOf(['', 'I/O Timeout', '#N/A', 'No Data']),
  columnShift: fc.nat(3),
  container: oneOf(['utf-8', 'utf-8 bom', 'utf-16le bom', 'utf-16be bom', 'windows-1252', 'xlsx']),
  delimiter: oneOf([',', ';', '\t']),
  lineEnd: oneOf(['\n', '\r\n', '\r']),
  ...Object.fromEntries(
    'gzip sepLine decimalComma thousands quoteAll padded header title units blanks marker repeat lastLineEnd twoFiles'
      .split(' ')
      .map((name) => [name, fc.boolean()]),
  ),
});

function tableOf(form, tags) {
  const { header: timeHeader = ['Timestamp'], cells: timeCells, local: isLocal } = TIME_FORMS[form.time];
  let rows = [...TIMES_MS.keys()];
  if (form.order === 'newest') rows.reverse();
  if (form.order === 'shuffled' && !isLocal) rows = rows.map((row) => (7 * row) % rows.length);
  if (form.repeat) rows.splice(3, 0, rows[3]);
  const time = (row) => timeCells(TIMES_MS[row]);
  const cell = (row, tag) => (Number.isNaN(reading(row, tag)) ? form.missing : reading(row, tag));
  const blank = timeHeader.map(() => '');
  if (form.layout === 'wide')
    return {
      head: [
        [...timeHeader, ...tags.map((tag) => TAGS[tag])],
        ...(form.units ? [[...blank, ...tags.map(() => 'MW')]] : []),
      ],
      body: rows.map((row) => [...time(row), ...tags.map((tag) => cell(row, tag))]),
    };
  if (form.layout === 'pairs')
    return {
      head: [
        tags.flatMap((tag) => [...timeHeader, TAGS[tag]]),
        ...(form.units ? [tags.flatMap(() => [...blank, 'MW'])] : []),
      ],
      body: rows.map((row) => tags.flatMap((tag) => [...time(row), cell(row, tag)])),
    };
  const [qualityName, good, bad] = QUALITIES[form.quality];
  const arrange = (...parts) => [...parts.slice(form.columnShift), ...parts.slice(0, form.columnShift)].flat();
  const sample = (row, tag) => {
    const isBad = qualityName && Number.isNaN(reading(row, tag));
    return arrange(
      [TAGS[tag]],
      time(row),
      [isBad ? 0 : cell(row, tag)],
      qualityName ? [String(isBad ? bad : good)] : [],
    );
  };
  return {
    head: form.header ? [arrange(['Tag'], timeHeader, ['Value'], qualityName ? [qualityName] : [])] : [],
    body:
      form.layout === 'long'
        ? rows.flatMap((row) => tags.map((tag) => sample(row, tag)))
        : tags.flatMap((tag) => rows.map((row) => sample(row, tag))),
  };
}

function textOf(form, rows) {
  const spell = (cell) => {
    if (typeof cell === 'string') return cell;
    const text =
      form.thousands && Math.abs(cell) < 20_000
        ? String(cell).replace(/(?<=^-?\d+)(?=\d{3}(\.|$))/, ',')
        : String(cell);
    return form.decimalComma ? text.replace(/[.,]/g, (mark) => (mark === '.' ? ',' : '.')) : text;
  };
  const field = (cell) => {
    const text = form.padded ? ` ${spell(cell)} ` : spell(cell);
    return form.quoteAll || text.includes(form.delimiter) ? `"${text}"` : text;
  };
  const all = [
    ...(form.sepLine ? [`sep=${form.delimiter}`] : []),
    ...rows.map((row) => row.map(field).join(form.delimiter)),
  ];
  return all.join(form.lineEnd) + (form.lastLineEnd ? form.lineEnd : '');
}

async function fileOf(form, tags) {
  const { head, body } = tableOf(form, tags);
  if (form.blanks)
    body.splice(
      5,
      0,
      [],
      body[0].map(() => ''),
    );
  const title = form.title ? [['Historian export'], ['Exported:', '2026-11-02 08:00'], []] : [];
  const rows = [...title, ...head, ...body, ...(form.marker ? [['$RT_COUNT$', String(body.length)]] : [])];
  const [encoding, addBOM] = form.container.split(' ');
  const bytes =
    encoding === 'xlsx'
      ? await writeWorkbook(rows.map((row) => row.map((cell) => (cell === '' ? null : cell)))).toBuffer()
      : iconv.encode(textOf(form, rows), encoding, { addBOM: Boolean(addBOM) });
  return form.gzip ? gzipSync(bytes) : bytes;
}

export async function writeForm(form) {
  const parts = form.twoFiles
    ? [
        [0, 1],
        [1, 2, 3],
      ]
    : [[0, 1, 2, 3]];
  return {
    contents: await Promise.all(parts.map((tags) => fileOf(form, tags))),
    options: TIME_FORMS[form.time].local ? { timezone: ZONE } : {},
  };
}
