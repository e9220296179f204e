import { InputError } from '../../src-workers/errors';
import { ARENA_LIMIT_BYTES } from '../../src-workers/shared/arena';
import { DEFAULT_SCENARIO } from '../../src-workers/simulation/scenario';
import { grouped } from '../formats/text/limits';
import type { Method } from '../study/settings';
import { largestBytes, partsOf } from './footprint';
import type { PaperNetwork, StudyNetwork } from './networks';
import type { StudyResult } from './results';
import { autoReadings, type Size } from './sizes';
import type { Outcome, Trial } from './trial';

/** What a study changes from the paper's first case. */
export type Changes = Partial<Omit<Trial, 'method' | 'seed' | 'window'>>;

/**
 * A study only declares what it wants. It is evaluated twice: first with no outcomes, which collects its cells, and
 * again when they have been run.
 */
export interface Study extends Pick<StudyResult, 'name' | 'title' | 'claim'> {
  networks: PaperNetwork[];
  evaluate(cases: Case[], size: Size): Pick<StudyResult, 'tables' | 'figures'> & { notes?: string[] };
}

/** `auto` gets the snapshots of RBEC's longest matrix, as far as the size allows, and no more than `estimate` gives it. */
const MOST_AUTO_SNAPSHOTS = 2880;
/** Dividing does nothing to `auto`. These settings are part of the key under which its cells are stored. */
const AUTO_SPECTRA = { partition: 'groups', maxRows: 32 } as const;
const PAPER_RATIO = 1.2;

/** One network under one set of conditions. */
export class Case {
  constructor(
    readonly on: StudyNetwork,
    private readonly size: Size & { seed: number },
    private readonly outcomeOf: (network: StudyNetwork, trial: Trial) => Outcome | undefined,
    private readonly changes: Changes = {},
  ) {}

  with(changes: Changes): Case {
    return new Case(this.on, this.size, this.outcomeOf, { ...this.changes, ...changes });
  }

  /** One a repeat. Those that have not been run are left out. */
  outcomes(method: Method): Outcome[] {
    const trial = this.trial(method);
    const { repeats, repeatUpTo = Infinity, seed } = this.size;
    const length = this.on.measurements.length <= repeatUpTo ? repeats : 1;
    const seeds = Array.from({ length }, (_, repeat) => seed + repeat);
    return seeds.flatMap((seed) => this.outcomeOf(this.on, { ...trial, seed }) ?? []);
  }

  /** RBEC's matrices: "whole, 254 × 305" or "divided in 14, up to 996 × 1,195". */
  get matrices(): string {
    const parts = partsOf(this.paperTrial(), this.on.measurements);
    const { meterCount, snapshots } = parts.reduce((most, part) => (part.meterCount > most.meterCount ? part : most));
    const size = `${grouped(meterCount)} × ${grouped(snapshots)}`;
    return parts.length === 1 ? `whole, ${size}` : `divided in ${parts.length}, up to ${size}`;
  }

  private paperTrial(): Trial {
    const { noise, powerNoise, voltageNoise } = DEFAULT_SCENARIO;
    const { wholeUpTo, maxRows, seed } = this.size;
    const isWhole = this.on.measurements.length <= wholeUpTo;
    return {
      ...{ method: 'rbec', seed, load: 'steady', noise, powerNoise, voltageNoise, varianceError: 0, biasLeftIn: false },
      ...(isWhole ? { partition: 'whole' } : { partition: 'groups', maxRows }),
      ratio: PAPER_RATIO,
      ...this.changes,
    };
  }

  /** Whatever a method does not use is dropped, so that studies share its cells. */
  private trial(method: Method): Trial {
    const { measurements, label } = this.on;
    const paper = this.paperTrial();
    const undivided = { ...paper, method, partition: 'whole', maxRows: undefined, ratio: undefined } as const;
    // The baseline is always told the true σ.
    if (method === 'none') return { ...undivided, varianceError: 0 };
    const parts = partsOf(paper, measurements);
    if (method === 'auto') {
      const longest = parts.reduce((most, { snapshots }) => Math.max(most, snapshots), 1);
      const window = Math.min(longest, MOST_AUTO_SNAPSHOTS, Math.ceil(autoReadings(this.size) / measurements.length));
      return { ...undivided, ...AUTO_SPECTRA, window };
    }
    const bytes = largestBytes(paper, measurements);
    if (bytes > 0.85 * ARENA_LIMIT_BYTES) {
      const problem = `a matrix needs about ${(bytes / 1e9).toFixed(1)} GB, and the studies stay under 4 GB`;
      throw new InputError(`${label} (${this.matrices})`, problem, 'Lower --whole-up-to or --max-rows.');
    }
    const rows = parts.reduce((most, { meterCount }) => Math.max(most, meterCount), 1);
    return { ...paper, method, maxRows: paper.partition === 'groups' ? rows : undefined };
  }
}
