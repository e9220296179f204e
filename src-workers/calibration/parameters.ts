import { isTie } from '../network/admittance';
import { isAngleKind, isPowerKind, type MeteredNetwork } from '../network/measurements';
import type { Network } from '../network/model';
import type { ContinuousParameter } from '../network/parameter-slopes';
import { copyOfBranch } from '../network/schedule';
import { groupBy } from '../shared/collections';
import type { Stretch } from '../shared/stretches';
import { type Control, corePuOf, isTransformer } from './controls';
import { type MeterErrors, noErrors, partnersOf } from './corrections';
import type { Step } from './steps';

/**
 * The priors, as shares of a parameter's scale. A value is off by `usual`, which is only a start and is learned from the
 * history; or, with the chance `grossChance`, by `gross`. The meters' figures are those of class 0.5 to 1 instrument
 * transformers (IEC 61869), and resistance varies with the conductor's temperature.
 */
export const PRIORS = {
  bayRatio: { usual: 0.007, gross: 0.1, grossChance: 0.01 },
  /** What a transducer adds to its bay's ratio. */
  ownRatio: { usual: 0.002, gross: 0.1, grossChance: 0.001 },
  phase: { usual: 0.004, gross: 0.05, grossChance: 0.001 },
  /** As a share of the bay's stated σ. */
  offset: { usual: 0.3, gross: 10, grossChance: 0.002 },
  voltmeter: { usual: 0.003, gross: 0.03, grossChance: 0.003 },
  angle: { usual: 0.003, gross: 0.05, grossChance: 0.003 },
  rPu: { usual: 0.07, gross: 0.7, grossChance: 0.005 },
  xPu: { usual: 0.02, gross: 0.3, grossChance: 0.01 },
  chargingPu: { usual: 0.05, gross: 0.7, grossChance: 0.005 },
  /** The magnetising power of a transformer of 1 MVA, as a share of its rating. Its no-load loss is 15% of that. */
  noLoad: { usual: 0.01, gross: 0.05, grossChance: 0.01 },
  tapRatio: { usual: 0.001, gross: 0.03, grossChance: 0.1 },
  shiftRad: { usual: 0.001, gross: 0.05, grossChance: 0.1 },
  shuntBPu: { usual: 0.02, gross: 1, grossChance: 0.1 },
};
export type Family = keyof typeof PRIORS;

const LEAST_RATIO_SIGMAS = 5;

/** An unknown that is added to what the file and the tags say. */
export interface Parameter {
  family: Family;
  /** 0 for one that only fills a node, and is held. */
  scale: number;
  /** The meters that it belongs to, P before Q. Empty for a parameter of the network. */
  meters: number[];
  of?: { parameter: ContinuousParameter; element: number };
  control?: Control;
  /** For one position of a control that moves: when it held, and the parameter that it adds to. */
  position?: Stretch & { base: number };
}

/**
 * All that a window can calibrate. Parameters 2k and 2k + 1 share a node of the sparse factor, so those that appear in
 * the same rows stand together.
 *
 * An offset is measured against its meter's `sigmaPu`. `sizesPu` are the meters' largest readings.
 */
export function parametersOf(
  grid: MeteredNetwork,
  { sigmaPu, sizesPu }: Record<'sigmaPu' | 'sizesPu', Float64Array>,
  controls: Control[],
  steps: Step[],
  snapshotCount: number,
) {
  const { network, measurements } = grid;
  const parameters: Parameter[] = [];
  const node = (...pair: Parameter[]): unknown => parameters.push(pair[0], pair[1] ?? { ...pair[0], scale: 0 });
  const ofMeters = (family: Family, scale: number, ...meters: number[]): Parameter => ({ family, scale, meters });
  const partners = partnersOf(measurements);
  measurements.forEach(({ kind, isPseudo }, meter) => {
    const partner = partners[meter];
    if (isPseudo || (partner >= 0 && kind[0] === 'Q')) return;
    const bay = partner < 0 ? [meter] : [meter, partner];
    const [bayPu, sizePu] = [sigmaPu, sizesPu].map((all) => Math.hypot(...bay.map((own) => all[own])));
    // A bay that carries next to nothing shows no ratio, and one fitted to it would be fitted to its noise.
    const ofRatio = Number(sizePu > LEAST_RATIO_SIGMAS * bayPu);
    if (kind === 'Vm' || isAngleKind(kind)) node(ofMeters(kind === 'Vm' ? 'voltmeter' : 'angle', 1, meter));
    else if (partner < 0)
      node(ofMeters('bayRatio', ofRatio, meter), ofMeters('offset', isPowerKind(kind) ? sigmaPu[meter] : 0, meter));
    else {
      node(ofMeters('bayRatio', ofRatio, ...bay), ofMeters('phase', ofRatio, ...bay));
      // A transducer's offset goes with its bay's range, but a meter's own σ has to cover it.
      node(...bay.map((own) => ofMeters('offset', Math.min(bayPu, 2 * sigmaPu[own]), own)));
      node(...bay.map((own) => ofMeters('ownRatio', ofRatio, own)));
    }
  });

  network.branches.forEach((branch, element) => {
    if (isTie(branch, network.baseMva)) return;
    const { rPu, xPu, chargingPu } = branch;
    const ofBranch = (family: Family, parameter: ContinuousParameter, scale: number): Parameter => ({
      family,
      scale: Math.abs(scale),
      meters: [],
      of: { parameter, element },
    });
    // An impedance within ten times a tie's shows in no reading, and the least correction could make a tie of it.
    if (!isTie(branch, 10 * network.baseMva))
      node(ofBranch('rPu', 'rPu', Math.hypot(rPu, 0.01 * xPu)), ofBranch('xPu', 'xPu', xPu));
    const corePu = corePuOf(network, element);
    if (isTransformer(network, element))
      node(ofBranch('noLoad', 'conductancePu', 0.15 * corePu), ofBranch('noLoad', 'chargingPu', corePu));
    else if (chargingPu !== 0) node(ofBranch('chargingPu', 'chargingPu', chargingPu));
  });

  const stepsOf = groupBy(steps, ({ control }) => control);
  controls.forEach((control, index) => {
    const { parameter, element, scale } = control;
    const own: Parameter = { family: parameter, scale, meters: [], of: { parameter, element }, control };
    const base = parameters.length;
    node(own);
    const firsts = [0, ...(stepsOf.get(index) ?? []).map(({ snapshot }) => snapshot)];
    const spans = firsts.map((first, at) => ({ first, last: (firsts[at + 1] ?? snapshotCount) - 1 }));
    // The longest position is the base itself.
    for (const span of spans.sort((one, other) => other.last - other.first - (one.last - one.first)).slice(1))
      node({ ...own, position: { ...span, base } });
  });
  return parameters;
}

export function meterErrorsOf(
  { measurements }: MeteredNetwork,
  parameters: Parameter[],
  values: Float64Array,
): MeterErrors {
  const errors = noErrors(measurements);
  const phasesRad = new Float64Array(measurements.length);
  parameters.forEach(({ family, meters }, index) =>
    meters.forEach((meter, part) => {
      if (family === 'phase') phasesRad[meter] += part ? values[index] : -values[index];
      else if (family === 'offset' || family === 'angle') errors.offsetsPu[meter] += values[index];
      else errors.ratios[meter] += values[index];
    }),
  );
  return { ...errors, crosses: phasesRad.map((phaseRad, meter) => phaseRad * errors.ratios[meter]) };
}

/** A snapshot before the window is one of a carried scan, whose controls are settled. */
export const appliesAt = ({ position, control }: Parameter, snapshot: number): boolean =>
  position ? snapshot >= position.first && snapshot <= position.last : !control || snapshot >= 0;

/** The network with the values of its parameters at `indices` added. What they leave alone stays the same object. */
export function correctedNetwork(
  network: Network,
  parameters: Parameter[],
  values: Float64Array,
  indices: number[],
): Network {
  const [buses, branches] = [network.buses.slice(), network.branches.slice()];
  for (const index of indices) {
    if (values[index] === 0) continue;
    const { parameter, element } = parameters[index].of!;
    if (parameter === 'shuntBPu' || parameter === 'shuntGPu')
      buses[element] = { ...buses[element], [parameter]: buses[element][parameter] + values[index] };
    else {
      if (branches[element] === network.branches[element]) branches[element] = copyOfBranch(branches[element]);
      branches[element][parameter] = (branches[element][parameter] ?? 0) + values[index];
    }
  }
  return { ...network, buses, branches };
}
