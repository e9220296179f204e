import type { MeteredNetwork } from '../../src-workers/network/measurements';
import type { NetworkChange } from '../../src-workers/network/schedule';
import { allocate, type Arena, clearArena, createArena } from '../../src-workers/shared/arena';
import { readShared, shareValue } from '../../src-workers/shared/value';
import type { Window } from '../../src-workers/window';
import type { Knowledge } from '../study/diagnose';
import { estimateWindow, type WindowEstimate } from '../study/estimate-window';
import type { Settings } from '../study/settings';
import type { Work } from './assignment';

interface WindowOrder {
  window: Omit<Window, 'arena' | 'grid' | 'changes'>;
  changes: NetworkChange[];
  known: Knowledge;
  grid: MeteredNetwork;
  gridId: string;
  settings: Settings;
}

/** A copy outside the arena, which the run fills with its next window while this one is away. */
export function orderFor(window: Window, settings: Settings, known: Knowledge): WindowOrder {
  const { meterCount, snapshotCount, outputFirst, outputCount, timesMs, readingsPu, quality, sigmaPu, grid } = window;
  return {
    window: {
      ...{ meterCount, snapshotCount, outputFirst, outputCount },
      timesMs: timesMs.slice(),
      readingsPu: readingsPu.slice(),
      quality: quality.slice(),
      sigmaPu: sigmaPu.slice(),
    },
    grid: readShared(grid),
    gridId: grid.id,
    changes: window.changes ? readShared(window.changes) : [],
    known,
    settings,
  };
}

function placeIn(arena: Arena, { window, grid, gridId, changes }: WindowOrder): Window {
  const [timesMs, readingsPu, sigmaPu] = [window.timesMs, window.readingsPu, window.sigmaPu].map((values) => {
    const shared = allocate(arena, Float64Array, values.length);
    shared.set(values);
    return shared;
  });
  const quality = allocate(arena, Uint8Array, window.quality.length);
  quality.set(window.quality);
  // Under the run's own id, the threads keep what they have derived from the grid from one window to the next.
  return {
    ...window,
    arena,
    grid: { ...shareValue(grid), id: gridId },
    changes: shareValue(changes),
    timesMs,
    readingsPu,
    quality,
    sigmaPu,
  };
}

/** A worker's way with windows: one at a time, in one shared memory. */
export function windowWork(): Work<WindowOrder, WindowEstimate> {
  let spare: Arena | undefined;
  return async (job, order, deliver) => {
    // After a failure the memory is not used again, since a lost thread may hold its lock.
    const arena = spare ?? createArena();
    spare = undefined;
    clearArena(arena);
    await deliver(await estimateWindow(job, placeIn(arena, order), order.settings, order.known));
    spare = arena;
  };
}
