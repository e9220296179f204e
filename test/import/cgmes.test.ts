import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { readNetwork } from '../../src-main/formats/network';
import { storedBalance } from '../../src-main/formats/network/stored-state';
import { powerFlow } from '../../src-main/library/power-flow';
import { networkSummary } from '../../src-main/study/inspection/summary';
import { gridsieve, scratchFolder } from '../support/cli';
import { sharedFile, sharedFolder } from '../support/shared';
import { near } from './cases';
import { chainModel, smallModel } from './cgmes-files';

const read = (files, ...how) => readNetwork(files.write(scratchFolder(), ...how));
const named = (list, name) => list.find((item) => item.name === name);
const RADIAN = Math.PI / 180;

test.each([2, 3])('CGMES %i: nodes, branches and injections', async (version) => {
  const { buses, branches, generators, loads, shunts } = await read(smallModel(version));
  expect(buses.map(({ name }) => name)).toEqual(['A', 'B', 'C', 'X', 'a bay', 'a feeder', 'star T3']);
  expect(buses[0]).toMatchObject(near({ id: 1, uid: 'A', station: 'Müller & Söhne', baseKv: 380, vmaxPu: 1.1 }));
  expect(buses.slice(3)).toMatchObject([
    { type: 'reference' },
    { nodeOf: 0, isInternal: true },
    { nodeOf: 0, loadPPu: 0.1 },
    { isInternal: true },
  ]);
  expect(branches).toMatchObject([
    // In ohms, between bases of 380 and 400 kV.
    near({
      kind: 'line',
      fromBus: 4,
      rPu: 0.001,
      xPu: 0.01,
      chargingPu: 0.16,
      conductancePu: 0.0016,
      tapRatio: 400 / 380,
      ratingPu: 4 * Math.sqrt(3),
    }),
    near({ uid: 'T2', xPu: 0.1 * 1.05 ** 2, tapRatio: 400 / 380 / 1.05, ratingPu: 2 }),
    near({ name: 'T3 winding 1', toBus: 6, xPu: 0.1, tapRatio: 1 }),
    near({ xPu: 0.001 }),
    near({ xPu: 0.2, tapRatio: 1.05 }),
    { kind: 'switch', name: 'Q1', fromBus: 0, toBus: 4, xPu: 0, inService: true },
    { kind: 'switch', name: 'Q2', inService: true },
  ]);
  expect(branches[1].endShunts).toMatchObject(near({ fromBPu: -0.0008 * 0.95 ** 2, toBPu: -0.0008 / 1.05 ** 2 }));
  expect(branches[1].tapTable[0]).toEqual(
    near({ step: -2, tapRatio: 400 / 380 / 0.95, shiftRad: 0, rPu: 0, xPu: 0.1 * 0.95 ** 2 }),
  );
  expect(generators).toMatchObject([near({ vmSetpointPu: 1.01 }), { pPu: 0.25, qPu: 0.03, limits: { qMaxPu: 0.08 } }]);
  expect(named(loads, 'link')).toMatchObject({ kind: 'dc-terminal', pPu: -0.15 });
  expect(shunts).toMatchObject([near({ bPu: 0.1 })]);
  expect(shunts[0].steps[3]).toEqual(near({ step: 3, gPu: 0, bPu: 0.15 }));
});

test.each([
  ['PhaseTapChangerLinear', { stepPhaseShiftIncrement: 3 }, [1, 6, 0.1]],
  [
    'PhaseTapChangerSymmetrical',
    { voltageStepIncrement: 5, xMin: 160, xMax: 240 },
    [1, (2 * Math.atan(0.05)) / RADIAN, 0.15],
  ],
  [
    'PhaseTapChangerAsymmetrical',
    { voltageStepIncrement: 5, windingConnectionAngle: 90 },
    [Math.hypot(1, 0.1), Math.atan(0.1) / RADIAN, 0.1],
  ],
  ['PhaseTapChangerTabular', { PhaseTapChangerTable: '#table' }, [1.02, -4, 0.11]],
])('a %s at its last step', async (type, values, [ratio, angleDeg, xPu]) => {
  const files = smallModel();
  files.add('SV', 'SvTapStep', 'solved tap', { TapChanger: '#tap', position: 0 });
  files.add('EQ', type, 'phase', {
    TransformerEnd: '#T2 end 1',
    lowStep: 1,
    highStep: 5,
    neutralStep: 3,
    normalStep: 5,
    ...values,
  });
  files.add('EQ', 'PhaseTapChangerTable', 'table', { name: 'table' });
  files.add('EQ', 'PhaseTapChangerTablePoint', 'point', {
    PhaseTapChangerTable: '#table',
    step: 5,
    ratio: 1.02,
    angle: -4,
    x: 10,
  });
  expect(named((await read(files)).branches, 'T2')).toMatchObject(
    near({ tapRatio: (ratio * 400) / 380, shiftRad: angleDeg * RADIAN, xPu }),
  );
});

test('a disconnected terminal opens one end of a line, and takes a load out of service', async () => {
  const files = smallModel();
  for (const terminal of ['tie 2', 'town 1']) files.add('SSH', 'Terminal', terminal, { connected: false });
  const { branches, loads } = await read(files);
  expect(branches[0]).toMatchObject({ inService: true, openEnd: 'to' });
  expect(named(loads, 'town').inService).toBe(false);
});

test('a solved state balances, with the star point worked out, and a wrong value shows where it is', async () => {
  const files = smallModel();
  const network = await read(files);
  powerFlow(network)
    .buses.slice(0, 4)
    .forEach(({ vmPu, vaRad }, bus) => {
      const { uid, baseKv } = network.buses[bus];
      files.add('SV', 'SvVoltage', `voltage ${uid}`, {
        TopologicalNode: `#${uid}`,
        v: vmPu * baseKv,
        angle: vaRad / RADIAN,
      });
    });
  expect(networkSummary(await read(files)).storedState).toMatchObject({ nodes: 5, balances: true });
  const changed = await read(files, undefined, (text) => text.replace('.p>60<', '.p>67<'));
  expect(networkSummary(changed).storedState.unbalanced).toMatchObject([{ name: 'B', mw: -7 }]);
});

test.each([
  [0, 0],
  [5, 3],
])('a dead node with a load of %i MW injects nothing, and gives exit status %i', (p, status) => {
  const [files, folder] = [chainModel(8), scratchFolder()];
  files.bus('unused', 110, ['spare'], [0, 0]);
  files.equipment('ConformLoad', 'reserve', ['spare'], {}, { p, q: 0 });
  expect(gridsieve('powerflow', '--stored', '--network', ...files.write(folder), '--out', folder).status).toBe(status);
  expect(readFileSync(join(folder, 'bus.csv'), 'utf8')).toContain('\n3,,,0,0\n');
});

test('loose files in any order, a folder, nested zips, and any encoding or line ends give one network', async () => {
  const [files, folder] = [smallModel(), scratchFolder()];
  const paths = files.write(folder);
  const same = async (given) => expect({ ...(await readNetwork(given)), name: '', notes: [] }).toEqual(expected);
  const expected = { ...(await readNetwork(paths)), name: '', notes: [] };
  await same(paths.toReversed());
  await same(folder);
  const inner = paths.map((path, at) => [`${at}.zip`, zipSync({ 'part.xml': readFileSync(path) })]);
  const zip = join(scratchFolder(), 'model.zip');
  writeFileSync(
    zip,
    zipSync({
      ...Object.fromEntries(inner),
      'manifest.xml': Buffer.from('<list/>'),
      'read me.txt': Buffer.from('text'),
    }),
  );
  await same(zip);
  for (const change of [
    (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    (text) => Buffer.from(text.replace('UTF-8', 'ISO-8859-1'), 'latin1'),
    (text) => Buffer.from(text.replaceAll('\n', '\r'), 'latin1'),
    (text) => text.replaceAll('cim:', 'c:').replace('xmlns:cim', 'xmlns:c').replaceAll('"#_', '"urn:uuid:'),
  ])
    await same(files.write(scratchFolder(), undefined, change));
});

const ENTITIES = '<!DOCTYPE r [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><rdf:RDF';

test.each([
  ['no boundary set', ['EQ', 'SSH', 'TP'], (text) => text, /is in none of the files. Give the boundary set/],
  ['no EQ', ['BD', 'SSH', 'TP'], (text) => text, /no CGMES equipment.*Give the EQ file/],
  ['a cut file', undefined, (text) => text.slice(0, -12), /EQ.xml, line \d+: the file ends inside/],
  [
    'an entity',
    undefined,
    (text) => text.replace('<rdf:RDF', ENTITIES).replace('>tie<', '>&b;<'),
    /invalid character entity/,
  ],
  ['deep nesting', undefined, (text) => text.replace('>tie<', `>${'<a>'.repeat(99)}<`), /nested more than 16 deep/],
  ['a decimal comma', undefined, (text) => text.replace('>1.6<', '>1,6<'), /\(ACLineSegment tie\): its r is "1,6"/],
  [
    'two times',
    undefined,
    (text, profile) => (profile === 'SV' ? text.replace('T10', 'T11') : text),
    /files of one time/,
  ],
  [
    'a difference model',
    undefined,
    (text) => text.replaceAll('FullModel', 'DifferenceModel'),
    /changes to another model/,
  ],
])('%s is refused', async (_, profiles, change, message) => {
  await expect(read(smallModel(), profiles, change)).rejects.toThrow(message);
});

test('a model of many pieces is streamed whole', async () => {
  const { buses, branches } = await read(chainModel(1000));
  expect([buses.length, branches.length, buses[249].name]).toEqual([1000, 999, 'station 249']);
});

test('simulate and estimate take a model in several files', () => {
  const out = scratchFolder();
  const network = ['--network', ...smallModel().write(out)];
  expect(gridsieve('simulate', ...network, '--snapshots', 2, '--bias', 0, '--out', out).status).toBe(0);
  const readings = ['--measurements', join(out, 'scada.csv'), '--meters', join(out, 'meters.csv')];
  expect(gridsieve('estimate', ...network, ...readings, '--method', 'none', '--out', out).status).toBe(0);
  const lastVmPu = (name) => Number(readFileSync(join(out, name), 'utf8').trim().split('\n').at(-1).split(',')[2]);
  expect(lastVmPu('state.csv')).toBeCloseTo(lastVmPu('truth.csv'), 1);
});

test.skipIf(!sharedFolder)(
  'the solved state of each public set balances within 1 MW (needs GRIDSIEVE_SHARED)',
  async () => {
    const zips = (folder) =>
      readdirSync(sharedFile('models/cgmes', folder)).map((name) => sharedFile('models/cgmes', folder, name));
    const boundary = zips('micro').find((path) => path.includes('_BD_'));
    const sets = [
      ...['ieee14', 'transformers', 'v3'].flatMap(zips),
      ...['mini_nodebreaker', 'small_busbranch'].map(zips),
      ...zips('micro')
        .filter((path) => path !== boundary)
        .map((path) => [path, boundary]),
    ];
    expect(sets).toHaveLength(11);
    for (const set of sets) {
      const worstMw = Math.max(...storedBalance(await readNetwork(set)).map(({ pPu }) => 100 * Math.abs(pPu)));
      expect(worstMw, String(set)).toBeLessThan(1);
    }
  },
);

test('a reference whose control is off holds its target, and another machine does not', async () => {
  const files = smallModel();
  files.add('SSH', 'ExternalNetworkInjection', 'grid', { controlEnabled: false });
  files.add('EQ', 'SynchronousMachine', 'unit', { RegulatingControl: '#idle' });
  files.add('EQ', 'RegulatingControl', 'idle', { mode: 'RegulatingControlModeKind.voltage', Terminal: '#unit 1' });
  files.add('SSH', 'RegulatingControl', 'idle', { enabled: false, targetValue: 21 });
  const network = await read(files);
  expect(powerFlow(network).buses[3].vmPu).toBeCloseTo(1.01, 9);
  expect(named(network.generators, 'unit').vmSetpointPu).toBe(0);
});

test('with no solution, a machine that regulates another bus is named', async () => {
  const files = smallModel();
  files.add('EQ', 'SynchronousMachine', 'unit', { RegulatingControl: '#far' });
  files.add('EQ', 'RegulatingControl', 'far', { mode: 'RegulatingControlModeKind.voltage', Terminal: '#town 1' });
  files.add('SSH', 'RegulatingControl', 'far', { enabled: true, targetValue: 112.2 });
  const { generators, notes } = await read(files);
  expect(named(generators, 'unit').vmSetpointPu).toBeCloseTo(1.02, 9);
  expect(notes.join()).toContain('the one they regulate: unit.');
});

const unplaced = (nodes) => (text, profile) =>
  profile === 'EQ'
    ? text.replace(new RegExp(`<cim:Terminal.ConnectivityNode rdf:resource="#_(${nodes})"/>`, 'g'), '')
    : text;

test('a model that is placed only at the border lacks its TP file', async () => {
  await expect(read(smallModel(), ['EQ', 'BD', 'SSH'], unplaced('[abc][ a-z]*'))).rejects.toThrow(
    /EQ.xml: nothing tells how its equipment is connected. Give its TP file/,
  );
});

test('connected equipment that is on no node is named, with its megawatts', async () => {
  const { notes } = await read(smallModel(), undefined, unplaced('c'));
  expect(notes).toContain('Left out: SynchronousMachine unit, which is on no node (-25 MW).');
  expect(notes).toContain('Taken as open at an end that is on no node: T3.');
});
