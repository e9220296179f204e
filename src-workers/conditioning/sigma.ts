import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import type { Window } from '../window';
import { forEachSeries } from './series';
import { median, robustScale } from './statistics';

/** Estimates σ for these meters from the second differences of their readings. */
export function estimateSigmas({ window, meters }: { window: Window; meters: number[] }, context: TaskContext): void {
  const { measurements } = readShared(window.grid);
  forEachSeries(window, meters, ({ meter, valuesPu }) => {
    context.checkpoint();
    const bends = valuesPu.slice(2).map((next, at) => Math.abs(valuesPu[at] - 2 * valuesPu[at + 1] + next));
    const scatterPu = bends.length >= 10 ? robustScale(bends) / Math.sqrt(6) : 0;
    const sizePu = median(valuesPu.map(Math.abs)) || 0;
    const defaultPu = measurements[meter].kind.startsWith('V') ? 0.01 : Math.max(0.02 * sizePu, 0.001);
    window.sigmaPu[meter] = scatterPu > 1e-9 ? scatterPu : defaultPu;
  });
}
