import type { MeasurementKind } from '../../src-workers/network/measurements';
import type { Network } from '../../src-workers/network/model';
import type { NoiseModel } from '../../src-workers/simulation/noise';
import type { Settings } from '../study/settings';

/** One method on one simulated history. With a network, it decides an outcome. */
export interface Trial extends Pick<Settings, 'method' | 'partition' | 'maxRows' | 'ratio' | 'window'> {
  seed: number;
  load: 'steady' | 'two-buses';
  noise: NoiseModel;
  powerNoise: number;
  voltageNoise: number;
  /** The method is told a variance that is too high or too low, meter by meter at random, by this share. */
  varianceError: number;
  /** Normally the bias is known and removed. */
  biasLeftIn: boolean;
}

/** A unit of work, as plain JSON. */
export interface Cell {
  network: Network;
  trial: Trial;
}

/** Mean absolute errors in per unit: of the readings, of what WLS was given, and of h(x̂). */
export interface MeterErrors {
  raw: number;
  cleaned: number;
  estimated: number;
}

/** Eigenvalues of E = ZZᵀ/T. */
export interface SpectrumOutcome {
  /** Of the first matrix, at the ranks given, which count from 1. */
  label: string;
  meters: number;
  snapshots: number;
  ranks: number[];
  truth: number[];
  measured: number[];
  cleaned: number[];
  /** Mean absolute errors of the eigenvalues, over all the matrices. */
  errors: Record<'E' | 'F' | 'D', { measured: number; cleaned: number }>;
}

/** What a cell gives, as plain JSON. Errors are over the newest snapshots that were solved. */
export interface Outcome {
  /** Of Vm and Va together. Null when no snapshot was solved. */
  stateError: number | null;
  stateErrorBySnapshot: (number | null)[];
  meters: MeterErrors;
  byGroup: Partial<Record<MeasurementKind, MeterErrors>>;
  /** What WLS was given minus h(x̂), and h(x̂) minus the truth, in σ: the means, and the newest snapshot's by meter. */
  residuals: { mean: number; byMeter: number[] };
  trueErrors: { mean: number; byMeter: number[] };
  spectrum: SpectrumOutcome | null;
  unsolved: number;
  /** Wall time to make the readings, clean them and solve. */
  seconds: number;
  notes: string[];
}
