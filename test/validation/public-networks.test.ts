import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gridsieve, scratchFolder } from '../support/cli';
import { sharedFile, sharedFolder } from '../support/shared';
import { expectSameTable } from './tables';

// All are tighter than 1e-6 p.u. on these networks' bases.
const toleranceOf = (column) => (column === 'vm_pu' ? 1e-8 : column === 'va_deg' ? 1e-6 : 1e-5);

test.skipIf(!sharedFolder)('powerflow gives MATPOWER’s solution on the twelve public networks', () => {
  const names = readdirSync(sharedFile('networks')).flatMap((file) => file.match(/.*(?=\.m$)/) ?? []);
  expect(names).toHaveLength(12);
  const out = scratchFolder();
  for (const name of names) {
    const { status, stderr } = gridsieve('powerflow', '--network', sharedFile('networks', `${name}.m`), '--out', out);
    expect(status, stderr).toBe(0);
    expectSameTable(join(out, 'bus.csv'), sharedFile('powerflow', `${name}.bus.csv`), toleranceOf);
    const branches = sharedFile('powerflow', `${name}.branch.csv`);
    if (existsSync(branches)) expectSameTable(join(out, 'branch.csv'), branches, toleranceOf);
  }
});
