import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readTable } from '../../src-main/formats/text';
import { scratchFolder } from '../support/cli';
import { forms, reading, TAGS, TIMES_MS, writeForm } from './forms';
import { orRefusal, readPaths, runs, writeFiles } from './support';

const TIMES = TIMES_MS.map((ms) => new Date(ms).toISOString().replace('.000', ''));
const VALUES = Object.fromEntries(TAGS.map((name, tag) => [name, TIMES_MS.map((_, row) => reading(row, tag))]));

test('one history reads back equal from any combination of forms, and from its own report', async () => {
  const folder = scratchFolder();
  await fc.assert(
    fc.asyncProperty(forms, async (form) => {
      const { contents, options } = await writeForm(form);
      const paths = writeFiles(contents, folder);
      const { times, values, report } = await readPaths(paths, options);
      expect({ times, values, conflicts: report.conflicts }).toEqual({ times: TIMES, values: VALUES, conflicts: 0 });
      expect((await readPaths(paths, JSON.parse(JSON.stringify(report.files[0])))).values).toEqual(VALUES);
    }),
    runs(150),
  );
});

test('a mutated file gives a result or a clear error', async () => {
  const folder = scratchFolder();
  const inserted = fc.constantFrom('', '', '"', ',', ';', '\n', '\r', '\0', '-', '9', '.', ':', ' ', '#', 'e9', '\xff');
  const edits = fc.array(fc.tuple(fc.nat(2 ** 20), fc.boolean(), fc.nat(12), inserted), { minLength: 1, maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(forms, edits, async (form, changes) => {
      const { contents, options } = await writeForm({ ...form, twoFiles: false, gzip: form.gzip && form.marker });
      let [bytes] = contents;
      for (const [place, nearStart, removed, text] of changes) {
        const at = place % (nearStart ? 150 : bytes.length + 1);
        bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(text, 'latin1'), bytes.subarray(at + removed)]);
      }
      const paths = writeFiles([bytes], folder);
      await orRefusal(readTable(paths[0]));
      const result = await orRefusal(readPaths(paths, options));
      if (!result) return;
      expect(result.times.map(Date.parse)).toEqual([...new Set(result.times.map(Date.parse))].sort((a, b) => a - b));
      expect(Object.values(result.values).flat().filter(Number.isNaN)).toHaveLength(result.report.missing);
    }),
    runs(200),
  );
});

test('a truncated file gives an error, a warning, or only true readings', async () => {
  const folder = scratchFolder();
  await fc.assert(
    fc.asyncProperty(forms, fc.integer({ min: 400, max: 999 }), async (form, permille) => {
      const { contents, options } = await writeForm({ ...form, twoFiles: false, gzip: form.gzip && form.marker });
      const cut = contents[0].subarray(0, (contents[0].length * permille) / 1000);
      const result = await orRefusal(readPaths(writeFiles([cut], folder), options));
      if (!result || result.report.warnings.some((warning) => /cut short/.test(warning))) return;
      for (const [tag, values] of Object.entries(result.values))
        values.forEach((value, row) =>
          expect([VALUES[tag][TIMES.indexOf(result.times[row])], NaN]).toContainEqual(value),
        );
    }),
    runs(150),
  );
});
