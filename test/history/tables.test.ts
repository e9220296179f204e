import { expect, test } from 'vitest';
import { readTable, readText } from '../../src-main/formats/text';
import { scratchFolder } from '../support/cli';
import { writeFiles } from './support';

test('a small table keeps the lines of its rows and the insides of its quotes', async () => {
  const [path] = writeFiles(['\ufeffsep=;\r\ntag; "a; ""b" \r\n\r\n"two\r\nlines";"1,5"\r;\nlast;"A" side']);
  expect(await readTable(path)).toMatchObject({
    delimiter: ';',
    decimal: ',',
    rows: [
      { line: 2, cells: ['tag', 'a; "b'] },
      { line: 4, cells: ['two\nlines', '1,5'] },
      { line: 7, cells: ['last', '"A" side'] },
    ],
  });
});

test('a missing file, a folder and an unknown encoding are named', async () => {
  await expect(readText('no-such.csv')).rejects.toThrow(/no-such.csv: there is no such file/);
  await expect(readText(scratchFolder())).rejects.toThrow(/this is a folder/);
  await expect(readText(writeFiles(['a'])[0], { encoding: 'runes' })).rejects.toThrow(/--encoding: "runes"/);
});
