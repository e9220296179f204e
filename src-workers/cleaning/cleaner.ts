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
