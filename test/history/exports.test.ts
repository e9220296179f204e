import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { sharedFile, sharedFolder } from '../support/shared';
import { readPaths } from './support';

const readExport = (name, options) => readPaths([sharedFile('exports', name)], options);

describe.skipIf(!sharedFolder)('historians’ exports', () => {
  test.each([
    ['aveva-long.csv', {}, { layout: 'long', qualityColumn: 'Quality', goodQuality: ['0'] }],
    ['berlin-dst.csv', { timezone: 'Europe/Berlin' }, { layout: 'wide', delimiter: ';', decimal: ',' }],
    ['pi-datalink.csv', {}, { layout: 'wide', headerLine: 4, skippedRows: 2 }],
    ['proficy.csv', {}, { layout: 'long', dateOrder: 'mdy', goodQuality: ['Good'] }],
    ['wincc.csv', {}, { encoding: 'utf-16le', goodQuality: ['1'], timeColumn: ['TimeString'], skippedRows: 1 }],
  ])('%s holds the readings of clean.csv', async (name, options, detected) => {
    const [clean, other] = [await readExport('clean.csv'), await readExport(name, options)];
    expect(other.times).toEqual(clean.times);
    expect(other.values).toEqual(clean.values);
    expect(other.report).toMatchObject({ tags: 122, snapshots: 36, missing: 42, warnings: [], files: [detected] });
  });

  test('every layout holds the readings of clean.csv', async () => {
    const { times, values } = await readExport('clean.csv');
    const names = readdirSync(sharedFile('layouts'));
    expect(names.length).toBeGreaterThanOrEqual(14);
    for (const name of names) {
      const options = name.includes('dst') ? { timezone: 'Europe/Berlin' } : {};
      const other = await readPaths([sharedFile('layouts', name)], options);
      expect({ name, times: other.times, values: other.values }).toEqual({ name, times, values });
    }
  });

  test('local times with no zone are refused where the hour repeats', async () => {
    await expect(readExport('berlin-dst.csv')).rejects.toThrow(/2026-10-25 02:00:00 occur twice.*--timezone/);
  });

  test.each([
    ['nged_aberaeron.csv', 5, 2016, '2026-01-14T00:05:00Z', '2026-01-21T00:00:00Z', 'MW Inst', -1.812],
    ['nged_regent-street_long.csv', 1, 288, '2025-11-11T00:05:00Z', '2025-11-12T00:00:00Z', 'Regent Street', 0.035],
    ['nyiso_20191103pal.csv', 11, 300, '2019-11-03T04:00:00Z', '2019-11-04T04:55:00Z', 'HUD VL', 871.8],
    ['ucsd_newest_first.csv', 1, 1499, '2020-10-16T09:15:00Z', '2020-10-31T23:45:00Z', 'RealPower', 38.608],
  ])('public/%s', async (name, tags, snapshots, first, last, tag, value) => {
    const { report, times, values } = await readExport(`public/${name}`);
    expect(report).toMatchObject({ tags, snapshots, missing: 0, conflicts: 0, warnings: [] });
    expect([times[0], times.at(-1), values[tag][0]]).toEqual([first, last, value]);
  });
});
