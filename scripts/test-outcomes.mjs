// Reads the two test runners' JSON reports as one list of { file, title, outcome, reason }.
import { readFileSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';

const ELECTRON_SMOKE_TEST = 'test/hosts/electron.spec.ts';

const fromRoot = (...parts) => relative('.', resolve(...parts)).replaceAll(sep, '/');

export function vitestOutcomes(report) {
  return report.testResults.flatMap(({ name, status, assertionResults }) => {
    const tests = assertionResults.map((test) => ({
      file: fromRoot(name),
      title: test.fullName,
      // A test that is still pending at the end was in a process that died.
      outcome: { passed: 'passed', skipped: 'skipped', todo: 'skipped' }[test.status] ?? 'failed',
    }));
    const brokeOutsideTests = status === 'failed' && !tests.some(({ outcome }) => outcome === 'failed');
    return brokeOutsideTests
      ? [...tests, { file: fromRoot(name), title: 'the file itself', outcome: 'failed' }]
      : tests;
  });
}

export function playwrightOutcomes(report) {
  const specsOf = ({ specs = [], suites = [] }) => [...specs, ...suites.flatMap(specsOf)];
  return specsOf(report).flatMap(({ file, title, tests }) =>
    tests.map(({ status, annotations }) => ({
      file: fromRoot(report.config.rootDir, file),
      title,
      outcome: { expected: 'passed', skipped: 'skipped' }[status] ?? 'failed',
      reason: annotations.find(({ type }) => type === 'skip')?.description,
    })),
  );
}

/** A skip with no reason of its own, in a file that uses the public data while there is none. */
export function lacksPublicData({ file, reason }, publicData) {
  if (publicData) return false;
  return reason ? /GRIDSIEVE_SHARED|public/.test(reason) : /support\/shared['.]/.test(readFileSync(file, 'utf8'));
}

/** The skips that fail a run with --strict. `publicData` is the folder in GRIDSIEVE_SHARED, if any. */
export function forbiddenSkips(outcomes, publicData) {
  return outcomes.filter(
    (test) => test.outcome === 'skipped' && test.file !== ELECTRON_SMOKE_TEST && !lacksPublicData(test, publicData),
  );
}
