import type { Network } from '../../src-workers/network/model';
import type { MeterKind } from '../formats/meters/row';

/** A row of meters.csv. A tag such as `Pf_12` needs no kind, element or unit. */
export interface MeterDescription {
  tag: string;
  kind?: MeterKind;
  /**
   * A bus's number, or a branch's 1-based row, `from-to` or `from-to-circuit`; or an identifier or a unique name, of a
   * generator, load or shunt too. `1+21` is the sum of two powers.
   */
  element?: number | string;
  unit?: string;
  /** In the meter's unit, or a share of its mean absolute reading. Estimated when absent. */
  sigma?: number | `${number}%`;
  bias?: number;
  scale?: number;
  /** `pseudo` marks a forecast or a profile. */
  role?: 'pseudo';
}

/** A network and its history. Nothing in it is ever changed. */
export interface Study {
  network: Network;
  tags: readonly string[];
  /** In ms since 1970, UTC, strictly ascending. */
  timesMs: ArrayLike<number>;
  /** Tag j at snapshot t is `readings[t * tags.length + j]`, in the meter's unit. NaN is a missing reading. */
  readings: ArrayLike<number>;
  meters?: readonly MeterDescription[];
}

/** Bus b at snapshot t is `[t * network.buses.length + b]`. NaN where a bus has no voltage. */
export interface Voltages {
  timesMs: Float64Array;
  vmPu: Float64Array;
  vaRad: Float64Array;
}

export interface RunOptions {
  /** One a core by default. */
  workers?: number;
  /** Aborting it rejects the call with a CancelledError. */
  signal?: AbortSignal;
  /** Called with a rough share of the work done, from 0 to 1. */
  onProgress?: (fraction: number) => void;
}
