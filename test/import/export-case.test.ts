import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseNetwork, readNetwork } from '../../src-main/formats/network';
import { caseText } from '../../src-main/formats/network/export';
import { powerFlow } from '../../src-main/library/power-flow';
import { tiesOf } from '../../src-workers/network/admittance';
import { gridsieve, scratchFolder } from '../support/cli';
import { fullRaw, PANDAPOWER_TABLES, pandapowerFile, SMALL_CASE, SMALL_RAWX } from './cases';
import { smallModel } from './cgmes-files';

const NETWORKS = {
  MATPOWER: () => parseNetwork(SMALL_CASE, 'grid.m'),
  RAW: () => parseNetwork(fullRaw(33), 'grid.raw'),
  RAWX: () => parseNetwork(SMALL_RAWX, 'grid.rawx'),
  pandapower: () => parseNetwork(pandapowerFile(PANDAPOWER_TABLES), 'grid.json'),
  CGMES: () => readNetwork(smallModel().write(scratchFolder())),
};

/** The power flow under a heavier load, as an estimate of the network would be. */
function estimateOf(network) {
  const { buses, branches } = powerFlow({
    ...network,
    buses: network.buses.map((bus) => ({ ...bus, loadPPu: 1.2 * bus.loadPPu })),
  });
  const tieFlowsPu = tiesOf(network).flatMap((tie) => [branches[tie].pFromPu, branches[tie].qFromPu]);
  return {
    network,
    timeMs: 0,
    vmPu: buses.map(({ vmPu }) => vmPu),
    vaRad: buses.map(({ vaRad }) => vaRad),
    tieFlowsPu,
  };
}

function expectState(network, vmPu, vaRad) {
  // The stored voltages are spoiled, so that the answer has to come from the injections.
  const spoiled = network.buses.map((bus) =>
    bus.type === 'reference' ? bus : { ...bus, vmPu: 1, vaRad: bus.vaRad + 0.01 },
  );
  const solved = powerFlow({ ...network, buses: spoiled }).buses.flatMap((bus) => [bus.vmPu, bus.vaRad]);
  expect(solved).toEqual(
    vmPu.flatMap((value, bus) => [value, vaRad[bus]].map((x) => (Number.isNaN(x) ? NaN : expect.closeTo(x, 7)))),
  );
}

describe.each(['solved.m', 'solved.raw'])('%s', (name) => {
  test.each(Object.keys(NETWORKS))('from %s solves to the estimate, with no branch of zero impedance', async (kind) => {
    const estimate = estimateOf(await NETWORKS[kind]());
    const network = parseNetwork(caseText(estimate, name).text, name);
    expect(tiesOf(network)).toEqual([]);
    expect(network.buses.every(({ id }) => id > 0)).toBe(true);
    expectState(network, estimate.vmPu, estimate.vaRad);
  });

  test('keeps limits and names, and isolates a bus that has no estimate', () => {
    const estimate = estimateOf(NETWORKS.MATPOWER());
    estimate.vmPu[2] = estimate.vaRad[2] = NaN;
    const { text, warnings } = caseText(estimate, name);
    const network = parseNetwork(text, name);
    expect(warnings).toEqual(['Isolated for having no estimate: 1 bus (35).']);
    expect(network.generators[1].limits).toEqual({ pMinPu: 0, pMaxPu: 1, qMinPu: -0.6, qMaxPu: 0.6 });
    expect(network.buses[1].name).toBe('Birch % 2');
    expectState(network, estimate.vmPu, estimate.vaRad);
  });
});

test('estimate --export-case writes the last snapshot with its logged tap and status, which --stored gives back', async () => {
  const folder = scratchFolder();
  const path = (name) => join(folder, name);
  const filed = NETWORKS.MATPOWER();
  const changed = {
    ...filed,
    branches: filed.branches.map((branch, at) => ({
      ...branch,
      ...[{}, { inService: false }, { tapRatio: 1.02 }][at],
    })),
  };
  const rows = [filed, changed].map((network, row) => {
    const readings = powerFlow(network).buses.flatMap(({ vmPu, pPu, qPu }) => [vmPu, 50 * pPu, 50 * qPu]);
    return [`2026-03-02T00:0${row}:00Z`, ...readings, 1 - row, network.branches[2].tapRatio];
  });
  const tags = [
    ...[10, 20, 35].flatMap((bus) => ['Vm', 'Pb', 'Qb'].map((kind) => `${kind}_${bus}`)),
    'Status_2',
    'Tap_3',
  ];
  writeFileSync(path('grid.m'), SMALL_CASE);
  writeFileSync(path('scada.csv'), [['time', ...tags], ...rows].join('\n'));
  const estimate = (target) =>
    gridsieve(
      'estimate',
      '--network',
      path('grid.m'),
      '--measurements',
      path('scada.csv'),
      '--method',
      'none',
      '--at',
      'all',
      '--out',
      folder,
      '--export-case',
      path(target),
    );
  expect(estimate('grid.m')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--export-case another name'),
  });
  expect(estimate('now.raw').status).toBe(0);
  expect((await readNetwork(path('now.raw'))).branches).toMatchObject([
    { inService: true },
    { inService: false },
    { tapRatio: 1.02 },
    {},
  ]);
  expect(gridsieve('powerflow', '--network', path('now.raw'), '--stored', '--out', path('flow')).status).toBe(0);
  const [, vmPu, , mw] = readFileSync(path('flow/bus.csv'), 'utf8').split('\n')[2].split(',').map(Number);
  expect([vmPu, mw]).toEqual([expect.closeTo(rows[1][4], 6), expect.closeTo(-40, 4)]);
});
