import { copyFileSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import readWorkbook from 'read-excel-file/node';
import { expect, onTestFinished, test } from 'vitest';
import { csvLines, csvRow } from '../../src-main/formats/output/csv';
import { XLSX_LIMITS, xlsxBytes } from '../../src-main/formats/output/xlsx';
import { runTable } from '../../src-main/results/run-tables';
import { tablesWorkbook } from '../../src-main/results/tables-workbook';
import { desktopApp } from '../app/handler';
import { gridsieve, scratchFolder } from '../support/cli';
import { simulated } from '../support/simulated';

async function sheetsOf(bytes) {
  const sheets = await readWorkbook(await buffer(bytes), { trim: false });
  return Object.fromEntries(sheets.map(({ sheet, data }) => [sheet, data]));
}

test('our symbols are spelled in ASCII, and the user’s names are not', () => {
  const rows = [
    ['Süd–Ost (σ) fails χ² by −3σ, ±2°, near Süd and Łódź’s', 1],
    ['±1.5×', '°', 'σ₁', null],
  ];
  expect(csvLines(rows, ['Süd–Ost (σ)', 'Süd', undefined])).toBe(
    `"Süd–Ost (σ) fails chi-square by -3 sigma, +/-2 deg, near Süd and Łódź's",1\n'+/-1.5x,deg,sigma1,\n`,
  );
});

test('the tables of a run keep the user’s tags and names, whatever symbols they have', () => {
  const { network, inputs } = simulated(8, { snapshots: 2 });
  const [name, tag] = ['Nord–Süd 90°', 'Δ P ±'];
  const study = { ...inputs, network: { ...network, buses: network.buses.with(0, { ...network.buses[0], name }) } };
  const span = { fromMs: 0, toMs: 0 };
  const run = {
    findings: [{ ...span, kind: 'spike', tag, detail: `4σ at ${name}` }],
    calibration: [{ ...span, subject: tag, parameter: 'phase', filed: 0, estimated: 1, sigma: 2, unit: '°' }],
    violations: [],
  };
  expect(runTable('findings', study, run)).toContain(`,${tag},spike,4 sigma at ${name}\n`);
  expect(runTable('calibration', study, run)).toContain(`,${tag},phase,0,1,2,deg\n`);
  expect(runTable('buses', study, run)).toContain(`,${name},`);
});

test('text stays text in a workbook, and a long table goes on in further sheets', async () => {
  const { rows } = XLSX_LIMITS;
  XLSX_LIMITS.rows = 3;
  onTestFinished(() => void (XLSX_LIMITS.rows = rows));
  const texts = ['=1+1', '007', '1-2', ' <a> & "σ" 😀', 'two\nlines'];
  const time = new Date('2026-03-02T06:00:00Z');
  expect(
    await sheetsOf(
      xlsxBytes([
        { name: 'a/b', rows: [texts, [1.5e-9, NaN, time, null, -2]] },
        { name: 'long', rows: [['n'], [1], [2], [3]] },
        { name: 'LONG', rows: [] },
      ]),
    ),
  ).toEqual({
    'a b': [texts, [1.5e-9, null, time, null, -2]],
    long: [['n'], [1], [2]],
    'long (2)': [['n'], [3]],
    'LONG (3)': [],
  });
});

test('a table keeps its names, however its CSV is cut into pieces', async () => {
  const rows = [
    ['1001', 1001],
    ['=A1', -1],
    ['ü,"\nx', 1e-7],
  ];
  const bytes = Buffer.from([['tag', 'value'], ...rows].map(csvRow).join(''));
  const write = async (append) => {
    for (const byte of bytes) await append(Uint8Array.of(byte));
  };
  expect(await sheetsOf(tablesWorkbook([{ file: 't.csv', write }]))).toEqual({ t: [['tag', 'value'], ...rows] });
  const failing = tablesWorkbook([{ file: 't.csv', write: () => Promise.reject(new Error('lost')) }]);
  await expect(buffer(failing)).rejects.toThrow('lost');
});

test('the command and the app write one workbook, ASCII findings, and nothing over an input', async () => {
  const [data, out] = [scratchFolder(), scratchFolder()];
  gridsieve('simulate', '--buses', 8, '--snapshots', 120, '--faults', '--out', data);
  const [network, measurements, meters] = ['network.m', 'scada.csv', 'meters.csv'].map((name) => join(data, name));
  const estimate = (scada, ...flags) =>
    gridsieve('estimate', '--network', network, '--measurements', scada, '--meters', meters, '--workers', 1, ...flags);

  expect(estimate(measurements, '--at', 'all', '--out', out, '--xlsx', '--report').status).toBe(0);
  const findings = readFileSync(join(out, 'findings.csv'), 'utf8');
  expect(findings).toMatch(/\d sigma/);
  expect(findings).toMatch(/^[\n -~]*$/);
  const sheets = await sheetsOf([readFileSync(join(out, 'results.xlsx'))]);
  expect(Object.keys(sheets).slice(0, 2)).toEqual(['findings', 'state']);
  expect(sheets.findings).toHaveLength(findings.trimEnd().split('\n').length);
  const [time, ...numbers] = readFileSync(join(out, 'state.csv'), 'utf8').split('\n')[2].split(',');
  expect(sheets.state[2]).toEqual([new Date(time), ...numbers.map(Number)]);

  const app = await desktopApp(data);
  await app.add({ network, measurements, meters });
  await app.run({ method: 'auto' });
  const reply = await app.request(`results/${(await app.study()).runs[0].id}/results.xlsx`);
  expect(await sheetsOf(reply.body)).toEqual(sheets);
  symlinkSync(meters, join(data, 'link.gridsieve'));
  await expect(app.saveAs(join(data, 'link.gridsieve'))).rejects.toThrow(/would replace this input/);

  expect(estimate(measurements, '--method', 'none', '--out', out).stderr).toMatch(/report\.html is not of this run/);
  expect(
    readdirSync(out)
      .filter((name) => /html|xlsx/.test(name))
      .sort(),
  ).toEqual(['earlier-report.html', 'earlier-results.xlsx']);

  copyFileSync(measurements, join(out, 'cleaned.csv'));
  symlinkSync(out, join(data, 'link'), 'junction');
  expect(estimate(join(out, 'cleaned.csv'), '--out', join(data, 'link')).stderr).toMatch(/would replace this input/);
  expect(readFileSync(join(out, 'cleaned.csv'), 'utf8')).toBe(readFileSync(measurements, 'utf8'));
});
