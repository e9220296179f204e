import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import Papa from 'papaparse';

const CLI = resolve('out/main/cli.js');

function succeeded({ status, stderr }) {
  if (status !== 0) throw new Error(`The command ended with status ${status}:\n${stderr}`);
}

export const gridsieve = (...words) =>
  succeeded(spawnSync(process.execPath, [CLI, ...words.map(String)], { encoding: 'utf8' }));

/** Simulates a short history on a small generated network, and gives its files. */
export function smallStudy(folder, { buses = 14, snapshots = 120 } = {}) {
  gridsieve('simulate', '--buses', buses, '--snapshots', snapshots, '--out', folder);
  const [network, measurements, meters, truth] = ['network.m', 'scada.csv', 'meters.csv', 'truth.csv'].map((name) =>
    join(folder, name),
  );
  return { network, measurements, meters, truth };
}

/** Runs a command that the app has shown, through a real shell, as a user would paste it. */
export function runShownCommand(command, folder) {
  const [shell, start] = process.platform === 'win32' ? ['powershell', '& '] : ['/bin/sh', ''];
  const line = command.replace(/^gridsieve/, () => `${start}'${process.execPath}' '${CLI}'`);
  succeeded(spawnSync(line, { shell, cwd: folder, encoding: 'utf8' }));
}

export const readCsv = (path) => Papa.parse(readFileSync(path, 'utf8'), { header: true, skipEmptyLines: true }).data;

export function rewrite(path, change) {
  writeFileSync(path, change(readFileSync(path, 'utf8')));
}

/** Gives the first meter another tag, in the export and in the meter table. */
export function renameFirstTag({ measurements, meters }, tag) {
  const old = readCsv(meters)[0].tag;
  for (const path of [measurements, meters])
    rewrite(path, (text) => text.replace(`${old},`, () => `"${tag.replaceAll('"', '""')}",`));
}

/** Multiplies the first meter's reading in one row of the export. */
export function plantSpike({ measurements }, snapshot, factor = 5) {
  rewrite(measurements, (text) => {
    const lines = text.split('\n');
    lines[snapshot + 1] = lines[snapshot + 1].replace(/,([^,]*)/, (_, value) => `,${value * factor}`);
    return lines.join('\n');
  });
}

/** The margin in `value ± margin unit`, or NaN unless the value is `exact` to the margin's last digit. */
export function marginShown(text, unit, exact) {
  const [, value, margin] = new RegExp(`(\\S+) ± (\\S+) ${unit}`).exec(text) ?? [];
  return value === onScreen(exact, margin?.split('.')[1]?.length ?? 0) ? Number(margin) : NaN;
}

/** A number as the window writes it. */
export const onScreen = (value, decimals) =>
  Number(value)
    .toFixed(decimals)
    .replace(/^-(?=[0.]*$)/, '')
    .replace('-', '−');
