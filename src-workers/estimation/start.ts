import type { NormalEquations } from '../linalg/sparse/normal-equations';
import { addScaled, multiplyEach } from '../linalg/vectors';
import { losslessFlows } from '../network/lossless';
import type { MeasurementModel } from '../network/measurement-model';
import { busOf, isPowerKind, type Measurement } from '../network/measurements';
import type { Row } from '../network/quantities';
import { flatState, spanningForest, type Topology, wrapAngle } from '../network/topology';
import { quantileInPlace } from '../shared/statistics';
import type { Coverage } from './observability';
import { circularMean, type PhasorAngles } from './phasor-angles';

/** While starting, no power meter is taken as better than a fifth of a large reading, the ninth decile. */
const ROUGH = { share: 0.2, quantile: 0.9, leastSigmaPu: 1e-3 };

/**
 * A first state from the readings alone. Far from the solution a precise meter does harm: its residual is all
 * linearisation error, and Gauss-Newton bends the voltages to fit it, often into a false minimum. So the start is made
 * with evened weights, first on the lossless linear model, and without the current meters, which fit a flow either way.
 */
export class ColdStart {
  private known: { topology: Topology; flat: Float64Array; forest: number[] } | undefined;

  constructor(
    private readonly model: MeasurementModel,
    private readonly normal: NormalEquations,
    private readonly phasors: PhasorAngles,
  ) {}

  /** Replaces the model's weights. */
  evenWeights(): void {
    const { weights, targetsPu, measurements } = this.model;
    const sizesPu = new Float64Array(weights.length);
    let count = 0;
    for (let row = 0; row < weights.length; row++)
      if (weights[row] > 0 && isPowerKind(measurements[row].kind)) sizesPu[count++] = Math.abs(targetsPu[row]);
    const largePu = quantileInPlace(sizesPu.subarray(0, count), ROUGH.quantile) || 0;
    const mostWeight = 1 / Math.max(ROUGH.share * largePu, ROUGH.leastSigmaPu) ** 2;
    for (let row = 0; row < weights.length; row++) {
      const letter = measurements[row].kind[0];
      if (letter !== 'V') weights[row] = letter === 'I' ? 0 : Math.min(weights[row], mostWeight);
    }
  }

  /** Fits the lossless model. Its factor stays in the normal equations, and the residuals before the fit in the model. */
  fitLossless(state: Float64Array, coverage: Coverage): void {
    const { model, normal } = this;
    const { network, nodes } = model;
    const flat = this.tree().flat.slice();
    for (const buses of coverage.apart) {
      const turnRad = network.buses[buses[0]].vaRad - flat[2 * buses[0]];
      for (const bus of buses) flat[2 * bus] += turnRad;
    }
    state.set(model.stateOf(flat));
    this.phasors.align(state, coverage);
    const { valuesPu, jacobian } = model.evaluateLinear(state, losslessFlows(network, model.topology, flat));
    model.residualsPu.set(model.targetsPu);
    addScaled(model.residualsPu, -1, valuesPu);
    normal.factor(jacobian, model.weights, coverage.held);
    const step = new Float64Array(state.length);
    normal.multiplyTransposed(multiplyEach(model.weights.slice(), model.weights, model.residualsPu), step);
    normal.solve(step);
    addScaled(state, 1, step);
    nodes.rootOf.forEach((root) => (state[2 * root + 1] = Math.min(Math.max(state[2 * root + 1], 0.5), 1.5)));
  }

  /** Takes out whole turns that long steps have put between neighbouring buses. No flow depends on them. */
  unwind(state: Float64Array, { held }: Coverage): void {
    const { flat, forest } = this.tree();
    const { terminalBus } = this.model.topology;
    const { rootOf } = this.model.nodes;
    for (let at = 0; at < forest.length; at++) {
      const angle = 2 * rootOf[terminalBus[forest[at]]];
      const near = 2 * rootOf[terminalBus[forest[at] ^ 1]];
      const acrossRad = state[angle] - flat[angle] - (state[near] - flat[near]);
      if (Math.abs(acrossRad) > Math.PI && !held[angle]) state[angle] += wrapAngle(acrossRad) - acrossRad;
    }
  }

  private tree(): NonNullable<ColdStart['known']> {
    const { network, topology } = this.model;
    if (this.known?.topology !== topology)
      this.known = { topology, flat: flatState(network, topology), forest: spanningForest(topology) };
    return this.known;
  }
}

/** The rows with each current phasor replaced by P and Q, which unlike it have slopes at a flat start. */
export function phasorsAsPowers({ measurements }: MeasurementModel, partners: Int32Array): Row[] {
  return measurements.map((row, at) =>
    partners[at] < 0 ? row : ({ ...row, kind: `${row.kind.length === 2 ? 'Q' : 'P'}${row.kind.at(-1)}` } as Row),
  );
}

/** Their values and weights, by S = V I e^(j(θ − α)) at 1 p.u., with θ from the bus's own Va or else from all. */
export function powersOfPhasors(model: MeasurementModel, partners: Int32Array) {
  const { measurements, network, targetsPu } = model;
  const [valuesPu, weights] = [targetsPu.slice(), model.weights.slice()];
  const read = [...weights.keys()].filter((row) => weights[row] > 0 && measurements[row].kind === 'Va');
  const anglesRad = new Map(read.map((row) => [measurements[row].element, targetsPu[row]]));
  const meanRad = circularMean([...anglesRad.values()]);
  for (const row of model.currentRows.filter((magnitude) => partners[magnitude] >= 0)) {
    const angle = partners[row];
    const lagRad = (anglesRad.get(busOf(network, measurements[row] as Measurement)) ?? meanRad) - targetsPu[angle];
    [valuesPu[angle], valuesPu[row]] = [targetsPu[row] * Math.cos(lagRad), targetsPu[row] * Math.sin(lagRad)];
    const weight = weights[angle] > 0 && weights[row] > 0 ? (ROUGH.share * targetsPu[row]) ** -2 : 0;
    weights[angle] = weights[row] = weight;
  }
  return { valuesPu, weights };
}
