// Simulates a day on the sample network, and compares every method on it against the truth.
import { spawnSync } from 'node:child_process';

const FOLDER = 'out/demo';

function gridsieve(command) {
  console.log(`\n$ gridsieve ${command}`);
  const { status } = spawnSync(process.execPath, ['out/main/cli.js', ...command.split(' ')], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const files = `--measurements ${FOLDER}/scada.csv --meters ${FOLDER}/meters.csv --truth ${FOLDER}/truth.csv`;
gridsieve(`simulate --network cases/sample.m --out ${FOLDER}`);
gridsieve(`compare --network cases/sample.m ${files} --out ${FOLDER}`);
