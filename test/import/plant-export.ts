import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Elements } from '../../src-main/formats/meters/elements';
import { resolveRow } from '../../src-main/formats/meters/resolve';
import { blankRow } from '../../src-main/formats/meters/row';
import { gridsieve } from '../support/cli';
import { plantTag } from './plant-tags';

export const csvRows = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));

/**
 * A simulated history, plain and as a plant would export it: a row a reading, with semicolons, decimal commas, dates
 * that could be read either way, and tags made of station names. `alter` may rename or rescale the meter of a plain tag.
 */
export async function plantExport(folder, alter = () => ({})) {
  const simulation = gridsieve('simulate', '--buses', 24, '--snapshots', 40, '--bias', 0, '--out', folder);
  if (simulation.status !== 0) throw new Error(simulation.stderr);
  const [network, plain, long] = ['network.m', 'scada.csv', 'historian.csv'].map((name) => join(folder, name));
  // From the build, since Playwright cannot load the kernels that the readers' source imports.
  const { readNetwork } = await import(pathToFileURL('out/main/index.js').href);
  const elements = new Elements(await readNetwork(network));
  const [[, ...plainTags], ...rows] = csvRows(plain);
  const meters = plainTags.map((tag) => {
    const usual = plantTag(elements.network, resolveRow(blankRow(tag), 0, elements));
    return { ...usual, ...alter(tag, usual) };
  });
  const lines = rows.flatMap(([time, ...values]) => {
    const stamp = time.replace(/(....)-(..)-(..)T(.*)Z/, '$3/$2/$1 $4');
    const readings = meters.map(({ tag, factor }, at) => [tag, values[at] * factor]);
    return [...readings, ['<b>AMBIENT</b>.TEMP', 11.5]].map(
      ([tag, value]) => `${tag};${stamp};${String(value).replace('.', ',')};Good`,
    );
  });
  writeFileSync(long, ['TagName;Timestamp;Value;Quality', ...lines, ''].join('\r\n'));
  return { network, plain, long, tagOf: (tag) => meters[plainTags.indexOf(tag)].tag, meterCount: meters.length };
}

/** The largest difference between two state.csv files, which must be of the same times and buses. */
export function stateGap(...folders) {
  const [a, b] = folders.map((folder) => csvRows(join(folder, 'state.csv')).slice(1));
  const keys = (rows) => rows.map((row) => row.slice(0, 2).join()).join('\n');
  if (a.length === 0 || keys(a) !== keys(b)) throw new Error('The states are of different times or buses.');
  return Math.max(
    ...a.flatMap((row, at) => [2, 3].map((column) => Math.abs(parseFloat(row[column]) - parseFloat(b[at][column])))),
  );
}
