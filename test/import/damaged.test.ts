import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Elements } from '../../src-main/formats/meters/elements';
import { mapTags } from '../../src-main/formats/meters/mapping';
import { matchRows } from '../../src-main/formats/meters/match';
import { proposeRows } from '../../src-main/formats/meters/propose';
import { readMetersFile } from '../../src-main/formats/meters/read';
import { parseNetwork, readNetwork } from '../../src-main/formats/network';
import { InputError } from '../../src-workers/errors';
import { scratchFolder } from '../support/cli';
import { fullRaw, PANDAPOWER_TABLES, pandapowerFile, SMALL_CASE, SMALL_RAWX, winding } from './cases';
import { smallModel } from './cgmes-files';

const RUNS = Number(process.env.GRIDSIEVE_FUZZ_RUNS ?? 1500);
const PIECES = [
  ...'\n\r\t ,;:.\'"%/()[]{}=-+*^~&@#\0é019Q',
  '',
  '...',
  '%{\n',
  'end',
  'if ',
  'Inf',
  'NaN',
  '1e308',
  '1e-320',
  '99999999999',
];

/** The text with a few pieces replaced, lines dropped or doubled, and perhaps its end cut off. */
function damaged(text) {
  const edit = fc.record({
    at: fc.nat(text.length),
    length: fc.nat(3),
    piece: fc.constantFrom(...PIECES),
    copies: fc.constantFrom(1, 1, 1, 0, 2),
  });
  return fc
    .tuple(fc.array(fc.noBias(edit), { maxLength: 3 }), fc.option(fc.nat(text.length), { freq: 2 }))
    .map(([edits, cut]) =>
      edits
        .reduce((sofar, { at, length, piece, copies }) => {
          if (copies === 1) return sofar.slice(0, at) + piece + sofar.slice(at + length);
          const lines = sofar.split('\n');
          return lines
            .flatMap((line, index) => new Array(index === at % lines.length ? copies : 1).fill(line))
            .join('\n');
        }, text)
        .slice(0, cut ?? undefined),
    );
}

/** Each damaged file must give a sound result or an InputError, and both must happen. */
async function survives(text, readAndCheck, numRuns = RUNS) {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(damaged(text), async (content) => {
      try {
        await readAndCheck(content);
        outcomes.add('read');
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        expect(error.message).not.toMatch(/undefined|\[object/);
        outcomes.add('refused');
      }
    }),
    { seed: 11, numRuns },
  );
  expect(outcomes.size).toBe(2);
}

function expectSound({ buses, branches, generators }) {
  const records = [...buses, ...generators, ...branches.filter(({ inService }) => inService)];
  const values = records.flatMap((record) => Object.values({ ...record, ...record.endShunts }));
  expect(values.filter((value) => typeof value === 'number' && !Number.isFinite(value))).toEqual([]);
  expect(branches.every(({ fromBus, toBus }) => buses[fromBus] && buses[toBus])).toBe(true);
}

test('damaged MATPOWER cases', () => {
  const tail =
    '[PQ, PV, ...\n REF] = idx_bus;\nif PQ > 0 % yes\n mpc.bus(2:end, [3, 4]) = mpc.bus(2:end, [3 4]) * sin(0.5)^2;\nelse\n k = find(x);\nend\n';
  return survives(SMALL_CASE + tail, (text) => expectSound(parseNetwork(text, 'case.m')));
});

test.each([30, 33, 35])('damaged RAW files of version %i', (version) => {
  const text = fullRaw(version, {
    transformer: [
      "1,2,3,'X',3,3,2,9000,0.004,2,'',1",
      '9000,0.05,50,0,0.04,20,0,0.06,25,1,0',
      ...[231, 0, 0].map((kv) => winding(version, 1, kv, 0, 1)),
    ],
    correction: [version <= 33 ? '1,0.9,1,1.1,2' : '1,0.9,1,0,1.1,2,0,0,0,0'],
    multiTerminal: ["'RING',1,1,1,1", '1,2', '1,1', "1,2,'1'"],
    dc: ["'LINK',1,5,100,250", '1,2,30,15,0.1,4', '2,2,30,18,0.1,4'],
    vsc: ["'LIGHT',1,2", '1,1,1,200,1,1000', '3,2,2,-50,0.8,500,2'],
    gne: ["'BOX','MODEL',1,3,1,0,0", '1', '0'],
  });
  return survives(text, (content) => expectSound(parseNetwork(content, 'case.raw')));
});

test.each([
  ['RAWX', SMALL_RAWX],
  ['pandapower', pandapowerFile(PANDAPOWER_TABLES)],
])('damaged %s files', (_, text) => survives(text, (content) => expectSound(parseNetwork(content, 'grid.json'))));

test.each(['EQ', 'SSH', 'TP'])('damaged CGMES %s files', (profile) => {
  const [files, folder] = [smallModel(), scratchFolder()];
  const paths = files.write(folder);
  const read = async (content) => {
    writeFileSync(join(folder, `${profile}.xml`), content);
    expectSound(await readNetwork(paths));
  };
  return survives(files.text(profile), read, RUNS / 10);
});

test('damaged meters.csv', () => {
  const path = join(scratchFolder(), 'meters.csv');
  const elements = new Elements(parseNetwork(SMALL_CASE, 'case.m'));
  const text =
    'tag,kind,element,unit,sigma,bias,scale,enabled\n"a",Pf,10-20-2,kW,5%,0.5,-1,1\nb,Vm,35,kV,0.1,0,,\nStatus_1,,,,,,,1\n';
  const tags = ['a', 'b', 'Status_1'];
  const read = async (content) => {
    writeFileSync(path, content);
    const { meters } = mapTags(elements, tags, [], matchRows(tags, (await readMetersFile(path)).rows, path));
    for (const { puPerUnit, bias, sigma } of meters) {
      expect(Number.isFinite(puPerUnit + bias) && puPerUnit !== 0).toBe(true);
      expect(sigma?.share ?? sigma ?? 1).toBeGreaterThan(0);
    }
  };
  return survives(text, read, RUNS / 3);
});

test('any tag gets a proposal that can be used, or a reason', () => {
  const elements = new Elements(parseNetwork(SMALL_CASE, 'case.m'));
  const word = fc.constantFrom(
    'ASHSMILL',
    'BIRCH',
    'CEDAR',
    'CEDR',
    'BUS',
    '10',
    '220',
    '110KV',
    'LN',
    'XF1',
    'LOAD',
    'GEN',
    '2',
    'MW',
    'KV',
    'PU',
    'A',
    'STATUS',
    'PV',
    'ß',
    '',
  );
  fc.assert(
    fc.property(fc.array(word, { maxLength: 7 }), (words) => {
      const tag = words.join('.');
      const [{ row, remark }] = proposeRows(elements, [{ tag, unit: '', typical: NaN }]);
      expect(mapTags(elements, [tag], [], { rowOfTag: [row], spareRows: [] }).faults).toEqual([]);
      expect(row.kind || remark).toBeTruthy();
    }),
    { seed: 3, numRuns: RUNS },
  );
});
