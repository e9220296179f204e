import type { FieldError } from './field-errors';
import type { NoiseModel } from './noise';

export const LOAD_MODELS = ['moving', 'restless', 'steady'] as const;
/** `two-buses` is the paper's time-varying case: two active loads move, and the others stay. */
export type LoadModel = (typeof LOAD_MODELS)[number] | 'two-buses';

/** Everything but the network that decides a simulated history. */
export interface Scenario {
  load: LoadModel;
  snapshots: number;
  startMs: number;
  stepMs: number;
  seed: number;
  noise: NoiseModel;
  /** σ as a share of the mean absolute true value: of powers, and of voltage magnitudes. */
  powerNoise: number;
  voltageNoise: number;
  /** Each meter's bias is drawn evenly from within this of zero. */
  biasPu: number;
  /** Plants a few spikes, a gap, a reversed meter and a frozen one. */
  faults: boolean;
  errors: FieldError[];
  /** How many bays, lines, taps, shunts or breakers each gross error and each kind of move goes to. */
  grossCount: number;
}

/** A day of one-minute snapshots, with the paper's noise and bias. */
export const DEFAULT_SCENARIO: Scenario = {
  load: 'moving',
  snapshots: 1440,
  startMs: Date.UTC(2026, 2, 2),
  stepMs: 60_000,
  seed: 1,
  noise: 'gaussian',
  powerNoise: 0.05,
  voltageNoise: 0.01,
  biasPu: 0.03,
  faults: false,
  errors: [],
  grossCount: 3,
};

/** The defaults that go with field errors: real SCADA has little white noise, and nobody knows its bias. */
export const FIELD_DEFAULTS = { load: 'restless', powerNoise: 0.003, voltageNoise: 0.001, biasPu: 0 } as const;

export const timeOfSnapshot = ({ startMs, stepMs }: Scenario, snapshot: number): number => startMs + snapshot * stepMs;
