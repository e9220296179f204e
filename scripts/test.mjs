// Runs vitest and Playwright, then names every test that was skipped. With --strict, as in CI, only the Electron smoke
// test may be, and the tests on public data when GRIDSIEVE_SHARED is not set.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { forbiddenSkips, lacksPublicData, playwrightOutcomes, vitestOutcomes } from './test-outcomes.mjs';

const strict = process.argv.includes('--strict');
const filters = process.argv.slice(2).filter((word) => word !== '--strict');
const publicData = process.env.GRIDSIEVE_SHARED;
const reportFolder = mkdtempSync(join(tmpdir(), 'gridsieve-reports-'));

function run(runner, words, report, outcomesOf) {
  const env = { ...process.env, PLAYWRIGHT_JSON_OUTPUT_FILE: report };
  const { status, signal } = spawnSync(process.execPath, [...words, ...filters], { stdio: 'inherit', env });
  const outcomes = existsSync(report) ? outcomesOf(JSON.parse(readFileSync(report, 'utf8'))) : undefined;
  if (outcomes && (status === 0 || outcomes.some(({ outcome }) => outcome === 'failed'))) return outcomes;
  // A process that dies, or an error outside any test, may leave no failed test in the report, or no report.
  const reason = signal ?? `exit status ${status}`;
  return [...(outcomes ?? []), { file: runner, title: 'the run itself', outcome: 'failed', reason }];
}

const [unitReport, browserReport] = ['vitest.json', 'playwright.json'].map((name) => join(reportFolder, name));
const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--passWithNoTests', '--reporter=default', '--reporter=json'];
const playwright = ['node_modules/@playwright/test/cli.js', 'test', '--pass-with-no-tests', '--reporter=list,json'];
const outcomes = [
  ...run('vitest', [...vitest, `--outputFile.json=${unitReport}`], unitReport, vitestOutcomes),
  ...run('Playwright', playwright, browserReport, playwrightOutcomes),
];
rmSync(reportFolder, { recursive: true });

function list(heading, tests) {
  if (tests.length > 0) console.log(`\n${heading}`);
  for (const { file, title, reason } of tests) console.log(`  ${file}: ${title}${reason ? ` (${reason})` : ''}`);
}

const [passed, failed, skipped] = ['passed', 'failed', 'skipped'].map((wanted) =>
  outcomes.filter(({ outcome }) => outcome === wanted),
);
const withoutData = skipped.filter((test) => lacksPublicData(test, publicData));
const forbidden = strict ? forbiddenSkips(outcomes, publicData) : [];
list('Skipped, because GRIDSIEVE_SHARED names no folder of public data:', withoutData);
list(
  'Skipped:',
  skipped.filter((test) => !withoutData.includes(test) && !forbidden.includes(test)),
);
list('Skipped, which --strict does not allow:', forbidden);
list('Failed:', failed);
if (failed.length > 0 || forbidden.length > 0 || outcomes.length === 0) process.exitCode = 1;
console.log(`\n${passed.length} passed, ${failed.length} failed, ${skipped.length} skipped`);
