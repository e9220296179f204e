import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readNetwork } from '../../src-main/formats/network';
import { BranchFlows } from '../../src-workers/network/flows';
import { readCsv, rewrite, smallStudy } from '../app/support';
import { gridsieve, scratchFolder } from '../support/cli';

const data = mkdtempSync(join(tmpdir(), 'gridsieve-test-'));
const out = join(data, 'out');
let files, planted, stdout;
const estimate = (...flags) =>
  gridsieve(
    'estimate',
    '--network',
    files.network,
    '--measurements',
    files.measurements,
    '--meters',
    files.meters,
    ...flags,
  );

/** Sets cells of mpc.bus or mpc.branch, by row and column from 0. */
function setCells(text, table, change) {
  const start = text.indexOf('\n', text.indexOf(`mpc.${table} = [`)) + 1;
  const end = text.indexOf('];', start);
  const rows = text.slice(start, end).trim().split('\n');
  const changed = rows.map(
    (row, index) => `${Object.assign(row.replace(';', '').trim().split(/\s+/), change(index)).join('\t')};\n`,
  );
  return text.slice(0, start) + changed.join('') + text.slice(end);
}

/** The true |S| of every branch in MVA, and the true voltage of every bus, each over the day. */
async function trueSeries() {
  const network = await readNetwork(files.network);
  const [truth, flows] = [readCsv(files.truth), new BranchFlows(network)];
  const [mva, vm] = [network.branches.map(() => []), network.buses.map(() => [])];
  for (let first = 0; first < truth.length; first += vm.length) {
    const rows = truth.slice(first, first + vm.length);
    const pu = flows.at(
      rows.map((row) => Number(row.vm_pu)),
      rows.map((row) => (row.va_deg * Math.PI) / 180),
    );
    const size = (at) => network.baseMva * Math.hypot(pu[at], pu[at + 1]);
    mva.forEach((series, branch) => series.push(Math.max(size(4 * branch), size(4 * branch + 2))));
    vm.forEach((series, bus) => series.push(Number(rows[bus].vm_pu)));
  }
  return { mva, vm, ids: network.buses.map(({ id }) => id) };
}

beforeAll(async () => {
  files = smallStudy(data, { snapshots: 1440 });
  const { mva, vm, ids } = await trueSeries();
  const [peaks, troughs] = [mva.map((one) => Math.max(...one)), vm.map((one) => Math.min(...one))];
  const quantile = (series, share) => series.toSorted((a, b) => a - b)[Math.floor(share * series.length)];
  const overloaded = [...peaks.keys()].sort((a, b) => peaks[b] - peaks[a]).slice(0, 2);
  const low = troughs.indexOf(Math.min(...troughs));
  // Each of the three is passed through the busier part of the day, and every other limit is near but never reached.
  const rating = (branch) => (overloaded.includes(branch) ? quantile(mva[branch], 0.4) : 1.1 * peaks[branch] + 1);
  const vmin = (bus) => (bus === low ? quantile(vm[bus], 0.6) : troughs[bus] - 0.01);
  rewrite(files.network, (text) => setCells(text, 'branch', (branch) => ({ 5: rating(branch) })));
  rewrite(files.network, (text) =>
    setCells(text, 'bus', (bus) => ({ 11: Math.max(...vm[bus]) + 0.01, 12: vmin(bus) })),
  );
  planted = {
    ...Object.fromEntries(overloaded.map((branch) => [`rating ${branch + 1}`, peaks[branch]])),
    [`vmin ${ids[low]}`]: troughs[low],
  };
  ({ stdout } = estimate('--at', 'all', '--out', out));
});
afterAll(() => rmSync(data, { recursive: true }));

test('a day with two ratings and one voltage limit set to be passed has those three violations and no others', () => {
  const violations = readCsv(join(out, 'violations.csv'));
  const keyOf = ({ limit, element }) => `${limit} ${element}`;
  expect(new Set(violations.map(keyOf))).toEqual(new Set(Object.keys(planted)));
  const [flows, states] = ['flows.csv', 'state.csv'].map((name) => readCsv(join(out, name)));
  for (const [key, trueWorst] of Object.entries(planted)) {
    const spans = violations.filter((violation) => keyOf(violation) === key);
    expect(spans.length, 'at most the morning and the evening peak').toBeLessThanOrEqual(2);
    const [{ limit, element, name, worst, worst_time, bound }] = spans;
    expect(Math.abs(worst / trueWorst - 1)).toBeLessThan(limit === 'rating' ? 0.05 : 0.005);
    const beyond =
      limit === 'rating'
        ? flows.filter((row) => row.branch === element && row.loading_pct > 100.0001)
        : states.filter((row) => row.bus === element && row.vm_pu < bound * (1 - 1e-6));
    expect(beyond.filter(({ time }) => !spans.some(({ from, to }) => from <= time && time <= to))).toEqual([]);
    expect(beyond.map(({ time }) => time)).toEqual(expect.arrayContaining(spans.flatMap(({ from, to }) => [from, to])));
    const row = beyond.find(({ time }) => time === worst_time);
    expect(limit === 'rating' ? (row.loading_pct * bound) / 100 : Number(row.vm_pu)).toBeCloseTo(Number(worst), 5);
    expect(stdout).toContain(` at ${name}: `);
  }
});

test('flows.csv agrees with estimated.csv wherever a branch has a meter', () => {
  const estimated = readCsv(join(out, 'estimated.csv')).at(-1);
  const flows = readCsv(join(out, 'flows.csv')).filter(({ time }) => time === estimated.time);
  expect(flows.map(({ branch }) => branch)).toEqual(readCsv(join(out, 'branches.csv')).map(({ branch }) => branch));
  for (const { branch, pf_mw, qt_mvar } of flows) {
    expect(Number(pf_mw)).toBeCloseTo(Number(estimated[`Pf_${branch}`]), 4);
    expect(Number(qt_mvar)).toBeCloseTo(Number(estimated[`Qt_${branch}`]), 4);
  }
});

test('--outputs chooses the tables, and a wrong name is refused', () => {
  const folder = scratchFolder();
  expect(estimate('--method', 'none', '--outputs', 'state,flows', '--out', folder).status).toBe(0);
  expect(readdirSync(folder).sort()).toEqual(['branches.csv', 'buses.csv', 'flows.csv', 'state.csv', 'summary.json']);
  const { status, stderr } = estimate('--outputs', 'state,flow', '--out', folder);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/no table "flow". Choose among state, /)]);
});

test('a calibration file is among the checksums, and what the study lacks is named', () => {
  const folder = scratchFolder();
  const path = join(folder, 'earlier.csv');
  writeFileSync(path, 'subject,parameter,estimated,unit\npf_1,ratio,1.02,\nGone,ratio,0.9,\n');
  const { status, stderr } = estimate('--method', 'none', '--calibration', path, '--out', folder);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/nothing is applied for 1 subject .*\(Gone\)/)]);
  const { inputs } = JSON.parse(readFileSync(join(folder, 'summary.json'), 'utf8'));
  expect(inputs.at(-1)).toEqual({ role: 'calibration', path, sha256: expect.stringMatching(/^\w{64}$/) });
});
