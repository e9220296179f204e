import { z } from 'zod';
import { MEASUREMENT_KINDS } from '../../src-workers/network/measurements';
import {
  CONFLICT_RULES,
  DATE_ORDERS,
  type ImportOptions,
  INTERVAL_ENDS,
  LAYOUTS,
  REPEATED_HOUR_RULES,
  TIME_UNITS,
} from '../formats/history/types';
import { STEPS } from '../study/compare/types';
import { BAD_DATA_RULES, CALIBRATE_RULES, METHODS, PARTITIONS } from '../study/settings';
import { recordSchema, settingsSchema } from './record-schema';
import { index, sha256, text, timeMs } from './values';

export const INPUT_ROLES = ['network', 'measurements', 'meters', 'calibration', 'truth'] as const;
export type InputRole = (typeof INPUT_ROLES)[number];
export const MOST_WORKERS = 256;

export const importOptionsSchema = z
  .object({
    timezone: text,
    dateOrder: z.enum(DATE_ORDERS),
    timeUnit: z.enum(TIME_UNITS),
    timeFormat: text,
    period: text,
    stampAt: z.enum(INTERVAL_ENDS),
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
    missingValue: text.array(),
    allowShortRows: z.boolean(),
    statusTags: text.array(),
    angleTags: z.record(text, z.number().positive()),
  } satisfies Record<keyof ImportOptions, z.ZodType>)
  .partial() satisfies z.ZodType<ImportOptions>;

/** What the user chose. Where bad data is left open, it follows the method. */
export const choicesSchema = settingsSchema.partial({ badData: true });
export type Choices = z.output<typeof choicesSchema>;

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
  /** A comparison that was saved without these gave bad-data removal to `auto` alone. */
  treatment: z.object({ badData: z.enum(BAD_DATA_RULES), calibrate: z.enum(CALIBRATE_RULES) }).optional(),
  shares: z
    .object({ step: z.enum(STEPS), label: text, score: figure, gain: figure, share: figure, unsolved: index })
    .array()
    .optional(),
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
      /** A meter table or kept corrections that were made in the app travel inside the study. */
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
