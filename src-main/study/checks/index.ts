import { InputError } from '../../../src-workers/errors';
import { grouped } from '../../formats/text/limits';
import { Balances } from './balances';
import { type CheckedInputs, Evidence } from './evidence';
import { checkBranchEnds, checkBusSums, checkLoadSigns } from './signs';
import { checkSizes } from './sizes';
import type { Suspicion } from './suspicion';
import { checkWholesale } from './wholesale';

export interface CheckResult {
  check: Suspicion['check'];
  title: string;
  remedy: string;
  suspicions: Suspicion[];
}

const CHECKS: Record<Suspicion['check'], [title: string, remedy: string]> = {
  'wholesale-unit': [
    'Many meters share a wrong unit',
    'Correct their unit or scale in meters.csv, or under Checks in the app.',
  ],
  'power-size': ["Powers far from the network file's loads", 'Check their unit in meters.csv.'],
  'voltage-unit': ['Voltages far from 1 p.u.', 'Set their unit or scale in meters.csv.'],
  'angle-unit': ['Angles too large for radians', 'Set their unit to deg in meters.csv.'],
  'power-unit': ['Powers too large for their unit', 'Set their unit in meters.csv.'],
  'load-sign': ['Loads logged as positive injections', 'Give them a scale of -1 in meters.csv.'],
  'branch-ends': [
    'The two ends of a branch disagree',
    'Both count power into the branch: check their scale, unit and element.',
  ],
  'bus-sum': ['Bus sums that do not close', 'Check their scale, unit and element, and that the network is up to date.'],
};

/** Looks for steady faults of sign and scale in a sample of the snapshots. It changes nothing. */
export function checkReadings(inputs: CheckedInputs): CheckResult[] {
  if (inputs.history.timesMs.length === 0) return [];
  const evidence = new Evidence(inputs);
  const balances = new Balances(evidence);
  evidence.allowForOffsets(balances.usualMissPu());
  // From the surest check to the least sure, as each leaves out the meters that those before it named.
  const found = [
    checkWholesale(evidence),
    checkSizes(evidence),
    checkBranchEnds(evidence, balances),
    checkLoadSigns(evidence, balances),
    checkBusSums(evidence, balances),
  ].flat();
  return (Object.keys(CHECKS) as Suspicion['check'][]).flatMap((check) => {
    const [title, remedy] = CHECKS[check];
    const suspicions = found.filter((suspicion) => suspicion.check === check);
    return suspicions.length > 0 ? [{ check, title, remedy, suspicions }] : [];
  });
}

/** The warnings for a run. A fault that would give a wrong state, and that no estimator could mend, is thrown. */
export function warningsBeforeRun(inputs: CheckedInputs, place: string): string[] {
  const results = checkReadings(inputs);
  const fatal = results.find(({ check }) => check === 'wholesale-unit');
  if (fatal) throw new InputError(place, fatal.suspicions.map(({ detail }) => detail).join('; '), fatal.remedy);
  return results.map((result) => checkWarning(result));
}

export function checkWarning({ title, remedy, suspicions }: CheckResult, most = 5): string {
  const details = suspicions.slice(0, most).map(({ detail }) => detail);
  const rest = suspicions.length - details.length;
  if (rest > 0) details.push(`and ${grouped(rest)} more, which "gridsieve inspect" lists`);
  return `${title}: ${details.join('; ')}. ${remedy}`;
}
