import type { MeasurementKind } from '../../../src-workers/network/measurements';
import type { Settings } from '../settings';
import type { PlantedValue } from '../simulate/planted';

/** The true voltages at some times, one row a time and one column a bus. NaN where a bus has none. */
export interface Truth {
  /** Strictly ascending. */
  timesMs: Float64Array;
  vmPu: Float64Array;
  vaRad: Float64Array;
  /** Where the true network is not the file's. Without it, the file and its tags are taken as right. */
  planted?: PlantedValue[];
}

/** What is done to the readings before any cleaning. */
export type Treatment = Required<Pick<Settings, 'badData' | 'calibrate'>>;

export const STEPS = ['as-read', 'bad-data', 'calibration', 'cleaning'] as const;

/** What one step of an estimate adds to those before it. */
export interface Share {
  step: (typeof STEPS)[number];
  label: string;
  /** As a row's, with this step and those before it. */
  score: number | null;
  /** The score before it over this one. Null for the first. */
  gain: number | null;
  /** Of the whole gain, from 0 to 1. */
  share: number | null;
  unsolved: number;
}

export type Candidate = Pick<Settings, 'method' | 'partition'>;

/** Mean absolute errors in per unit and radians. Null where there is nothing to measure one on. */
export interface Errors {
  /** Of Vm and Va together. Null without a truth. */
  state: number | null;
  /** Of h(x̂): against the truth at every meter, or without one against the readings of the held-out meters. */
  meters: number | null;
  byGroup: Partial<Record<MeasurementKind, number>>;
  /** Of what WLS was given. Null without a truth. */
  cleaned: number | null;
}

export interface ComparisonRow extends Candidate {
  /** "plain WLS", "rbec, divided" */
  label: string;
  /** Why it could not be run. Such a row has no figures. */
  failure: string | null;
  errors: Errors;
  /** Plain WLS's errors over these. */
  gains: Errors;
  /** What ranks it, lower being better: the state error, or the held-out error as a multiple of plain WLS's. */
  score: number | null;
  /** True for the best, and for whatever cannot be told apart from it. */
  tiedWithBest: boolean;
  /** The labels of the other rows that it cannot be told apart from. */
  tiedWith: string[];
  /** Snapshots with any status but `solved`. */
  unsolved: number;
  /** Wall time to clean and solve. */
  seconds: number;
  /** The most shared memory in use at once. */
  memoryBytes: number;
  warnings: string[];
}

export interface Comparison {
  basis: 'truth' | 'held-out';
  /** Those that were scored. */
  snapshots: number;
  meters: number;
  heldOutTags: string[];
  /** That of every row, plain WLS's included. */
  treatment: Treatment;
  /** Best first. */
  rows: ComparisonRow[];
  /** From the readings as they are, through each part of the treatment, to the best cleaning. */
  shares: Share[];
  /** Which is best, whether cleaning helps, whether to divide, and where the gain comes from: a sentence each. */
  verdicts: string[];
}
