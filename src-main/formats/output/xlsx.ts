// Writes Office Open XML workbooks (ECMA-376) as a stream, so that a table of millions of cells is never held in memory.
import { InputError } from '../../../src-workers/errors';

/** Text is always text, never a formula or a number. A date is shown in UTC. NaN, null and undefined are empty. */
export type XlsxCell = string | number | Date | null | undefined;

export interface XlsxSheet {
  name: string;
  /** The first row holds the headings. Rows that one sheet cannot hold go on under them in "name (2)". */
  rows: Iterable<readonly XlsxCell[]> | AsyncIterable<readonly XlsxCell[]>;
}

export const XLSX_LIMITS = { rows: 2 ** 20, columns: 2 ** 14, cellLetters: 32_767, nameLetters: 31 };
/** A plain zip holds 4 GiB, packed or not, and a letter is up to three bytes. */
const [MOST_SHEET_LETTERS, MOST_FILE_BYTES] = [2 ** 30, 2 ** 32 - 2 ** 26];
const CHUNK_LETTERS = 2 ** 18;
/** The first rows decide the columns' widths. */
const MEASURED_ROWS = 200;
const [DAY_MS, DAYS_TO_1970] = [86_400_000, 25_569];
const [HEADING_STYLE, DATE_STYLE] = [1, 2];

const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const STYLES =
  `<styleSheet ${MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>` +
  '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>' +
  '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
  '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>' +
  '<cellXfs count="3"><xf xfId="0"/><xf xfId="0" fontId="1" applyFont="1"/><xf xfId="0" numFmtId="164" applyNumberFormat="1"/></cellXfs>' +
  '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>';

/** What XML cannot hold is spelled _xHHHH_, and so is the underscore of a text that looks like that already. */
const escaped = (text: string): string =>
  text
    .replace(/_(?=x[\da-f]{4}_)|(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff]/giu, (letter) => {
      return `_x${letter.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;
    })
    .replace(/[&<>"]/g, (letter) => `&#${letter.charCodeAt(0)};`);

const columnName = (column: number): string =>
  (column < 26 ? '' : columnName(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));

function cellXml(cell: XlsxCell, place: string, style: string): string {
  if (cell instanceof Date) return cellXml(cell.getTime() / DAY_MS + DAYS_TO_1970, place, ` s="${DATE_STYLE}"`);
  if (cell === null || cell === undefined || cell === '' || Number.isNaN(cell)) return '';
  if (Number.isFinite(cell)) return `<c r="${place}"${style}><v>${cell}</v></c>`;
  const text = String(cell);
  const fitted = text.length > XLSX_LIMITS.cellLetters ? `${text.slice(0, XLSX_LIMITS.cellLetters - 1)}…` : text;
  return `<c r="${place}"${style} t="inlineStr"><is><t xml:space="preserve">${escaped(fitted)}</t></is></c>`;
}

function rowXml(cells: readonly XlsxCell[], row: number): string {
  if (cells.length > XLSX_LIMITS.columns)
    throw new InputError('the workbook', `a sheet holds only ${XLSX_LIMITS.columns} columns`, 'Use the CSV files.');
  const style = row === 1 ? ` s="${HEADING_STYLE}"` : '';
  return `<row r="${row}">${cells.map((cell, column) => cellXml(cell, columnName(column) + row, style)).join('')}</row>`;
}

function sheetStart(rows: (readonly XlsxCell[])[]): string {
  const letters = (cell: XlsxCell): number => (cell instanceof Date ? 19 : typeof cell === 'string' ? cell.length : 10);
  const columns = rows[0].map((_, column) => {
    const width = Math.min(120, 2 + Math.max(...rows.map((cells) => letters(cells[column]))));
    return `<col min="${column + 1}" max="${column + 1}" width="${width}" customWidth="1"/>`;
  });
  const frozen = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  const view = `<sheetViews><sheetView workbookViewId="0">${frozen}</sheetView></sheetViews>`;
  return `${XML}<worksheet ${MAIN}>${view}${columns.length > 0 ? `<cols>${columns.join('')}</cols>` : ''}<sheetData>`;
}

/** Excel refuses a workbook with a name that is too long, repeated, or has one of these letters. */
function freeName(wanted: string, taken: string[]): string {
  const plain = wanted.replace(/[\p{Cc}\\/?*[\]:']/gu, ' ').trim() || 'sheet';
  for (let count = 1; ; count++) {
    const end = count > 1 ? ` (${count})` : '';
    const name = plain.slice(0, XLSX_LIMITS.nameLetters - end.length) + end;
    if (!taken.some((other) => other.toLowerCase() === name.toLowerCase())) return name;
  }
}

type Piece = { path: string; xml: string; isLast: boolean };

/** A sheet's XML piece by piece. It adds the name of each worksheet that it starts to `names`. */
async function* sheetPieces({ name, rows }: XlsxSheet, names: string[]): AsyncGenerator<Piece> {
  const source = (async function* () {
    yield* rows;
  })();
  try {
    const take = async (): Promise<readonly XlsxCell[] | void> => (await source.next()).value;
    const ahead = [(await take()) ?? []];
    for (let cells; ahead.length < MEASURED_ROWS && (cells = await take());) ahead.push(cells);
    const start = sheetStart(ahead) + rowXml(ahead.shift() ?? [], 1);
    let cells = ahead.shift();
    do {
      const path = `xl/worksheets/sheet${names.push(freeName(name, names))}.xml`;
      let [xml, letters] = [start, 0];
      for (let row = 2; cells && row <= XLSX_LIMITS.rows && letters < MOST_SHEET_LETTERS; row++) {
        xml += rowXml(cells, row);
        cells = ahead.shift() ?? (await take()) ?? undefined;
        if (xml.length < CHUNK_LETTERS) continue;
        yield { path, xml, isLast: false };
        [xml, letters] = ['', letters + xml.length];
      }
      yield { path, xml: `${xml}</sheetData></worksheet>`, isLast: true };
    } while (cells);
  } finally {
    await source.return();
  }
}

function packageParts(names: string[]): Record<string, string> {
  const relationships = (targets: [type: string, target: string][]): string =>
    `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${targets
      .map(([type, target], at) => `<Relationship Id="rId${at + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`)
      .join('')}</Relationships>`;
  const parts = names.map((_, at): [string, string] => ['worksheet', `worksheets/sheet${at + 1}.xml`]);
  parts.push(['styles', 'styles.xml']);
  const types = [['sheet.main', 'workbook.xml'], ...parts].map(
    ([type, part]) =>
      `<Override PartName="/xl/${part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`,
  );
  const sheets = names.map((name, at) => `<sheet name="${escaped(name)}" sheetId="${at + 1}" r:id="rId${at + 1}"/>`);
  return {
    '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>${types.join('')}</Types>`,
    '_rels/.rels': relationships([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews><sheets>${sheets.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relationships(parts),
    'xl/styles.xml': STYLES,
  };
}

async function* workbookPieces(sheets: Iterable<XlsxSheet>): AsyncGenerator<Piece> {
  const names: string[] = [];
  for (const sheet of sheets) yield* sheetPieces(sheet, names);
  for (const [path, xml] of Object.entries(packageParts(names))) yield { path, xml: XML + xml, isLast: true };
}

/** The bytes of an .xlsx file of one or more sheets, for `writeFilesAtomically` or a download. */
export async function* xlsxBytes(sheets: Iterable<XlsxSheet>): AsyncGenerator<Uint8Array> {
  const { Zip, ZipDeflate } = await import('fflate');
  const packed: Uint8Array[] = [];
  let fileBytes = 0;
  const zip = new Zip((error, bytes) => {
    if (error) throw error;
    packed.push(bytes);
    fileBytes += bytes.length;
  });
  let entry: InstanceType<typeof ZipDeflate> | undefined;
  for await (const { path, xml, isLast } of workbookPieces(sheets)) {
    if (entry?.filename !== path) zip.add((entry = new ZipDeflate(path, { level: 1 })));
    entry.push(Buffer.from(xml), isLast);
    if (fileBytes > MOST_FILE_BYTES) throw new InputError('the workbook', 'it would pass 4 GB', 'Use the CSV files.');
    yield* packed.splice(0);
  }
  zip.end();
  yield* packed;
}
