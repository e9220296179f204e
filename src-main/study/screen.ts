import type { WindowFinding } from '../../src-workers/findings';
import { hasHoles, type Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { accept, type Acceptance } from './assess';
import { assume, releasedFindings } from './assumptions';
import { diagnose, type Diagnosis, isThorough, type Knowledge } from './diagnose';
import { profileWindow } from './profile';
import type { Settings } from './settings';

/** All that comes before cleaning: from the readings as they came to those that are accepted. */
export async function screenWindow(
  job: Job,
  read: Window,
  settings: Settings,
  known: Knowledge = {},
): Promise<{ diagnosis: Diagnosis; acceptance: Acceptance; findings: WindowFinding[] }> {
  const filled = settings.method !== 'none';
  const gaps = hasHoles(read.quality) ? await job.run('describeHoles', { window: read, filled }) : [];
  const assumed = await assume(job, ...(await profileWindow(job, read, isThorough(read, settings))), settings);
  const diagnosis = await diagnose(job, assumed.window, assumed.metering, settings, known);
  const acceptance = accept(diagnosis, settings);
  const stages = [diagnosis, assumed, acceptance].flatMap(({ findings }) => findings);
  const findings = [...stages, ...releasedFindings(assumed.window, acceptance.window), ...gaps];
  return { diagnosis, acceptance, findings };
}
