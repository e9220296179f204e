import type { MeteredNetwork } from '../network/measurements';
import type { Network } from '../network/model';
import { closedTies } from '../network/nodes';
import { Timeline } from '../network/schedule';
import { readShared } from '../shared/value';
import { changesOf, type Window } from '../window';
import { SnapshotSolver } from './snapshot-solver';

/** Each holds a symbolic analysis. Switching seldom returns to more arrangements of ties than this. */
const KEPT_ARRANGEMENTS = 6;

/** Things that are built once for each arrangement of closed ties, and only retuned for whatever else changes. */
export class PerArrangement<Built> {
  private readonly built = new Map<string, Built>();
  private latest: { network: Network; built: Built } | undefined;

  constructor(
    private readonly build: (network: Network) => Built,
    private readonly retune: (built: Built, network: Network) => void,
  ) {}

  get all(): Built[] {
    return [...this.built.values()];
  }

  at(network: Network): Built {
    if (this.latest?.network === network) return this.latest.built;
    const key = closedTies(network).join();
    const built = this.built.get(key) ?? this.build(network);
    this.built.delete(key);
    this.built.set(key, built);
    if (this.built.size > KEPT_ARRANGEMENTS) this.built.delete(this.built.keys().next().value as string);
    this.retune(built, network);
    this.latest = { network, built };
    return built;
  }
}

export type Solvers = PerArrangement<SnapshotSolver>;

const kept = new WeakMap<MeteredNetwork, Map<string, Solvers>>();

/**
 * This thread's solvers for a window, reset so that a task's results do not depend on what ran before it.
 *
 * @param role tells apart solvers that one task uses side by side
 */
export function solversFor({ grid: shared, zeroBuses = [] }: Pick<Window, 'grid' | 'zeroBuses'>, role = ''): Solvers {
  const grid = readShared(shared);
  const ofGrid = kept.get(grid) ?? new Map<string, Solvers>();
  const key = `${role} ${zeroBuses.join()}`;
  const solvers =
    ofGrid.get(key) ??
    new PerArrangement(
      (network) => new SnapshotSolver({ ...grid, network }, zeroBuses),
      (solver, network) => solver.retune(network),
    );
  kept.set(grid, ofGrid.set(key, solvers));
  for (const solver of solvers.all) solver.reset();
  return solvers;
}

/** Builds the solver that a window of this grid will most likely ask for. */
export function prepareSolver({ grid }: Pick<Window, 'grid'>): void {
  solversFor({ grid }).at(readShared(grid).network);
}

let latestTimeline: { key: string; timeline: Timeline } | undefined;

export function timelineOf(window: Pick<Window, 'grid' | 'changes'>): Timeline {
  const key = `${window.grid.id} ${window.changes?.id}`;
  if (latestTimeline?.key !== key)
    latestTimeline = { key, timeline: new Timeline(readShared(window.grid).network, changesOf(window)) };
  return latestTimeline.timeline;
}
