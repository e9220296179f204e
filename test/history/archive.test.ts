import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { archiveEntries } from '../../src-main/formats/text/archive';
import { readWhole, withSource } from '../../src-main/formats/text/byte-source';

const zip = (files, options = {}) => Buffer.from(zipSync(files, options));
const text = (content) => new Uint8Array(Buffer.from(content));

async function contents(bytes) {
  const found = {};
  for (const entry of await archiveEntries('a.zip', bytes))
    found[entry.path] = String(await withSource(entry.open(), readWhole));
  return found;
}

test('lists the files of nested zips, without folders and litter', async () => {
  const long = 'x,1\n'.repeat(200_000);
  const inner = zip({ 'Süd.csv': text(long), 'empty.csv': text('') });
  const bytes = zip({ day: { 'b.ZIP': inner }, '__MACOSX/._c.csv': text('x'), '../c.csv': text('c') });
  expect(await contents(bytes)).toEqual({
    'a.zip/day/b.ZIP/Süd.csv': long,
    'a.zip/day/b.ZIP/empty.csv': '',
    'a.zip/../c.csv': 'c',
  });
});

test('refuses a changed byte and a zip that is cut short', async () => {
  const bytes = zip({ 'a.csv': text('time,101.5') }, { level: 0 });
  await expect(contents(bytes.subarray(0, -30))).rejects.toThrow(/a.zip: the zip is damaged/);
  bytes.write('7', bytes.indexOf('101.5'));
  await expect(contents(bytes)).rejects.toThrow(/a.zip\/a.csv: .*checksum/);
});

test('holds the limits on nesting, entries and unpacked size', async () => {
  let nested = zip({ 'a.csv': text('a') });
  for (let depth = 1; depth < 4; depth++) nested = zip({ 'n.zip': nested });
  expect(Object.values(await contents(nested))).toEqual(['a']);
  await expect(contents(zip({ 'n.zip': nested }))).rejects.toThrow(/more than 4 deep/);

  const many = zip(Object.fromEntries(Array.from({ length: 7000 }, (_, n) => [`f${n}`, text('')])), { level: 0 });
  await expect(contents(zip({ 'a.zip': many, 'b.zip': many, 'c.zip': many }))).rejects.toThrow(/20,000 files/);

  const stating = (size) => {
    const bytes = zip({ 'a.csv': new Uint8Array(100_000) });
    bytes.writeUInt32LE(size, bytes.indexOf('PK\x01\x02') + 24);
    return bytes;
  };
  await expect(contents(stating(2 ** 31))).rejects.toThrow(/400 times its size/);
  await expect(contents(stating(10))).rejects.toThrow(/damaged/);
});
