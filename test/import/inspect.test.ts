import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gridsieve, scratchFolder } from '../support/cli';
import { SMALL_CASE } from './cases';
import { plantExport, stateGap } from './plant-export';

test('inspect drafts a meters.csv that gives the state of the plain export', async () => {
  const folder = scratchFolder();
  const { network, plain, long, tagOf, meterCount } = await plantExport(folder);
  const [draft, plantOut, plainOut] = ['draft.csv', 'plant', 'plain'].map((name) => join(folder, name));
  const inputs = ['--network', network, '--measurements', long, '--date-order', 'dmy'];

  const unmapped = gridsieve('estimate', ...inputs, '--out', plantOut);
  expect([unmapped.status, unmapped.stderr]).toEqual([2, expect.stringMatching(/unknown tags.*--draft-meters/)]);

  const summary = JSON.parse(gridsieve('inspect', ...inputs, '--json', '--draft-meters', draft).stdout);
  expect(summary).toMatchObject({
    network: { buses: 24 },
    measurements: {
      tags: meterCount + 1,
      snapshots: 40,
      missing: 0,
      first: '2026-03-02T00:00:00Z',
      last: '2026-03-02T00:39:00Z',
    },
    meters: { mapped: 0, unmatched: [{ tag: '<b>AMBIENT</b>.TEMP' }] },
    checks: [],
  });
  expect(summary.meters.proposed).toContainEqual({
    tag: tagOf('Vm_1'),
    kind: 'Vm',
    element: '1',
    unit: 'kV',
    scale: 1,
    evidence: expect.stringMatching(/^it reads [\d.]+ p.u. of bus 1/),
  });

  const mapped = gridsieve('estimate', ...inputs, '--meters', draft, '--method', 'none', '--out', plantOut);
  expect([mapped.status, mapped.stderr]).toEqual([0, expect.stringMatching(/Left out.*AMBIENT/)]);
  gridsieve('estimate', '--network', network, '--measurements', plain, '--method', 'none', '--out', plainOut);
  expect(stateGap(plantOut, plainOut)).toBeLessThan(1e-6);

  writeFileSync(draft, 'my work');
  const again = gridsieve('inspect', ...inputs, '--draft-meters', draft);
  expect([again.status, readFileSync(draft, 'utf8')]).toEqual([2, 'my work']);
  expect(again.stdout).toMatch(/long: a row a reading[^]*Proposed[^]*Unmatched/);
});

const SCADA = 'time,Vm_10,Vm_20,Vm_35,Pf_1,Qf_1,Pf_3\n2026-03-02T00:00:00Z,1.02,220,1.01,22,5,5\n';

function onSmallCase(command, { scada = SCADA, meters = 'tag,sigma\n', network = SMALL_CASE }) {
  const folder = scratchFolder();
  const flags = Object.entries({ network, measurements: scada, meters }).flatMap(([flag, text]) => {
    const path = join(folder, flag === 'network' ? 'small.m' : `${flag}.csv`);
    writeFileSync(path, text);
    return [`--${flag}`, path];
  });
  return gridsieve(
    command,
    ...flags,
    ...(command === 'estimate' ? ['--workers', 1, '--out', join(folder, 'out')] : []),
  );
}

test.each([
  [
    'an unknown tag',
    { scada: SCADA.replace('Pf_3', 'Pf_9') },
    /measurements.csv, tag "Pf_9": the network has no branch 9\. Check/,
  ],
  [
    'an unknown bus',
    { meters: 'tag,kind,element\nVm_10,Vm,11\n' },
    /meters.csv, line 2, tag "Vm_10": the network has no bus 11\. Give/,
  ],
  ['a sigma of 0', { meters: 'tag,sigma\nPf_1,1\nQf_1,0\n' }, /meters.csv, line 3, tag "Qf_1": sigma is 0\. Give/],
  ['a truncated network', { network: SMALL_CASE.slice(0, 300) }, /small.m, line 14: .*cut short/],
  [
    'too few meters',
    { meters: 'tag,enabled\nPf_1,0\nQf_1,0\n' },
    /measurements.csv: too few meters: 4 meters .* Export more/,
  ],
])('%s exits 2 with its place, cause and remedy', (_, files, message) => {
  expect(onSmallCase('estimate', files)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test('inspect lists every row at fault, and what the checks find in the rest', () => {
  const { status, stdout } = onSmallCase('inspect', { meters: 'tag,sigma\nPf_1,-1\nQf_1,0\n' });
  expect(status).toBe(2);
  expect(stdout).toMatch(
    /Pf_1 +line 2: sigma is -1\n +Qf_1 +line 3[^]*Vm_20 reads 220 pu on a 220 kV bus, which looks like kV/,
  );
});
