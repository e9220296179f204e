import { Residuals } from '../estimation/residuals';
import type { WindowFinding } from '../findings';
import { type MeteredNetwork, plainTag } from '../network/measurements';
import type { ContinuousParameter } from '../network/parameter-slopes';
import { inTimeOrder, type NetworkChange, type NetworkParameter, parameterOf } from '../network/schedule';
import { counted, rounded, utc, withUnit } from '../network/wording';
import { groupBy, highest, indicesWhere } from '../shared/collections';
import { spanOf, type Stretch } from '../shared/stretches';
import { readShared } from '../shared/value';
import { changesOf, type Window } from '../window';
import { STEP_SHARES } from './controls';
import type { JointSystem } from './joint-system';
import type { LinearScans } from './linear-scans';
import { appliesAt, type Parameter, PRIORS } from './parameters';
import type { Priors, Release } from './priors';
import { areApart } from './snapping';

/** A row of calibration.csv, in per unit and radians. `element` is a meter for a ratio, a phase or an offset. */
export interface FittedValue extends Stretch {
  parameter: 'ratio' | 'phase' | 'offset' | 'status' | ContinuousParameter;
  element: number;
  filed: number;
  estimated: number;
  sigma: number;
}

/** A value is named when it is this many of its own σ from the file's, and as many times its family's usual error. */
const NAMED_SIGMAS = 3.5;

export const SUBJECTS: Partial<Record<NetworkParameter | 'status', string>> = {
  ...{ tapRatio: 'Tap', shiftRad: 'Tap', shuntBPu: 'Shunt', status: 'Status' },
  ...{ rPu: 'R', xPu: 'X', chargingPu: 'B', conductancePu: 'G' },
};

/** `Tap_12`, `Shunt_5`, `X_7`. */
export function subjectOf(
  { buses }: MeteredNetwork['network'],
  parameter: NetworkParameter | 'status',
  element: number,
) {
  return `${SUBJECTS[parameter]}_${parameter === 'shuntBPu' ? buses[element].id : element + 1}`;
}

const NAMES: Partial<Record<ContinuousParameter, string>> = {
  ...{ tapRatio: 'ratio', shiftRad: 'phase shift', shuntBPu: 'shunt' },
  ...{ rPu: 'resistance', xPu: 'reactance', chargingPu: 'susceptance', conductancePu: 'no-load loss' },
};

/** Puts a finished fit into changes of the network, values and findings. */
export class FitReport {
  private readonly grid: MeteredNetwork;
  private readonly logged: NetworkChange[];
  private readonly whole: Stretch;
  /** By the index of a network parameter that is no position: its values in time. */
  private readonly ofNetwork = new Map<number, (FittedValue & { own: number })[]>();

  constructor(
    private readonly window: Window,
    private readonly parameters: Parameter[],
    private readonly fitted: Float64Array,
    private readonly priors: Priors,
    private readonly system: JointSystem,
    private readonly scans: LinearScans,
  ) {
    this.grid = readShared(window.grid);
    this.logged = changesOf(window);
    this.whole = { first: 0, last: window.snapshotCount - 1 };
    const loggedOf = groupBy(this.logged, ({ parameter, element }) => `${parameter} ${element}`);
    const used = indicesWhere(parameters.length, (index) => parameters[index].of && parameters[index].scale > 0);
    for (const [base, members] of groupBy(used, (index) => parameters[index].position?.base ?? index)) {
      const { parameter, element } = parameters[base].of!;
      const logs = loggedOf.get(`${parameter} ${element}`) ?? [];
      const cuts = members.flatMap((index) =>
        index === base ? [] : [parameters[index].position!.first, parameters[index].position!.last + 1],
      );
      const firsts = [...new Set([0, ...cuts, ...logs.map(({ first }) => first)])]
        .filter((at) => at <= this.whole.last)
        .sort((a, b) => a - b);
      const values = firsts.map((first, at) => {
        const filed =
          logs.findLast((log) => log.first <= first)?.value ?? parameterOf(this.grid.network, parameter, element);
        const applied = members.filter((index) => appliesAt(parameters[index], first));
        const estimated = applied.reduce((sum, index) => sum + fitted[index], filed);
        const last = (firsts[at + 1] ?? window.snapshotCount) - 1;
        return {
          first,
          last,
          parameter,
          element,
          filed,
          estimated,
          sigma: this.deviationOf(applied),
          own: applied.at(-1)!,
        };
      });
      this.ofNetwork.set(base, values);
    }
  }

  changes(): NetworkChange[] {
    const fitted = [...this.ofNetwork.values()].flat();
    const keys = new Set(fitted.map(({ parameter, element }) => `${parameter} ${element}`));
    return inTimeOrder([
      ...this.logged.filter(({ parameter, element }) => !keys.has(`${parameter} ${element}`)),
      ...fitted.map(({ first, parameter, element, estimated }) => ({
        first,
        parameter: parameter as NetworkParameter,
        element,
        value: estimated,
      })),
    ]);
  }

  values(): FittedValue[] {
    const { parameters, fitted } = this;
    const kindOf = ({ family }: Parameter) =>
      family === 'phase' ? family : family === 'offset' || family === 'angle' ? 'offset' : 'ratio';
    const uses = parameters.flatMap((one, index) =>
      one.scale > 0 ? one.meters.map((meter) => ({ meter, index, kind: kindOf(one) }) as const) : [],
    );
    const ofMeters = [...groupBy(uses, ({ meter, kind }) => `${meter} ${kind}`).values()].map((own): FittedValue => {
      const [{ meter, kind }, indices] = [own[0], own.map(({ index }) => index)];
      const filed = Number(kind === 'ratio');
      const estimated = indices.reduce((sum, index) => sum + fitted[index], filed);
      return { ...this.whole, parameter: kind, element: meter, filed, estimated, sigma: this.deviationOf(indices) };
    });
    return [...ofMeters, ...[...this.ofNetwork.values()].flat()];
  }

  /** The steady errors that get a finding. */
  named(): Parameter[] {
    const steady = [...this.priors.released].filter(([index]) => !this.parameters[index].control);
    return steady.filter(([index, release]) => this.ofSteady(index, release)).map(([index]) => this.parameters[index]);
  }

  findings(): WindowFinding[] {
    const { parameters, scans } = this;
    const typical = scans.all[scans.all.length >> 1];
    typical.solver.normal.restore(typical.factor);
    const residuals = new Residuals(typical.solver.normal);
    residuals.loadVariances(typical.weights);
    const effectOf = (index: number, size: number): number => {
      const [from, to] = [scans.model.columns.start[index], scans.model.columns.start[index + 1]];
      const column = {
        rows: [...scans.model.columns.items.subarray(from, to)],
        values: [...typical.slopes.subarray(from, to)],
      };
      return residuals.effectPu(column, size, 2 * this.grid.network.buses.length);
    };
    return [...this.priors.released].flatMap(([index, release]) => {
      const found = parameters[index].control ? this.ofControl(index, release) : this.ofSteady(index, release);
      if (!found) return [];
      const { size, ...finding } = found;
      const others = release.criticalSet.slice(0, 3).map((other) => this.nameOf(other.index));
      const doubt = others.length > 0 ? ` The readings would fit an error in ${others.join(' or ')} too.` : '';
      return [{ ...finding, detail: finding.detail + doubt, effectPu: effectOf(index, size) }];
    });
  }

  private deviationOf(indices: number[]): number {
    const variances = indices.flatMap((one) =>
      indices.map((other) =>
        one === other ? this.system.covariance(one, one) : this.system.covariance(one, other) || 0,
      ),
    );
    return Math.sqrt(
      Math.max(
        0,
        variances.reduce((sum, variance) => sum + variance, 0),
      ),
    );
  }

  private nameOf(index: number): string {
    const { of, meters, family } = this.parameters[index];
    const { network, measurements } = this.grid;
    if (of) return subjectOf(network, of.parameter, of.element);
    return `the ${family === 'phase' || family === 'offset' ? family : 'ratio'} of the meter on ${plainTag(network, measurements[meters[0]])}`;
  }

  private ofSteady(index: number, release: Release): (WindowFinding & { size: number }) | undefined {
    const { family, scale, meters, of } = this.parameters[index];
    const isShared = release.criticalSet.some(({ isAsLikely }) => isAsLikely);
    const [size, sigma] = isShared
      ? [release.size, Math.abs(release.size) / Math.sqrt(release.square)]
      : [this.fitted[index], this.deviationOf([index])];
    const usual = scale * Math.max(PRIORS[family].usual, this.priors.usual[family]);
    if (Math.abs(size) < NAMED_SIGMAS * Math.max(sigma, usual)) return undefined;
    // An offset that the meter's own σ allows is no fault.
    if (family === 'offset' && Math.abs(size) < 2 * scale) return undefined;
    const done = isShared ? 'Corrected in part' : 'Corrected in this run';
    const { network, measurements } = this.grid;
    if (of) {
      const [{ filed }] = this.ofNetwork.get(index)!;
      const share =
        filed === 0 ? '' : `, ${rounded(Math.abs((100 * size) / filed), 2)}% ${size / filed > 0 ? 'more' : 'less'}`;
      const detail = `The ${NAMES[of.parameter]} is ${rounded(filed + size)} ± ${rounded(sigma, 1)} p.u., where the network file has ${rounded(filed)}${share}. ${done}. Check the branch's data.`;
      return { kind: 'impedance', ...this.whole, tag: this.nameOf(index), branch: of.element, detail, size };
    }
    const [meter, partner] = meters;
    const inUnit = (pu: number): string =>
      withUnit(pu, family === 'phase' ? 'Va' : measurements[meter].kind, network.baseMva);
    const too = partner === undefined ? '' : `, and so ${family === 'phase' ? 'is' : 'does'} its bay's Q`;
    const isRatio = family.endsWith('Ratio') || family === 'voltmeter';
    const [seen, advice] = isRatio
      ? [
          `Reads ${rounded(100 * Math.abs(size), 2)} ± ${rounded(100 * sigma, 1)}% too ${size > 0 ? 'high' : 'low'}`,
          'Check its instrument transformers’ ratios and its scaling',
        ]
      : family === 'phase'
        ? [`Is turned by ${inUnit(size)}`, 'Check its instrument transformers’ burden and wiring']
        : [
            `Reads a steady ${inUnit(Math.abs(size))} too ${size > 0 ? 'high' : 'low'}`,
            'Calibrate it, or enter its bias in the meter table',
          ];
    return {
      kind: isRatio ? 'mis-scaled' : 'bias',
      ...this.whole,
      meter,
      detail: `${seen}${too}. ${done}. ${advice}.`,
      size,
    };
  }

  private ofControl(base: number, release: Release): (WindowFinding & { size: number }) | undefined {
    const { parameter, element, scale } = this.parameters[base].control!;
    const { network } = this.grid;
    const values = this.ofNetwork.get(base)!;
    const least = STEP_SHARES[parameter].least * scale;
    const isShared = release.criticalSet.some(({ isAsLikely }) => isAsLikely);
    const errorOf = ({ estimated, filed }: FittedValue): number => estimated - filed;
    const fit = { parameters: this.parameters, values: this.fitted, system: this.system };
    const moves = values.filter(({ own }, at) => at > 0 && areApart(fit, values[at - 1].own, own));
    const off = values.filter(
      (value) => Math.abs(errorOf(value)) > Math.max(least, isShared || moves.length > 0 ? 0 : 2.5 * value.sigma),
    );
    if (off.length === 0) return undefined;
    const inUnit = (value: number): string =>
      parameter === 'tapRatio'
        ? rounded(value, 5)
        : withUnit(Math.abs(value) < least / 2 ? 0 : value, parameter === 'shiftRad' ? 'Va' : 'Qs', network.baseMva);
    const isLogged = this.logged.some(
      (change) => change.parameter === parameter && change.element === element && change.first > 0,
    );
    const source = isLogged ? 'its tag' : 'the network file';
    const worst = highest(off, (value) => Math.abs(errorOf(value)))!;
    const listed = moves
      .slice(0, 4)
      .map((move) => `to ${inUnit(move.estimated)} at ${utc(this.window.timesMs[move.first])}`);
    const seen =
      moves.length > 0
        ? `The ${NAMES[parameter]} moved ${counted(moves.length, 'time')} with no tag to say so: from ${inUnit(values[0].estimated)} ${listed.join(', ')}${moves.length > listed.length ? ' and on' : ''}, where ${source} has ${inUnit(worst.filed)}. Followed in this run. Add its position to the export.`
        : `The ${NAMES[parameter]} is ${inUnit(worst.estimated)}, where ${source} has ${inUnit(worst.filed)}. Corrected in this run. Check its position.`;
    const place =
      parameter === 'shuntBPu'
        ? { kind: 'shunt' as const, buses: [element] }
        : { kind: 'tap' as const, branch: element };
    return { ...place, ...spanOf(off), tag: this.nameOf(base), detail: seen, size: errorOf(worst) };
  }
}
