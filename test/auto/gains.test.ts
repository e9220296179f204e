import { describe, expect, it } from 'vitest';
import { Random } from '../../src-workers/simulation/random';
import { Quality } from '../../src-workers/window';
import { contest, estimate, history, largestLoads, withInjections } from './support';

describe('against plain WLS', () => {
  it('comes near the plain mean on steady load', async () => {
    const { gain, events } = await contest(history({ load: 'steady', snapshots: 400 }));
    expect(gain()).toBeGreaterThan(0.75 * Math.sqrt(400));
    expect(events).toEqual([]);
  });

  it('gains on moving load, and more than the low rank alone', async () => {
    const sample = history({ snapshots: 600 });
    const { gain, events, auto } = await contest(sample);
    const optimal = await estimate(sample.window(), { method: 'optimal' });
    const squares = ({ estimatedPu }) =>
      estimatedPu.reduce((sum, value, cell) => sum + (value - sample.truth.valuesPu[cell]) ** 2, 0);
    expect(gain()).toBeGreaterThan(4);
    expect(squares(auto) / squares(optimal)).toBeLessThan(0.6);
    expect(events).toEqual([]);
  });

  it.each([2, 3, 5, 12, 40])('gains with only %i snapshots', async (snapshots) => {
    const { gain } = await contest(history({ snapshots }));
    expect(gain()).toBeGreaterThan(0.8 * Math.sqrt(Math.min(snapshots, 10)));
  });

  it('is plain WLS with one snapshot', async () => {
    const { auto, plain } = await contest(history({ snapshots: 1 }));
    expect(auto.vaRad).toEqual(plain.vaRad);
    expect(auto.vmPu).toEqual(plain.vmPu);
  });

  it('does not lag behind a ramp at the newest snapshot', async () => {
    const ramp = (injectionsPu, snapshot) =>
      injectionsPu.forEach((value, at) => (injectionsPu[at] = value * (0.5 + snapshot / 400)));
    const { gain } = await contest(withInjections(history({ snapshots: 200 }), ramp), { outputCount: 1 });
    expect(gain()).toBeGreaterThan(4);
  });

  it('follows a load that jumps about while the others rest', async () => {
    const [sample, random] = [history(), new Random(3)];
    const [bus] = largestLoads(sample.network);
    withInjections(sample, (injectionsPu) => (injectionsPu[2 * bus] *= 1 + 0.3 * random.normal()));
    const { gain } = await contest(sample);
    const own = sample.grid.measurements.findIndex(({ kind, element }) => kind === 'Pb' && element === bus);
    expect(gain((_, meter) => meter === own)).toBeGreaterThan(0.95);
    expect(gain()).toBeGreaterThan(2.5);
  });

  it('does not flatten real movement when the noise is a twentieth of the stated σ', async () => {
    const random = new Random(4);
    const jitter = (injectionsPu) =>
      injectionsPu.forEach((value, at) => (injectionsPu[at] = value * (1 + 0.02 * random.normal())));
    const { gain } = await contest(withInjections(history(), jitter, 0.05));
    expect(gain()).toBeGreaterThan(1);
  });
});

describe('cells that are no fresh sample', () => {
  /** A historian's compression: a reading is stored only when it is further than the deadband from the last stored. */
  const compress = (deadbandSigmas) => (window) => {
    const { readingsPu, quality, meterCount, sigmaPu } = window;
    for (let cell = meterCount; cell < readingsPu.length; cell++) {
      if (Math.abs(readingsPu[cell] - readingsPu[cell - meterCount]) > deadbandSigmas * sigmaPu[cell % meterCount])
        continue;
      readingsPu[cell] = readingsPu[cell - meterCount];
      quality[cell] = Quality.held;
    }
  };

  it.each([
    [2, 0.01, 2],
    [4, 0.05, 1],
    [8, 0.01, 1],
  ])('does no harm behind a deadband of %fσ with noise of %f', async (deadbandSigmas, powerNoise, leastGain) => {
    const sample = history({ snapshots: 500, powerNoise, voltageNoise: powerNoise / 5 });
    const { gain } = await contest(sample, { prepare: compress(deadbandSigmas) });
    expect(gain()).toBeGreaterThan(leastGain);
  });

  it('does no harm at a step behind a deadband', async () => {
    const sample = history();
    const [bus] = largestLoads(sample.network);
    withInjections(sample, (injectionsPu, snapshot) => (injectionsPu[2 * bus] *= snapshot < 150 ? 1 : 0.3));
    const { gain } = await contest(sample, { prepare: compress(4) });
    expect(gain((snapshot) => Math.abs(snapshot - 150) < 4)).toBeGreaterThan(1);
  });

  it('gains where meters are scanned only every tenth snapshot', async () => {
    const prepare = ({ readingsPu, quality, meterCount }) => {
      for (let cell = meterCount; cell < readingsPu.length; cell++) {
        if ((Math.floor(cell / meterCount) + (cell % meterCount)) % 10 === 0) continue;
        readingsPu[cell] = readingsPu[cell - meterCount];
        quality[cell] = Quality.held;
      }
    };
    const { gain } = await contest(history({ snapshots: 500 }), { prepare });
    expect(gain()).toBeGreaterThan(1.3);
  });

  it('follows the network, not the fill, while meters are silent on a ramp', async () => {
    const ramp = (injectionsPu, snapshot) =>
      injectionsPu.forEach((value, at) => (injectionsPu[at] = value * (1 - snapshot / 600)));
    const sample = withInjections(history(), ramp);
    const isSilent = (snapshot, meter) => snapshot >= 100 && meter % 5 === 0;
    sample.readings.forEach(
      (_, cell) => isSilent(cell / sample.meterCount, cell % sample.meterCount) && (sample.readings[cell] = NaN),
    );
    const { gain } = await contest(sample);
    expect(gain(isSilent)).toBeGreaterThan(4);
  });
});
