import type { MeasurementKind } from '../../src-workers/network/measurements';
import type { NoiseModel } from '../../src-workers/simulation/noise';
import type { PaperNetwork } from './networks';

// The figures that the paper prints: mean absolute errors in per unit.

export const CITATION =
  'Yang, Qiu, Chu, Mi, Shi and Liu, "Improving Power System State Estimation Based on Matrix-Level Cleaning"';

/** σ of powers. That of voltages is a fifth of it. */
export const NOISE_LEVELS = [0.025, 0.05, 0.075, 0.1];

/** State errors at each of those levels. */
export const STATE_ERRORS: Record<PaperNetwork, { wls: number[]; rbec: number[] }> = {
  30: { wls: [0.0039, 0.0082, 0.0154, 0.0174], rbec: [0.001, 0.0015, 0.0015, 0.0014] },
  57: { wls: [0.0049, 0.0108, 0.0166, 0.0195], rbec: [0.001, 0.0016, 0.0021, 0.0022] },
  118: { wls: [0.0052, 0.0146, 0.0186, 0.0174], rbec: [0.0007, 0.0013, 0.0017, 0.0018] },
  300: { wls: [0.0082, 0.0184, 0.0233, 0.0239], rbec: [0.0006, 0.0008, 0.0014, 0.0017] },
  1354: { wls: [0.0063, 0.0183, 0.0245, 0.0273], rbec: [0.0011, 0.0011, 0.0014, 0.0019] },
  3120: { wls: [0.0332, 0.0482, 0.0547, 0.0674], rbec: [0.0013, 0.0015, 0.0015, 0.0018] },
  6468: { wls: [0.0186, 0.0315, 0.0424, 0.047], rbec: [0.001, 0.0013, 0.0015, 0.0018] },
  9241: { wls: [0.0271, 0.0494, 0.0631, 0.078], rbec: [0.0005, 0.0007, 0.0009, 0.0013] },
};

/** On 1354 buses, at 5%. */
export const DETAILED = {
  raw: 0.0395,
  cleaned: { whole: 0.0082, groups: 0.0097 },
  state: { whole: 0.0011, groups: 0.0014 },
  eigenvalues: {
    E: { measured: 1623.3825, cleaned: 102.3944 },
    F: { measured: 1448.2478, cleaned: 93.0455 },
    D: { measured: 62.425, cleaned: 4.0329 },
  },
};

/** On 1354 buses: the readings, h(x̂) after WLS and after R-WLS, and the readings once each group is cleaned alone. */
export const GROUPS: Partial<Record<MeasurementKind, { raw: number; wls: number; rbec: number; divided: number }>> = {
  Pt: { raw: 0.044, wls: 3.5306, rbec: 0.1206, divided: 0.0117 },
  Pf: { raw: 0.0469, wls: 3.6494, rbec: 0.1315, divided: 0.0115 },
  Pb: { raw: 0.039, wls: 2.9567, rbec: 0.1287, divided: 0.0106 },
  Qt: { raw: 0.0441, wls: 3.6455, rbec: 0.136, divided: 0.0102 },
  Qf: { raw: 0.0473, wls: 3.9787, rbec: 0.1324, divided: 0.0146 },
  Qb: { raw: 0.035, wls: 2.4066, rbec: 0.0978, divided: 0.0083 },
  Vm: { raw: 0.0062, wls: 0.0039, rbec: 0.0012, divided: 0.0016 },
};

/** State errors on 1354 buses. */
export const BY_NOISE_MODEL: Record<NoiseModel, { wls: number; rbec: number }> = {
  gaussian: { wls: 0.0183, rbec: 0.0011 },
  laplace: { wls: 0.0246, rbec: 0.0102 },
  semicircle: { wls: 0.0427, rbec: 0.0292 },
  triangular: { wls: 0.028, rbec: 0.0141 },
  nig: { wls: 0.0195, rbec: 0.0032 },
};

/** State errors at 5%. */
export const OTHER_CLEANERS: Partial<Record<PaperNetwork, Record<'nls' | 'cvc' | 'iso-cvc', number>>> = {
  30: { nls: 0.0019, cvc: 0.0074, 'iso-cvc': 0.0016 },
  57: { nls: 0.0019, cvc: 0.0089, 'iso-cvc': 0.0017 },
  118: { nls: 0.0015, cvc: 0.0102, 'iso-cvc': 0.0012 },
  300: { nls: 0.0012, cvc: 0.0098, 'iso-cvc': 0.0007 },
};

/** The range of R-WLS's state error over time, on 300 buses. */
export const TIME_VARYING = { lowest: 0.00075, highest: 0.00095 };
