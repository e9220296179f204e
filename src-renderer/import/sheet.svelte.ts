import type { SheetChange, SheetSummary } from '../../src-main/api/import/editor';
import type { Edit } from '../../src-main/api/import/edits';
import type { RowState, SheetRow } from '../../src-main/api/import/sheet';
import { api, call } from '../lib/api';
import { app } from '../lib/app.svelte';

/** The window's copy of the meter table. It is fetched whole once, and then patched with what each edit changed. */
export class MeterSheet {
  rows = $state.raw<SheetRow[]>([]);
  summary = $state.raw<SheetSummary>();
  warnings = $state.raw<string[]>([]);
  unitsOfKind = $state.raw<Record<string, string[]>>({});
  /** Edits that are on their way. */
  pending = $state(0);
  /** Counts the edits that were refused, so that a field can drop what was typed. */
  refusals = $state(0);
  private queue: Promise<unknown> = Promise.resolve();

  readonly counts = $derived.by(() => {
    const counts: Partial<Record<RowState, number>> = {};
    for (const { state } of this.rows) counts[state] = (counts[state] ?? 0) + 1;
    return counts;
  });

  indicesIn(...states: RowState[]): number[] {
    return this.rows.flatMap(({ state }, index) => (states.includes(state) ? [index] : []));
  }

  /** Fetches the table, unless it was this window's own edit that changed the inputs. */
  load(): Promise<boolean> {
    return this.inTurn(async () => {
      if (this.summary && app.study.inputsKey.startsWith(this.summary.key)) return true;
      this.summary = undefined;
      const { rows, summary, warnings, unitsOfKind } = await call(api.import.meters.$get());
      Object.assign(this, { rows, summary, warnings, unitsOfKind });
      return true;
    });
  }

  edit(...edits: Edit[]): void {
    this.change((key) => call(api.import.edit.$post({ json: { key, edits } })));
  }

  undo(): void {
    this.change((key) => call(api.import.undo.$post({ json: { key } })));
  }

  /** Resolves once every edit made so far is in the study. */
  settled(): Promise<unknown> {
    return this.queue;
  }

  private change(send: (key: string) => Promise<SheetChange>): void {
    const patch = async (): Promise<void> => {
      const { summary, rowCount, changed } = await send(this.summary?.key ?? '');
      const rows = this.rows.slice(0, rowCount);
      for (const [index, row] of changed) rows[index] = row;
      Object.assign(this, { rows, summary, warnings: [] });
    };
    this.pending++;
    void this.inTurn(async () => {
      if (!(await app.attempt(patch))) this.refusals++;
      this.pending--;
    });
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => {});
    return done;
  }
}
