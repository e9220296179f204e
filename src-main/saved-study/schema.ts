import { z } from 'zod';
import { isBusKind, MEASUREMENT_KINDS } from '../../src-workers/network/measurements';
import {
  CONFLICT_RULES,
  DATE_ORDERS,
  type ImportOptions,
  LAYOUTS,
  REPEATED_HOUR_RULES,
  TIME_UNITS,
} from '../formats/history/types';
import { FINDING_KINDS } from '../results/findings';
import type { RunRecord } from '../results/run';
import { BAD_DATA_RULES, CALIBRATE_RULES, ESTIMATORS, METHODS, PARTITIONS, type Settings } from '../study/settings';

/** JSON has no NaN or infinity, so the file spells them out. */
export const spellNonFinite = (_key: string, value: unknown): unknown =>
  typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
const real = z.union([z.number(), z.enum(['NaN', 'Infinity', '-Infinity']).transform(Number)]);
const index = z.int().nonnegative();
const timeMs = z.number().min(-8.64e15).max(8.64e15);
const text = z.string();
const sha256 = z.string().regex(/^[0-9a-f]{64}$/);

export const INPUT_ROLES = ['network', 'measurements', 'meters', 'truth'] as const;
export type InputRole = (typeof INPUT_ROLES)[number];
export const MOST_WORKERS = 256;

export const importOptionsSchema = z
  .object({
    timezone: text,
    dateOrder: z.enum(DATE_ORDERS),
    timeUnit: z.enum(TIME_UNITS),
    repeatedHour: z.enum(REPEATED_HOUR_RULES),
    step: text,
    maxAge: text,
    conflicts: z.enum(CONFLICT_RULES),
    encoding: text,
    delimiter: z.enum([',', ';', '\t', '|']),
    decimal: z.enum(['.', ',']),
    sheet: text,
    headerLine: index,
    layout: z.enum(LAYOUTS),
    timeColumn: text.array(),
    tagColumn: text.array(),
    valueColumn: text.array(),
    qualityColumn: text,
    goodQuality: text.array(),
    allowShortRows: z.boolean(),
    statusTags: text.array(),
  } satisfies Record<keyof ImportOptions, z.ZodType>)
  .partial() satisfies z.ZodType<ImportOptions>;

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
} satisfies Record<keyof Settings, z.ZodType>);

/** What the user chose. Where bad data is left open, it follows the method. */
export const choicesSchema = settingsSchema.partial({ badData: true });
export type Choices = z.output<typeof choicesSchema>;

const networkSchema = z.object({
  name: text,
  baseMva: z.number(),
  buses: z
    .object({
      ...{ id: z.number(), name: text, type: z.enum(['pq', 'pv', 'reference', 'isolated']), baseKv: real },
      ...{ loadPPu: real, loadQPu: real, shuntGPu: real, shuntBPu: real, vmPu: real, vaRad: real },
    })
    .array(),
  branches: z
    .object({
      ...{ fromBus: index, toBus: index, circuit: text, inService: z.boolean() },
      ...{ rPu: real, xPu: real, chargingPu: real, tapRatio: real, shiftRad: real, ratingPu: real },
      endShunts: z.object({ fromGPu: real, fromBPu: real, toGPu: real, toBPu: real }).optional(),
    })
    .array(),
  generators: z.object({ bus: index, pPu: real, qPu: real, vmSetpointPu: real, inService: z.boolean() }).array(),
  notes: text.array(),
});

const spectrumSchema = z.object({
  ...{ label: text, meters: index, snapshots: index, complete: z.boolean() },
  ...{ before: real.array(), after: real.array() },
});

function holdsTogether({ network, meters, timesMs, verdicts, windows }: RunRecord): boolean {
  const [busCount, branchCount] = [network.buses.length, network.branches.length];
  return (
    verdicts.length === timesMs.length &&
    windows.reduce((next, { first, count }) => (first === next ? next + count : NaN), 0) === timesMs.length &&
    windows.every((window) => window.sigmaPu.length === meters.length) &&
    network.branches.every(({ fromBus, toBus }) => fromBus < busCount && toBus < busCount) &&
    meters.every(({ kind, element }) => element < (isBusKind(kind) ? busCount : branchCount))
  );
}

const recordSchema = z
  .object({
    settings: settingsSchema,
    files: z.object({ role: z.enum(['network', 'measurements', 'meters']), path: text, sha256 }).array(),
    network: networkSchema,
    meters: z
      .object({
        ...{ tag: text, tagIndex: index, kind: z.enum(MEASUREMENT_KINDS), element: index, unit: text },
        ...{
          puPerUnit: z.number(),
          bias: z.number(),
          sigma: z.union([z.number(), z.object({ share: z.number() }), z.null()]),
        },
        ...{ cleanedCount: index, removedSquares: real, residualRms: real },
      })
      .array(),
    statusTags: z.object({ tag: text, tagIndex: index, branch: index }).array(),
    timesMs: timeMs.array().min(1),
    verdicts: z
      .object({
        status: z.enum(['solved', 'partial', 'unobservable', 'ill-conditioned', 'not-converged', 'implausible']),
        iterations: index,
        lastStepPu: real,
        chiSquare: z.object({ value: real, degreesOfFreedom: real, limit: real, passed: z.boolean() }).nullable(),
      })
      .array(),
    windows: z
      .object({
        ...{ first: index, count: index, openBranches: index.array() },
        ...{ sigmaPu: real.array(), spectra: spectrumSchema.array() },
      })
      .array(),
    findings: z
      .object({
        ...{ kind: z.enum(FINDING_KINDS), fromMs: timeMs, toMs: timeMs },
        ...{ tag: text, busIds: z.number().array(), detail: text },
      })
      .array(),
    totals: z.object({
      ...{ snapshots: index, unsolved: index, sharedMemoryBytes: real, warnings: text.array() },
      seconds: z.object({ read: real, clean: real, solve: real, write: real }),
    }),
  })
  .refine(holdsTogether, 'the parts of a run do not fit together');

const figure = z.number().nullable();
const errorsSchema = z.object({
  state: figure,
  meters: figure,
  cleaned: figure,
  byGroup: z.partialRecord(z.enum(MEASUREMENT_KINDS), z.number()),
});

const comparisonSchema = z.object({
  /** Tells whether the inputs have changed since. */
  inputsKey: text,
  command: text,
  ...{
    basis: z.enum(['truth', 'held-out']),
    snapshots: index,
    meters: index,
    heldOutTags: text.array(),
    verdicts: text.array(),
  },
  rows: z
    .object({
      ...{ method: z.enum(METHODS), partition: z.enum(PARTITIONS), label: text, failure: text.nullable() },
      ...{
        errors: errorsSchema,
        gains: errorsSchema,
        score: figure,
        tiedWithBest: z.boolean(),
        tiedWith: text.array(),
      },
      ...{ unsolved: index, seconds: z.number(), memoryBytes: z.number(), warnings: text.array() },
    })
    .array(),
});
export type KeptComparison = z.output<typeof comparisonSchema>;

const workers = z.int().min(1).max(MOST_WORKERS);

/** The part of a study file that is JSON. */
export const headerSchema = z.object({
  inputs: z
    .object({
      role: z.enum(INPUT_ROLES),
      path: text,
      /** Where it lay as seen from the study file, with forward slashes, if it was in that folder or below. */
      relativePath: text.optional(),
      sha256,
      /** A meter table that was edited in the app travels inside the study. */
      content: text.optional(),
    })
    .array(),
  importOptions: importOptionsSchema,
  choices: choicesSchema,
  workers: workers.optional(),
  comparison: comparisonSchema.optional(),
  runs: z
    .object({
      ...{ number: index, startedMs: timeMs, workers, onCluster: z.boolean(), inputsKey: text },
      importOptions: importOptionsSchema,
      record: recordSchema,
      blockRows: z.int().positive().array(),
    })
    .array(),
});
export type Header = z.output<typeof headerSchema>;
