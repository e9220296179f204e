import { estimate, powerFlow } from '../../src-main/index';
import { Random } from '../../src-workers/simulation/random';

const DEGREES = 180 / Math.PI;
const UNITS = { P: 'MW', Q: 'Mvar', Vm: 'pu', If: 'A', It: 'A', Va: 'deg', Ia: 'deg' };
const SIGMAS = { MW: 0.2, Mvar: 0.2, pu: 0.002, A: 1, deg: 0.02 };

/** What a sound meter reads, worked out from a power flow's voltages and flows alone. */
export function trueReading(network, flow, kind, element) {
  if (String(element).includes('+'))
    return element.split('+').reduce((sum, part) => sum + trueReading(network, flow, kind, Number(part)), 0);
  const part = kind[0] === 'P' ? 'p' : 'q';
  if (/^[PQI]a?[ft]$/.test(kind)) {
    const end = kind.endsWith('f') ? 'From' : 'To';
    const bus = network.branches[element - 1][`${end.toLowerCase()}Bus`];
    const [pPu, qPu] = ['p', 'q'].map((own) => flow.branches[element - 1][`${own}${end}Pu`]);
    if (kind[0] !== 'I') return (part === 'p' ? pPu : qPu) * network.baseMva;
    if (kind[1] === 'a') return (flow.buses[bus].vaRad - Math.atan2(qPu, pPu)) * DEGREES;
    const kv = flow.buses[bus].vmPu * network.buses[bus].baseKv;
    return (1000 * Math.hypot(pPu, qPu) * network.baseMva) / (Math.sqrt(3) * kv);
  }
  const bus = network.buses.findIndex(({ id }) => id === element);
  const [solved, filed] = [flow.buses[bus], network.buses[bus]];
  if (kind[0] === 'V') return kind === 'Vm' ? solved.vmPu : solved.vaRad * DEGREES;
  if (kind === 'Qs') return filed.shuntBPu * solved.vmPu ** 2 * network.baseMva;
  const [netPu, loadPu] = [solved[`${part}Pu`], filed[`load${kind[0]}Pu`]];
  return { b: netPu, l: loadPu, g: netPu + loadPu }[kind[1]] * network.baseMva;
}

/** The tags of every flow at both ends, injection and voltage. */
export const allTags = ({ buses, branches }) => [
  ...branches.flatMap((_, at) => ['Pf', 'Qf', 'Pt', 'Qt'].map((kind) => `${kind}_${at + 1}`)),
  ...buses.flatMap(({ id }) => ['Pb', 'Qb', 'Vm'].map((kind) => `${kind}_${id}`)),
];

/**
 * A history for the library. `actual` changes a copy of the filed network into the true one at a snapshot, `read` turns
 * a true value into its reading, and `describe` adds to a meter's row. Loads swing, each in its own way.
 */
export function studyOf(filed, options = {}) {
  const { tags = allTags(filed), snapshots = 1, noise = 0, swing = 0.3, actual, read, describe, logs = [] } = options;
  const meters = tags.map((tag) => {
    const [kind, element] = tag.split('_');
    const unit = UNITS[kind[0]] ?? UNITS[kind.slice(0, 2)];
    return { tag, kind, element: Number(element) || element, unit, sigma: SIGMAS[unit], ...describe?.(tag) };
  });
  const [random, readings, truth] = [new Random(11), [], []];
  for (let at = 0; at < snapshots; at++) {
    const network = structuredClone(filed);
    network.buses.forEach((bus, index) => {
      bus.loadPPu *= 1 + swing * Math.sin(at / (17 + 5 * index));
      bus.loadQPu *= 1 + swing * Math.sin(at / (31 + 3 * index));
    });
    actual?.(network, at);
    const flow = powerFlow(network);
    truth.push(flow);
    for (const { tag, kind, element, sigma, role } of meters) {
      const value = trueReading(network, flow, kind, element) || 0;
      const noisy = role ? value : value + noise * sigma * random.normal();
      readings.push(read?.(tag, noisy, at, (other) => trueReading(network, flow, other, element)) ?? noisy);
    }
    readings.push(...logs.map(({ valueAt }) => valueAt(at)));
  }
  const study = {
    network: filed,
    tags: [...tags, ...logs.map(({ tag }) => tag)],
    timesMs: truth.map((_, at) => 60_000 * at),
    readings,
    meters: [...meters, ...logs],
  };

  /** `worstPu` is the largest error of a magnitude or an angle, and `named` the findings that blame something. */
  async function run(settings = {}) {
    const result = await estimate(study, { at: 'all', workers: 2, ...settings });
    const errorsPu = truth
      .flatMap(({ buses }) => buses)
      .flatMap(({ vmPu, vaRad }, cell) => (vmPu > 0 ? [result.vmPu[cell] - vmPu, result.vaRad[cell] - vaRad] : []))
      .map(Math.abs);
    const named = result.findings
      .filter(({ kind }) => !/^(event|critical|sigma|unobservable|gap)$/.test(kind))
      .map(({ kind, tag }) => `${kind} ${tag}`.trim());
    const meanPu = errorsPu.reduce((sum, pu) => sum + pu) / errorsPu.length;
    return { ...result, named, meanPu, worstPu: Math.max(...errorsPu) };
  }
  return { study, truth, run };
}
