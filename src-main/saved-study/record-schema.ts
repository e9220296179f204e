import { z } from 'zod';
import { isBusKind, MEASUREMENT_KINDS } from '../../src-workers/network/measurements';
import { NETWORK_PARAMETERS } from '../../src-workers/network/schedule';
import { LIMITS, type Violation } from '../../src-workers/units/limits';
import type { SnapshotVerdict } from '../../src-workers/window';
import { CONTROL_KINDS, type ControlTag } from '../formats/meters/meter';
import { CALIBRATED_PARAMETERS } from '../results/calibration-file';
import { FINDING_KINDS } from '../results/findings';
import type { Assessment, KeptMeter, RunRecord } from '../results/run';
import { BAD_DATA_RULES, CALIBRATE_RULES, ESTIMATORS, METHODS, PARTITIONS, type Settings } from '../study/settings';
import type { CalibratedValue, Finding } from '../study/types';
import { networkSchema } from './network-schema';
import { type EveryField, index, real, sha256, text, timeMs } from './values';

export const settingsSchema = z.object({
  method: z.enum(METHODS),
  partition: z.enum(PARTITIONS),
  maxRows: z.int().positive().optional(),
  window: z.int().positive().optional(),
  ratio: z.number().positive().optional(),
  at: z.union([z.enum(['newest', 'all']), timeMs]),
  badData: z.enum(BAD_DATA_RULES),
  zeroInjection: z.boolean(),
  calibrate: z.enum(CALIBRATE_RULES).optional(),
  estimator: z.enum(ESTIMATORS).optional(),
  pseudoLoads: z.boolean().optional(),
} satisfies EveryField<Settings>);

const span = { fromMs: timeMs, toMs: timeMs };
const quantity = { kind: z.enum(MEASUREMENT_KINDS), element: index, device: index.optional() };

const meter = z.object({
  ...{ ...quantity, plus: z.object(quantity).array().optional(), isPseudo: z.boolean().optional() },
  ...{ tag: text, tagIndex: index, unit: text, puPerUnit: z.number(), bias: z.number() },
  sigma: z.union([z.number(), z.object({ share: z.number() }), z.null()]),
  ...{ cleanedCount: index, removedSquares: real, residualRms: real },
} satisfies EveryField<KeptMeter>);

const controlTag = z.object({
  ...{ tag: text, tagIndex: index, kind: z.enum(CONTROL_KINDS), element: index, device: index.optional() },
  ...{ unit: text, scale: z.number() },
} satisfies EveryField<ControlTag>);

const chiSquare = z.object({ value: real, degreesOfFreedom: real, limit: real, passed: z.boolean() }).nullable();
const verdict = z.object({
  status: z.enum(['solved', 'partial', 'unobservable', 'ill-conditioned', 'not-converged', 'implausible']),
  ...{ iterations: index, lastStepPu: real, chiSquare, chiSquareAccepted: chiSquare.optional() },
} satisfies EveryField<SnapshotVerdict>);

const spectrum = z.object({
  ...{ label: text, meters: index, snapshots: index, complete: z.boolean() },
  ...{ before: real.array(), after: real.array() },
});
const change = z.object({ first: z.int(), parameter: z.enum(NETWORK_PARAMETERS), element: index, value: real });

const finding = z.object({
  ...{ ...span, kind: z.enum(FINDING_KINDS), tag: text, busIds: z.number().array(), detail: text },
  ...{ branch: index.optional(), effectPu: real.optional() },
} satisfies EveryField<Finding>);

const violation = z.object({
  ...{ ...span, limit: z.enum(LIMITS), element: index },
  ...{ worstMs: timeMs, worstPu: real, boundPu: real, sigmaPu: real },
} satisfies EveryField<Violation>);

const calibratedValue = z.object({
  ...{ ...span, subject: text, parameter: z.enum(CALIBRATED_PARAMETERS) },
  ...{ filed: real, estimated: real, sigma: real, unit: text },
} satisfies EveryField<CalibratedValue>);

const assessment = z.object({
  ...{ ties: index.array(), violations: violation.array(), calibration: calibratedValue.array() },
  ...{ lossesPu: real.array(), vmSigmaPu: real.array(), flowSigmaPu: real.array(), missingReadings: index },
} satisfies EveryField<Assessment>);

function holdsTogether({ network, meters, controlTags, timesMs, verdicts, windows, assessment }: RunRecord): boolean {
  const exists = (element: number, isBus: boolean): boolean => element < network[isBus ? 'buses' : 'branches'].length;
  const changes = windows.flatMap((window) => window.changes);
  return (
    verdicts.length === timesMs.length &&
    windows.reduce((next, { first, count }) => (first === next ? next + count : NaN), 0) === timesMs.length &&
    windows.every((window) => window.sigmaPu.length === meters.length) &&
    changes.every(({ parameter, element }) => exists(element, parameter.startsWith('shunt'))) &&
    network.branches.every(({ fromBus, toBus }) => exists(fromBus, true) && exists(toBus, true)) &&
    meters.every(({ kind, element }) => exists(element, isBusKind(kind))) &&
    controlTags.every(({ kind, element }) => exists(element, kind === 'Shunt')) &&
    (assessment?.violations ?? []).every(({ limit, element }) => exists(element, limit !== 'rating'))
  );
}

export const recordSchema = z
  .object({
    settings: settingsSchema,
    files: z.object({ role: z.enum(['network', 'measurements', 'meters', 'calibration']), path: text, sha256 }).array(),
    network: networkSchema,
    meters: meter.array(),
    controlTags: controlTag.array(),
    timesMs: timeMs.array().min(1),
    verdicts: verdict.array(),
    windows: z
      .object({ first: index, count: index, changes: change.array(), sigmaPu: real.array(), spectra: spectrum.array() })
      .array(),
    findings: finding.array(),
    assessment: assessment.optional(),
    totals: z.object({
      ...{ snapshots: index, unsolved: index, sharedMemoryBytes: real, warnings: text.array() },
      seconds: z.object({ read: real, clean: real, solve: real, write: real }),
    }),
  } satisfies EveryField<RunRecord>)
  .refine(holdsTogether, 'the parts of a run do not fit together');
