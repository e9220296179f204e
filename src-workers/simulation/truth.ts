import { InputError } from '../errors';
import { MeasurementModel } from '../network/measurement-model';
import type { MeteredNetwork } from '../network/measurements';
import { PowerFlow } from '../network/power-flow';
import type { Network } from '../network/model';
import { type NetworkChange, Timeline } from '../network/schedule';
import { restlessGeneration } from './generation';
import { loadLevels } from './load';
import type { Scenario } from './scenario';

export interface TrueSnapshot {
  /** One a bus; NaN where it is not energised. */
  vmPu: Float64Array;
  vaRad: Float64Array;
  /** h(x), one a meter. */
  valuesPu: Float64Array;
}

/**
 * The solved power flow of any snapshot, on the network with its `changes`. Every generator follows the total load, and
 * the reference takes the change in losses. The next call reuses the arrays.
 */
export function trueSnapshots(
  grid: MeteredNetwork,
  scenario: Scenario,
  changes: NetworkChange[] = [],
): (snapshot: number) => TrueSnapshot {
  const { name, buses, generators, baseMva } = grid.network;
  const timeline = new Timeline(grid.network, changes);
  const departuresAt = scenario.load === 'restless' ? restlessGeneration(grid.network, scenario) : undefined;
  const setLevels = loadLevels(grid.network, scenario);
  const [activeLevels, reactiveLevels, vmPu, vaRad] = [0, 1, 2, 3].map(() => new Float64Array(buses.length));
  const injectionsPu = new Float64Array(2 * buses.length);
  const fileLoadPu = buses.reduce((sum, bus) => sum + bus.loadPPu, 0);
  let last: TrueSnapshot | undefined;
  let regime: { network: Network; flow: PowerFlow; model: MeasurementModel } | undefined;
  return (snapshot) => {
    const network = timeline.at(snapshot);
    if (last && regime?.network === network && scenario.load === 'steady') return last;
    if (regime?.network !== network)
      regime = { network, flow: new PowerFlow(network), model: new MeasurementModel({ ...grid, network }) };
    const { flow, model } = regime;
    setLevels(snapshot, activeLevels, reactiveLevels);
    let loadPu = 0;
    buses.forEach(({ loadPPu, loadQPu }, bus) => {
      injectionsPu[2 * bus] = -loadPPu * activeLevels[bus];
      injectionsPu[2 * bus + 1] = -loadQPu * reactiveLevels[bus];
      loadPu -= injectionsPu[2 * bus];
    });
    const dispatch = fileLoadPu > 0 ? loadPu / fileLoadPu : 1;
    for (const { bus, pPu, qPu, inService } of generators) {
      if (!inService) continue;
      injectionsPu[2 * bus] += pPu * dispatch;
      injectionsPu[2 * bus + 1] += qPu * dispatch;
    }
    departuresAt?.(snapshot).forEach((pPu, plant) => (injectionsPu[2 * generators[plant].bus] += pPu * dispatch));
    const { converged, iterations, mismatchPu, worstBus } = flow.solve(injectionsPu);
    if (!converged) {
      const left = `${(mismatchPu * baseMva).toPrecision(3)} MVA is left at bus ${buses[worstBus].id}`;
      const problem = `the power flow of snapshot ${snapshot + 1} has no solution: after ${iterations} iterations ${left}`;
      const steady = scenario.load === 'steady' ? '' : ' If that converges, use --load steady.';
      const fewer = changes.length > 0 ? ' Another --seed or fewer --errors may help too.' : '';
      throw new InputError(name, problem, `Check the network with gridsieve powerflow.${steady}${fewer}`);
    }
    const [voltages, state] = [flow.voltages(), flow.state.slice()];
    flow.isEnergised.forEach((isEnergised, bus) => {
      vaRad[bus] = isEnergised ? voltages[2 * bus] : NaN;
      vmPu[bus] = isEnergised ? voltages[2 * bus + 1] : NaN;
      if (!isEnergised) state.fill(0, 2 * bus, 2 * bus + 2);
    });
    return (last = { vmPu, vaRad, valuesPu: model.evaluate(state) });
  };
}
