import { metersCsv } from '../../formats/meters/write';
import { csvRow, isoTime } from '../../formats/output/csv';
import type { Services } from '../services';
import { OWN_READINGS } from '../workspace';
import { sessionOf } from './session';

/** If the study has no measurements and its network file holds some, they become its measurements and its meters. */
export async function addOwnReadings(services: Services): Promise<void> {
  const { workspace, files } = services;
  const has = (role: string): boolean => workspace.study.inputs.some((input) => input.role === role);
  if (has('measurements') || !workspace.paths().network?.some((path) => /\.json(\.gz)?$/i.test(path))) return;
  // A fault in the network is shown where it is read.
  const readings = (
    await sessionOf(services)
      .network()
      .catch(() => undefined)
  )?.readings;
  if (!readings) return;
  const add = async (role: keyof typeof OWN_READINGS, text: string): Promise<void> =>
    workspace.addInput(role, await files.keepCopy(OWN_READINGS[role], [Buffer.from(text)]));
  await add(
    'measurements',
    csvRow(['time', ...readings.rows.map(({ tag }) => tag)]) + csvRow([isoTime(0), ...readings.values]),
  );
  if (!has('meters')) await add('meters', metersCsv(readings.rows));
}
