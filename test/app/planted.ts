import { busSigmaColumn, flowSigmaColumn, tieColumn } from '../../src-main/results/run';
import { SnapshotTable } from '../../src-main/results/snapshot-table';
import { readStudyFile, writeStudyFile } from '../../src-main/saved-study/study-file';

export const SIGMAS_PU = { bus: 0.001, flow: 0.004 };

/**
 * Rewrites a saved study's one run with known conclusions, whatever the estimator gave: even error bars, a bay whose P
 * and Q read 8% high, a tap that moves unlogged half-way, and a critical meter.
 */
export async function plantConclusions(path) {
  const { header, tables } = await readStudyFile(path);
  const { record } = header.runs[0];
  const { network, meters, timesMs, assessment, windows } = record;
  const table = await SnapshotTable.create(tables[0].columnCount);
  const [buses, flows, end] = [busSigmaColumn, flowSigmaColumn, tieColumn].map((column) => column(record, 0));
  for await (const bytes of tables[0].blocks()) {
    const block = new Float64Array(bytes.buffer);
    const rows = block.length / table.columnCount;
    block.fill(SIGMAS_PU.bus, buses * rows, flows * rows).fill(SIGMAS_PU.flow, flows * rows, end * rows);
    await table.appendBlock(bytes);
  }
  assessment.vmSigmaPu.fill(SIGMAS_PU.bus);
  assessment.flowSigmaPu.fill(SIGMAS_PU.flow);
  for (const one of assessment.violations) one.sigmaPu = SIGMAS_PU[one.limit === 'rating' ? 'flow' : 'bus'];

  const kv = (bus) => network.buses[bus].baseKv;
  const branch = network.branches.findIndex(({ fromBus, toBus }) => kv(fromBus) !== kv(toBus));
  const filed = network.branches[branch].tapRatio;
  const tap = { branch, tag: `Tap_${branch + 1}`, filed, moved: filed + 0.0125, snapshot: windows[0].count >> 1 };
  for (const [index, window] of windows.entries())
    window.changes = [{ first: index ? 0 : tap.snapshot, parameter: 'tapRatio', element: branch, value: tap.moved }];
  const tagOf = (kind, element) => meters.find((meter) => meter.kind === kind && meter.element === element).tag;
  const [bay, critical] = [[tagOf('Pf', 1), tagOf('Qf', 1)], tagOf('Vm', 0)];
  const whole = { fromMs: timesMs[0], toMs: timesMs.at(-1) };
  const [early, late] = [
    { ...whole, toMs: timesMs[tap.snapshot - 1] },
    { ...whole, fromMs: timesMs[tap.snapshot] },
  ];
  const ratio = { parameter: 'ratio', filed: 1, sigma: 0.002, unit: 'ratio' };
  const position = { subject: tap.tag, parameter: 'tap', filed, sigma: 0.0004, unit: 'ratio' };
  assessment.calibration = [
    ...meters.map(({ tag }) => ({ ...whole, ...ratio, subject: tag, estimated: bay.includes(tag) ? 1.08 : 1 })),
    { ...early, ...position, estimated: filed },
    { ...late, ...position, estimated: tap.moved },
  ];
  record.findings = [
    { ...whole, kind: 'mis-scaled', tag: bay[0], effectPu: 0.002, detail: 'Reads 8% too high.' },
    { ...late, kind: 'tap', tag: tap.tag, branch, effectPu: 0.01, detail: 'The ratio moved with no tag to say so.' },
    { ...whole, kind: 'critical', tag: critical, detail: 'No other meter checks it.' },
  ].map((finding) => ({ ...finding, busIds: [] }));
  await writeStudyFile(path, { header, tables: [table] });
  await Promise.all([table, ...tables].map((one) => one.close()));
  return { bay, tap, critical, timesMs };
}
