import type { Job } from '../pool/pool';
import type { Method } from '../study/settings';
import { MOST_CELLS_AT_ONCE } from './arenas';
import { Case, type Study } from './bench';
import { runCell } from './cell';
import { partsOf, scoredSnapshots, usesWholeWindow } from './footprint';
import { introductionOf } from './introduction';
import { loadNetworks, type NetworkSource, type StudyNetwork } from './networks';
import type { Reproduction, StudyResult } from './results';
import type { Size } from './sizes';
import { cellName, readCell, writeCell } from './store';
import { chooseStudies, STUDIES } from './experiments';
import type { Cell, Outcome, Trial } from './trial';

/** Where cells are run, and how many at once. */
export interface CellRunner {
  capacity: number;
  runCell(job: Job, cell: Cell): Promise<Outcome>;
}

export interface ReproduceOptions extends NetworkSource {
  /** Names or numbers. With none, all nine. */
  studies: string[];
  size: Size;
  seed: number;
  /** Finished cells are kept here, and never run again. */
  cellFolder: string;
  /** Runs only the cells of these methods. Those of others are shown if they are finished. */
  methods?: Method[];
  /** A cluster, in place of the local pool. */
  runner?: CellRunner;
  onPlanned?: (cells: { wanted: number; finished: number }) => void;
}

interface PlannedCell {
  name: string;
  on: StudyNetwork;
  trial: Trial;
  cost: number;
}

/** Very roughly, in nanoseconds. It only orders the cells and paces the progress bar. */
function costOf({ measurements }: StudyNetwork, trial: Trial): number {
  const solving = 1500 * measurements.length * scoredSnapshots(trial);
  if (usesWholeWindow(trial)) return solving + 400 * measurements.length * (trial.window ?? 0);
  const eigensystems = trial.method.endsWith('cvc') ? 10 : 1;
  return partsOf(trial, measurements).reduce((sum, { meterCount, snapshots }) => {
    const side = Math.min(meterCount, snapshots);
    return sum + meterCount * snapshots * 60 + (eigensystems * side * (meterCount * snapshots + 3 * side ** 2)) / 20;
  }, solving);
}

async function runCells(job: Job, cells: PlannedCell[], options: ReproduceOptions, outcomes: Map<string, Outcome>) {
  const runner = options.runner ?? { capacity: Math.min(job.workers, MOST_CELLS_AT_ONCE), runCell };
  // Every first repeat comes before any second, so an interrupted run has as many different figures as it can.
  const queue = cells.toSorted((one, other) => one.trial.seed - other.trial.seed || one.cost - other.cost);
  const totalCost = queue.reduce((sum, { cost }) => sum + cost, 0);
  let costDone = 0;
  const lane = async (): Promise<void> => {
    for (let cell = queue.shift(); cell; cell = queue.shift()) {
      job.checkpoint();
      const { name, on, trial } = cell;
      const outcome = await runner.runCell(job, { network: on.network, trial });
      outcomes.set(name, await writeCell(options.cellFolder, name, { network: on.label, trial, outcome }));
      job.emit({ type: 'overall', fraction: (costDone += cell.cost) / totalCost });
    }
  };
  await Promise.all(Array.from({ length: Math.max(1, runner.capacity) }, lane));
}

function notesOn(used: { on: StudyNetwork; trial: Trial; outcome?: Outcome }[]): string[] {
  const notes = new Set<string>();
  for (const { on, trial, outcome } of used) {
    for (const note of outcome?.notes ?? []) notes.add(`${trial.method}: ${note}`);
    if (outcome?.unsolved)
      notes.add(`${trial.method} left snapshots unsolved on ${on.label}. They are not in its errors.`);
  }
  const missing = used.filter(({ outcome }) => !outcome).length;
  return [...notes, ...(missing > 0 ? [`Cells not yet run: ${missing} of ${used.length}.`] : [])];
}

/** Runs whichever cells of the studies are not yet finished, and gives the tables and figures. */
export async function reproduce(job: Job, options: ReproduceOptions): Promise<Reproduction> {
  const { size, seed, cellFolder, methods } = options;
  const studies = chooseStudies(options.studies);
  const networksFor = await loadNetworks(
    job,
    options,
    studies.flatMap(({ networks }) => networks),
  );
  const wanted = new Map<string, PlannedCell>();
  const outcomes = new Map<string, Outcome>();

  const evaluate = (study: Study): StudyResult => {
    const used = new Map<string, { on: StudyNetwork; trial: Trial; outcome?: Outcome }>();
    const outcomeOf = (on: StudyNetwork, trial: Trial): Outcome | undefined => {
      const name = cellName(on, trial);
      if (!wanted.has(name)) wanted.set(name, { name, on, trial, cost: costOf(on, trial) });
      used.set(name, { on, trial, outcome: outcomes.get(name) });
      return outcomes.get(name);
    };
    const cases = networksFor(study.networks).map((network) => new Case(network, { ...size, seed }, outcomeOf));
    const { tables, figures, notes = [] } = study.evaluate(cases, size);
    const { name, title, claim } = study;
    const drawn = figures.filter(({ series }) => series.length > 0);
    const number = STUDIES.indexOf(study) + 1;
    return { number, name, title, claim, tables, figures: drawn, notes: [...notes, ...notesOn([...used.values()])] };
  };

  studies.forEach(evaluate);
  for (const { name, on, trial } of wanted.values()) {
    const outcome = await readCell(cellFolder, on, trial);
    if (outcome) outcomes.set(name, outcome);
  }
  const chosen = [...wanted.values()].filter(({ trial }) => methods?.includes(trial.method) ?? true);
  const left = chosen.filter(({ name }) => !outcomes.has(name));
  options.onPlanned?.({ wanted: chosen.length, finished: chosen.length - left.length });
  await runCells(job, left, options, outcomes);

  const networks = options.network !== undefined ? 'own' : options.cases !== undefined ? 'paper' : 'generated';
  const introduction = introductionOf(networks, size, seed);
  return { formatVersion: 1, networks, size, seed, introduction, studies: studies.map(evaluate) };
}
