import { createHash } from 'node:crypto';
import { version } from '../../package.json';
import type { InputFile } from '../formats/input-file';
import type { Settings } from '../study/settings';
import type { Output } from './outputs';

/** The tables that the first release wrote, which are all that a run begun by it can be finished with. */
export const FIRST_RELEASE_OUTPUTS: readonly Output[] = ['state', 'cleaned', 'estimated', 'findings'];

const digest = (identity: unknown[]): string => createHash('sha256').update(JSON.stringify(identity)).digest('hex');

/** Identifies a run, so that only the same run continues it: as this release does, and as the first did if it could. */
export function resumeKeys(
  files: InputFile[],
  settings: Settings,
  importOptions: object | undefined,
  outputs: readonly Output[],
): [string, string?] {
  const contents = files.map(({ role, sha256 }) => role + sha256);
  const own = digest([version, settings, importOptions, contents, outputs]);
  const { method, partition, maxRows, window, ratio, at, badData, zeroInjection, estimator = 'wls' } = settings;
  if (estimator !== 'wls' || settings.pseudoLoads || (settings.calibrate === 'on' && method !== 'auto')) return [own];
  const firstSettings = { method, partition, maxRows, window, ratio, at, badData, zeroInjection };
  return [own, digest(['0.1.0', firstSettings, importOptions, contents])];
}
