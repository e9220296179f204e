import type { Compute } from '../linalg/dense/compute';
import type { Matrix } from '../linalg/dense/matrix';

/** The eigenvalues of one normalised matrix's covariance, largest first. */
export interface Spectrum {
  /** The matrix: "whole", "Pf", "Pf 2/3". */
  label: string;
  meters: number;
  snapshots: number;
  /** Scaled by the longer side, so that pure noise follows Marchenko-Pastur with q = shorter side / longer side. */
  before: Float64Array;
  after: Float64Array;
  /** False when only the leading eigenvalues were computed. */
  complete: boolean;
}

/** Some meters over some snapshots, as views of a window's shared arrays. One snapshot is a row. */
export interface Block {
  label: string;
  /** Without holes, except for meters that are NaN throughout. */
  readingsPu: Matrix;
  sigmaPu: Float64Array;
}

export interface CleaningRequest extends Block {
  /** Receives the cleaned snapshots from `outputFirst` on. */
  cleanedPu: Matrix;
  outputFirst: number;
  /** Nothing reads the array of the readings again up to `outputFirst`, so the cleaner may release that part. */
  isLastUse?: boolean;
  /** The moving average's length, and whether it has to end at the snapshot it cleans. */
  span: { snapshots: number; trailing: boolean };
  /** Without it, a cleaner that can do with a few eigenvalues may give no spectrum. */
  needsSpectrum?: boolean;
  /** Forbids float32, and every other short cut. */
  exact?: boolean;
}

export interface CleaningReport {
  spectrum?: Spectrum;
  /** What the user should know about how this matrix was cleaned. */
  note?: string;
}

export type Cleaner = (compute: Compute, request: CleaningRequest) => CleaningReport;
