import { historyInMemory } from '../../src-main/formats/history/history';
import { Elements } from '../../src-main/formats/meters/elements';
import { proposeForTags } from '../../src-main/study/draft-meters';
import { simulated } from '../support/simulated';

/** Ways to name a branch's bay. `feeder` is its number within its station, in no order that the network file has. */
export const STYLES = {
  'short names': ({ station, ends, circuit, isTransformer, number, kv }) =>
    isTransformer
      ? `${station}.XF.T${number}_${kv}`
      : `${station}.LN.${ends.map((end) => end.slice(0, 4)).join('_')}_${circuit}`,
  'line numbers': ({ station, number, isTransformer, kv }) =>
    `${station}/${kv}kV/${isTransformer ? 'TR' : 'Line'} ${number}`,
  'feeder numbers': ({ station, feeder, isTransformer }) => `${station}:${isTransformer ? 'TX' : 'L'}${feeder}`,
  'bare bays': ({ station, feeder }) => `${station}_BAY${feeder}`,
};

/**
 * Exports a simulated day under control-room tags, with 1% of noise and a gain error of up to 1% on each meter, and
 * scores the proposals. `keeps` chooses the metered sites, and `signOf` how a flow is counted.
 */
export function scoreProposals(networkOrBuses, style, { seed = 1, keeps = () => true, signOf = () => 1 } = {}) {
  const { network, inputs, truth, meterCount, timesMs } = simulated(networkOrBuses, {
    snapshots: 24,
    stepMs: 3_600_000,
    seed,
  });
  const { buses, branches, generators } = network;
  let state = 7919 * seed;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const stationOf = (bus) =>
    buses[bus].name
      .replace(/\s+\S+$/, '')
      .replace(/\W/g, '')
      .toUpperCase();
  const feeders = new Map();
  const ends = branches.flatMap(({ fromBus, toBus }, branch) =>
    [fromBus, toBus].map((bus) => ({ bus, branch, order: random() })),
  );
  const counts = new Map();
  for (const { bus, branch } of ends.sort((a, b) => a.order - b.order)) {
    counts.set(stationOf(bus), (counts.get(stationOf(bus)) ?? 0) + 1);
    feeders.set(`${bus} ${branch}`, counts.get(stationOf(bus)));
  }

  const columns = inputs.meters.flatMap((meter, at) => {
    const { kind, element } = meter;
    if (!keeps(meter)) return [];
    const unit = kind[0] === 'P' ? 'MW' : 'MVAR';
    const column = (tag, factor, expected) => [{ tag, at, factor: factor * (0.99 + 0.02 * random()), expected }];
    if (kind === 'Vm')
      return column(`${stationOf(element)}.BB${element}.KV`, buses[element].baseKv, `Vm ${buses[element].id} 1`);
    if (kind[1] === 'b') {
      const { id, baseKv, loadPPu } = buses[element];
      const generates = generators.some(({ bus }) => bus === element);
      if (!generates && !loadPPu) return [];
      const [word, sign] = generates ? [loadPPu ? 'NET' : 'GEN', 1] : ['LOAD', -1];
      return column(`${stationOf(element)}.${baseKv}.${word}.${unit}`, sign * network.baseMva, `${kind} ${id} ${sign}`);
    }
    const { fromBus, toBus, circuit } = branches[element];
    const bus = kind[1] === 'f' ? fromBus : toBus;
    const bay = STYLES[style]({
      ...{ station: stationOf(bus), ends: [fromBus, toBus].map(stationOf), circuit, kv: buses[bus].baseKv },
      ...{ number: 500 + ((element * 37) % 9973), feeder: feeders.get(`${bus} ${element}`) },
      isTransformer: buses[fromBus].baseKv !== buses[toBus].baseKv,
    });
    return column(`${bay}.${unit}`, signOf(meter) * network.baseMva, `${kind} ${element + 1} ${signOf(meter)}`);
  });
  const single = columns.filter(({ tag }) => columns.filter((other) => other.tag === tag).length === 1);
  const noise = () => 0.035 * (random() - 0.5);
  const readings = [...timesMs.keys()].flatMap((snapshot) =>
    single.map(({ at, factor }) => {
      const pu = truth.valuesPu[snapshot * meterCount + at];
      return factor * (inputs.meters[at].kind === 'Vm' ? pu + 0.2 * noise() : pu * (1 + noise()) + 0.1 * noise());
    }),
  );
  const history = historyInMemory(
    single.map(({ tag }) => tag),
    timesMs,
    readings,
  );
  const proposals = [...proposeForTags(new Elements(network), history, []).values()];
  const made = proposals.flatMap(({ row, confidence }, at) =>
    row.kind
      ? [
          {
            tag: row.tag,
            got: `${row.kind} ${row.element} ${row.scale || 1}`,
            expected: single[at].expected,
            confidence,
            note: row.note,
          },
        ]
      : [],
  );
  const wrong = made.filter(({ got, expected }) => got !== expected);
  return { share: (made.length - wrong.length) / single.length, wrong, proposals };
}
