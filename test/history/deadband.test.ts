import { afterAll, expect, test } from 'vitest';
import { readHistory } from '../../src-main/formats/history';
import { WorkerPool } from '../../src-main/pool/pool';
import { runStudy } from '../../src-main/study/run';
import { resolveSettings } from '../../src-main/study/settings';
import { meanError, simulated } from '../support/simulated';
import { lines, writeFiles } from './support';

const pool = new WorkerPool(2);
afterAll(() => pool.close());

const { inputs, readings, truth, timesMs, meterCount } = simulated(14, { snapshots: 400 });
const stamps = Array.from(timesMs, (ms) => new Date(ms).toISOString());

/** For each meter, the snapshots at which a historian logs it: when it has moved by the band, and every half hour. */
function loggedSnapshots(bandSigmas) {
  return inputs.meters.map(({ sigma }, meter) => {
    const logged = [0];
    const at = (snapshot) => readings[snapshot * meterCount + meter];
    for (let now = 1; now < stamps.length; now++)
      if (
        Math.abs(at(now) - at(logged.at(-1))) > bandSigmas * sigma ||
        now - logged.at(-1) === 30 ||
        now === stamps.length - 1
      )
        logged.push(now);
    return logged;
  });
}

function sampled(logs, valueBetween) {
  const rows = stamps.map((stamp, now) => [
    stamp,
    ...logs.map((logged, meter) => {
      const [before, after] = [logged.findLast((at) => at <= now), logged.find((at) => at >= now)];
      const [from, to] = [before, after].map((at) => readings[at * meterCount + meter]);
      return (before === after ? from : valueBetween(from, to, (now - before) / (after - before))).toFixed(4);
    }),
  ]);
  return lines(`time,${inputs.history.tags}`, ...rows);
}

const EXPORTS = {
  'as logged': (logs) => [
    lines(
      'tag,time,value',
      ...logs.flatMap((logged, meter) =>
        logged.map((at) => `${inputs.history.tags[meter]},${stamps[at]},${readings[at * meterCount + meter]}`),
      ),
    ),
    { step: '1m', maxAge: '30m' },
  ],
  'held by the historian': (logs) => [sampled(logs, (from) => from), {}],
  'interpolated by the historian': (logs) => [sampled(logs, (from, to, share) => from + share * (to - from)), {}],
};

async function errorsOf(job, history, method) {
  const found = { vaRad: [], estimatedPu: [], broken: [] };
  await runStudy(job, { ...inputs, history }, resolveSettings({ method, at: 'all' }), (result) => {
    found.vaRad.push(...result.vaRad);
    found.estimatedPu.push(...result.estimatedPu);
    found.broken.push(...result.findings.filter(({ kind }) => /frozen|revers|scale/.test(kind)));
  });
  return {
    angle: meanError(found.vaRad, truth.vaRad),
    flow: meanError(found.estimatedPu, truth.valuesPu),
    broken: found.broken,
  };
}

test.each(Object.keys(EXPORTS).flatMap((form) => [1, 3].map((band) => [form, band])))(
  'auto does no harm to deadband-compressed readings, %s with a band of %d σ',
  (form, band) =>
    pool.withJob({}, async (job) => {
      const [text, options] = EXPORTS[form](loggedSnapshots(band));
      const { history } = await readHistory(job, writeFiles([text]), options);
      const [plain, auto] = [await errorsOf(job, history, 'none'), await errorsOf(job, history, 'auto')];
      history.close();
      expect(auto.angle).toBeLessThan(plain.angle);
      expect(auto.flow).toBeLessThan(plain.flow);
      expect(auto.broken).toEqual([]);
    }),
);
