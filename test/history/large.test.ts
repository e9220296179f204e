import { createHash } from 'node:crypto';
import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { strToU8, unzipSync, zipSync } from 'fflate';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { readHistory } from '../../src-main/formats/history';
import { openBytes, readWhole, withSource } from '../../src-main/formats/text/byte-source';
import { CancelledError } from '../../src-workers/errors';
import { cellsWithin } from '../../src-workers/parsing/cells-within';
import { scratchFolder } from '../support/cli';
import { poolForTests } from '../support/pool';
import { inlineJob, lines, read, runs, writeFiles } from './support';

const [pool, trio] = [2, 3].map((workers) => poolForTests(workers));

const range = (count) => [...Array(count).keys()];
const stamp = (row) => new Date(Date.UTC(2026, 0, 1, 0, row)).toISOString();

/** Cell (row, tag) is `row` in the first column, and (row % 7 + tag) % 100 elsewhere. */
const cellAt = (row, tag) => (tag === 0 ? row : ((row % 7) + tag) % 100);
function wideText(rows, tagCount) {
  const rests = range(7).map((row) =>
    range(tagCount)
      .slice(1)
      .map((tag) => cellAt(row, tag))
      .join(),
  );
  return lines(
    `time,${range(tagCount).map((tag) => `t${tag}`)}`,
    ...rows.map((row) => `${stamp(row)},${row},${rests[row % 7]}`),
  );
}

async function open(path, job = inlineJob) {
  const result = await readHistory(job, [path]);
  onTestFinished(() => result.history.close());
  return result;
}

function wrongCells(history, first, count, tags) {
  const values = new Float64Array(count * tags.length);
  history.read(first, count, Int32Array.from(tags), values);
  return values.filter(
    (value, cell) => value !== cellAt(first + Math.floor(cell / tags.length), tags[cell % tags.length]),
  ).length;
}

function useTemporaryFolder(folder) {
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, folder);
  onTestFinished(() => void vi.unstubAllEnvs());
}

describe('a history larger than the memory budget', () => {
  const [ROWS, TAGS] = [1500, 3000];

  test.each([
    ['in order', range(ROWS)],
    ['newest first', range(ROWS).reverse()],
    ['with a repeated row', [...range(ROWS), 5]],
  ])('%s is read back from a file that has no name', async (_, rows) => {
    const [[path], temporary] = [writeFiles([wideText(rows, TAGS)]), scratchFolder()];
    useTemporaryFolder(temporary);
    const { history, files } = await pool.withJob({}, (job) => open(path, job));
    expect(readdirSync(temporary)).toEqual([]);
    expect(files[0].sha256).toBe(createHash('sha256').update(readFileSync(path)).digest('hex'));
    expect(history.timesMs).toHaveLength(ROWS);
    const twoRuns = [...range(TAGS).slice(2000), ...range(500)];
    for (const tags of [range(TAGS), twoRuns, [0], [2999, 0, 17]]) expect(wrongCells(history, 1100, 400, tags)).toBe(0);
    expect(wrongCells(history, 0, ROWS, [0, 1])).toBe(0);
  });

  test('is fetched by the workers themselves, with its codes found and its held values marked', async () => {
    // A tag of a second file, at every third time, makes the history a merged one.
    const coded = wideText(range(ROWS).reverse(), TAGS).replace(`${stamp(1490)},1490,`, `${stamp(1490)},-9999,`);
    const sparse = lines('time,extra', ...range(ROWS / 3).map((row) => `${stamp(3 * row)},${row}`));
    const tagIndices = Int32Array.from([...range(TAGS).slice(2000), 0, ...range(900).slice(1)]);
    const [biases, puPerUnit] = [0, 1].map((value) => new Float64Array(tagIndices.length + 1).fill(value));
    for (const texts of [[coded], [coded, sparse]]) {
      const options = texts.length > 1 ? { step: '1min' } : {};
      const { history, report } = await pool.withJob({}, (job) => readHistory(job, writeFiles(texts), options));
      onTestFinished(() => history.close());
      const tags = Int32Array.from([...tagIndices, history.tags.length - 1]);
      const first = texts.length > 1 ? 1480 : 0;
      const count = texts.length > 1 ? 20 : 30;
      const shared = (kind) => new kind(new SharedArrayBuffer(count * tags.length * kind.BYTES_PER_ELEMENT));
      const [readings, quality, expected, held] = [Float64Array, Uint8Array, Float64Array, Uint8Array].map(shared);
      history.read(first, count, tags, expected, held);
      const source = history.onDisk(first, count, tags);
      expect(source).toBeDefined();
      await pool.withJob({}, (job) =>
        job.run('fetchReadings', { readings, quality, source, first, biases, puPerUnit }),
      );
      expect([...readings]).toEqual([...expected]);
      expect([...quality]).toEqual([...held].map((mark, cell) => (Number.isNaN(expected[cell]) ? 1 : mark)));
      expect(held.includes(2)).toBe(texts.length > 1);
      expect(report.warnings.join()).toMatch(/-9999 was taken to mean no reading, in 1 cell/);
    }
  });

  test('has a code found and taken out in the part that lies on disk', async () => {
    const coded = wideText(range(ROWS), TAGS).replace(`${stamp(1490)},1490,`, `${stamp(1490)},-9999,`);
    const { history } = await pool.withJob({}, (job) => open(writeFiles([coded])[0], job));
    const values = new Float64Array(3);
    history.read(1489, 3, Int32Array.of(0), values);
    expect([...values]).toEqual([1489, NaN, 1491]);
    expect(wrongCells(history, 1200, 300, range(TAGS))).toBe(1);
  });

  test('needs a temporary folder, and says so', async () => {
    const [path] = writeFiles([wideText(range(ROWS), TAGS)]);
    useTemporaryFolder(join(scratchFolder(), 'absent'));
    await expect(open(path)).rejects.toThrow(/absent: .*temporary file.*TMPDIR/);
  });

  test('stops between chunks when it is cancelled', async () => {
    const [path] = writeFiles([wideText(range(ROWS), TAGS)]);
    const abort = new AbortController();
    const reading = pool.withJob({ signal: abort.signal, onProgress: () => abort.abort() }, (job) => open(path, job));
    await expect(reading).rejects.toThrow(CancelledError);
  });
});

test('a spare worker gives the checksum of what was read, also of a file that grows meanwhile', async () => {
  const [path] = writeFiles([wideText(range(2000), 3000)]);
  const digestOf = () => createHash('sha256').update(readFileSync(path)).digest('hex');
  const names = [];
  const digests = await trio.withJob({}, async (job) => {
    const spied = { ...job, run: (name, ...rest) => (names.push(name), job.run(name, ...rest)) };
    const digestAfter = (meanwhile) =>
      withSource(openBytes(path, spied), async (source) => {
        meanwhile();
        await readWhole(source);
        return [await source.sha256(), digestOf()];
      });
    return [await digestAfter(() => {}), await digestAfter(() => appendFileSync(path, 'more'))];
  });
  expect(names).toEqual(Array(3).fill('checksum'));
  for (const [found, expected] of digests) expect(found).toBe(expected);
});

test('the cells within some intervals are found, at their very ends too', () => {
  const number = fc.oneof(fc.constantFrom(0, -0, NaN, -9999, 999.9, 1e19, -Infinity), fc.double());
  const interval = fc.tuple(number, fc.constantFrom(1, 1.05, Infinity)).map(([end, factor]) => [end, end * factor]);
  const property = fc.property(fc.array(number), fc.array(interval), (cells, ends) => {
    const intervals = ends.filter((both) => !both.some(Number.isNaN)).map((both) => both.toSorted((a, b) => a - b));
    const expected = [...cells.keys()].filter((at) =>
      intervals.some(([low, high]) => cells[at] >= low && cells[at] <= high),
    );
    expect(cellsWithin(Float64Array.from(cells), intervals)).toEqual(expected);
  });
  fc.assert(property, runs(200));
});

test('100,000 tags are read', async () => {
  const { history } = await open(writeFiles([wideText(range(12), 100_000)])[0]);
  expect([history.tags.length, history.timesMs.length, wrongCells(history, 0, 12, range(100_000))]).toEqual([
    100_000, 12, 0,
  ]);
});

test('a long file sorted by tag is merged across its runs and chunks', async () => {
  const stamps = range(3000).map(stamp);
  const rows = range(100).flatMap((tag) =>
    stamps.map((time, row) => `t${tag},${time},${cellAt(row, tag)},"a\n""note"""`),
  );
  const { history } = await open(writeFiles([`tag,time,value,note\r\n${rows.join('\r\n')}\r\n`])[0]);
  expect([history.timesMs.length, wrongCells(history, 0, 3000, range(100))]).toEqual([3000, 0]);
});

test('a fault far down a file has its line, and a late decimal mark or code page is still understood', async () => {
  const top = `tag;time;value\r\n${`x;${stamp(0)};1\r\n`.repeat(100_000)}`;
  await expect(read(`${top}x;soon;1\r\n`)).rejects.toThrow(/line 100002,/);
  const { values } = await read(Buffer.from(`${top}Süd;${stamp(0)};2,5\r\n`, 'latin1'));
  expect(values).toEqual({ x: [1], Süd: [2.5] });
});

describe('past the limits', () => {
  test('columns, line length and unpacked size', async () => {
    await expect(read(`time${',x'.repeat(500_000)}\n`)).rejects.toThrow(/line 1.*500,000 columns/);
    await expect(read(`${wideText(range(9000), 2)}${'7'.repeat(33 * 2 ** 20)}`)).rejects.toThrow(/line 9002.*32 MB/);
    const blankLines = gzipSync(Buffer.alloc(8 * 2 ** 20, '\n'));
    const bomb = Buffer.concat([gzipSync(wideText(range(9), 2)), ...Array(100).fill(blankLines)]);
    await expect(read(bomb)).rejects.toThrow(/unpacks to more than 400 times/);
  });

  test('a step that would make too many snapshots', async () => {
    await expect(read(wideText(range(2000), 2), { step: '1ms' })).rejects.toThrow(/past the limit.*longer --step/);
  });

  test('a workbook with a cell in its far corner', async () => {
    const parts = unzipSync(await writeWorkbook([['time']]).toBuffer());
    const corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>';
    const name = 'xl/worksheets/sheet1.xml';
    parts[name] = strToU8(Buffer.from(parts[name]).toString().replace('</sheetData>', corner));
    await expect(read(zipSync(parts))).rejects.toThrow(/more than 30,000,000 cells/);
  });
});
