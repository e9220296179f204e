import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulate } from '../../src-main/library/simulate';
import { trueChanges } from '../../src-main/study/compare';
import { Predictor } from '../../src-main/study/compare/predictor';
import { plantedCsv, plantedValues, readPlanted } from '../../src-main/study/simulate/planted';
import { Timeline } from '../../src-workers/network/schedule';
import { FIELD_ERRORS } from '../../src-workers/simulation/field-errors';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { FIELD_DEFAULTS } from '../../src-workers/simulation/scenario';
import { noiseOf } from '../../src-workers/simulation/simulator';
import { scratchFolder } from '../support/cli';
import { simulated } from '../support/simulated';

const generated = generateNetwork(30);
const network = { ...generated, buses: generated.buses.with(20, { ...generated.buses[20], shuntBPu: 0.05 }) };
const dayWith = (errors) => simulated(network, { ...FIELD_DEFAULTS, errors, snapshots: 24, stepMs: 3_600_000 });
const sound = dayWith([]);

/** Each error's parameters in planted.csv, and the finding that should name it. */
const LISTED = {
  ...{ ratio: ['ratio', ''], phase: ['phase', ''], offset: ['offset', ''], voltmeter: ['ratio', ''] },
  ...{ 'gross-ratio': ['ratio', 'mis-scaled'], 'gross-reactance': ['x', 'impedance'] },
  ...{ impedance: ['b r x', ''], 'no-load': ['b g', ''] },
  ...{ taps: ['tap', ''], shunts: ['shunt', ''], breakers: ['status', ''] },
  ...{ 'unlogged-taps': ['tap', 'tap'], 'unlogged-shunts': ['shunt', 'shunt'] },
  'unlogged-breakers': ['status', 'status'],
};

async function plantedFile({ simulation, inputs }) {
  const path = join(scratchFolder(), 'planted.csv');
  writeFileSync(path, plantedCsv(plantedValues(simulation, inputs.meters)));
  return readPlanted(path);
}

/** The largest difference between the readings less their noise and what the true voltages and `planted` give. */
function unexplainedPu({ simulation, inputs, truth, timesMs, readings, meterCount }, planted) {
  const { meters } = inputs;
  const timeline = new Timeline(network, trueChanges({ timesMs, ...truth, planted }, inputs));
  const [predictor, noisePu] = [new Predictor(network, meters), noiseOf(simulation)];
  const actuals = new Map(planted.map(({ parameter, subject, actual }) => [`${parameter} ${subject}`, actual]));
  const otherOfBay = ({ kind, element }) =>
    meters.findIndex((one) => one.element === element && one.kind === (kind[0] === 'P' ? 'Q' : 'P') + kind[1]);
  const partners = meters.map(otherOfBay);
  const differences = [...timesMs.keys()].flatMap((row) => {
    const truePu = predictor.valuesPu(timeline.at(row), truth, row);
    return meters.map(({ tag, kind, puPerUnit }, meter) => {
      const [ratio = 1, phaseDeg = 0, offset = 0] = ['ratio', 'phase', 'offset'].map((name) =>
        actuals.get(`${name} ${tag}`),
      );
      const turnedPu = phaseDeg && (kind[0] === 'P' ? -1 : 1) * truePu[partners[meter]] * phaseDeg * (Math.PI / 180);
      const readPu = (readings[row * meterCount + meter] - offset) * puPerUnit - noisePu(meter, row);
      return Math.abs(readPu - ratio * (truePu[meter] + turnedPu));
    });
  });
  return Math.max(...differences);
}

test.each(FIELD_ERRORS)('%s is planted, and planted.csv accounts for it', async (error) => {
  const day = dayWith([error]);
  const planted = await plantedFile(day);
  const distinct = (column) => [...new Set(planted.map((row) => row[column]))].sort().join(' ');
  expect([distinct('parameter'), distinct('finding')]).toEqual(LISTED[error]);
  expect(unexplainedPu(day, [])).toBeGreaterThan(1e-3);
  expect(unexplainedPu(day, planted)).toBeLessThan(1e-5);
});

test('planted.csv accounts for all the errors together, and is empty with none', async () => {
  const day = dayWith([...FIELD_ERRORS]);
  expect(unexplainedPu(day, await plantedFile(day))).toBeLessThan(1e-5);
  expect(await plantedFile(sound)).toEqual([]);
});

test('only a logged move has a tag', async () => {
  const controlTags = async (errors) =>
    (await simulate(network, { errors, snapshots: 12 })).tags.slice(sound.meterCount).map((tag) => tag.split('_')[0]);
  expect(new Set(await controlTags(['field']))).toEqual(new Set(['Tap', 'Shunt', 'Status']));
  expect(await controlTags(['unlogged'])).toEqual([]);
  await expect(controlTags(['tap'])).rejects.toThrow(/"tap" is not known/);
});

test('a planted.csv that is cut, or is of another network, is refused', async () => {
  const day = dayWith(['gross-reactance']);
  const planted = await plantedFile(day);
  const path = join(scratchFolder(), 'planted.csv');
  writeFileSync(path, plantedCsv(planted).slice(0, -20));
  await expect(readPlanted(path)).rejects.toThrow(/line 4: it is not as simulate writes it/);
  expect(() => unexplainedPu(day, [{ ...planted[0], subject: 'X_999' }])).toThrow(/no x called "X_999"/);
});
