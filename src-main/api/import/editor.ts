import { InputError } from '../../../src-workers/errors';
import type { MeterRow } from '../../formats/meters/row';
import { metersCsv } from '../../formats/meters/write';
import type { Services } from '../services';
import { applyEdits, type Edit } from './edits';
import { areSame, sessionOf } from './session';
import { Sheet, type SheetRow } from './sheet';

const MOST_UNDO_STEPS = 20;

/** What the window needs beside the rows. */
export interface SheetSummary extends Pick<Sheet, 'checks' | 'scarcity'> {
  /** The study's `inputsKey` that the rows belong to. */
  key: string;
  canUndo: boolean;
}

/** Only the rows that changed, as an edit of one row among 92,000 must not send them all. */
export interface SheetChange {
  summary: SheetSummary;
  rowCount: number;
  changed: [index: number, row: SheetRow][];
}

const areEqual = (a: SheetRow, b?: SheetRow): boolean => {
  for (const field in a) if (a[field as keyof SheetRow] !== b?.[field as keyof SheetRow]) return false;
  return true;
};

/** Edits the meter table. Each edit becomes the study's meters.csv and is read back, so a run sees what the table shows. */
export class SheetEditor {
  private sheet?: Sheet;
  /** The texts before the last edits. They lapse when anything else changes the inputs. */
  private undo = { key: '', texts: [] as string[] };

  constructor(private readonly services: Services) {}

  async current(): Promise<Sheet> {
    const files = await sessionOf(this.services).files();
    if (this.sheet?.files.key !== files.key || !areSame(this.sheet.files, files))
      this.sheet = new Sheet(files, this.sheet);
    return this.sheet;
  }

  summaryOf({ files, checks, scarcity }: Sheet): SheetSummary {
    const canUndo = this.undo.key === files.key && this.undo.texts.length > 0;
    return { key: files.key, checks, scarcity, canUndo };
  }

  async edit(key: string, edits: Edit[]): Promise<SheetChange> {
    const before = await this.sheetAt(key);
    const texts = [...(this.undo.key === key ? this.undo.texts : []), metersCsv(before.rows)];
    return this.use(before, applyEdits(before, edits), texts.slice(-MOST_UNDO_STEPS));
  }

  async undoLast(key: string): Promise<SheetChange> {
    const before = await this.sheetAt(key);
    const texts = this.undo.key === key ? this.undo.texts : [];
    return this.use(before, texts.at(-1) ?? before.rows, texts.slice(0, -1));
  }

  private async sheetAt(key: string): Promise<Sheet> {
    const sheet = await this.current();
    if (sheet.files.key === key) return sheet;
    throw new InputError('The meter table', 'its files changed before the edit arrived', 'Make the edit again.');
  }

  private async use(before: Sheet, table: MeterRow[] | string, undoTexts: string[]): Promise<SheetChange> {
    await this.services.workspace.useMeters(typeof table === 'string' ? table : metersCsv(table));
    const after = await this.current();
    this.undo = { key: after.files.key, texts: undoTexts };
    const changed: SheetChange['changed'] = [];
    after.shown.forEach((row, index) => areEqual(row, before.shown[index]) || changed.push([index, row]));
    return { summary: this.summaryOf(after), rowCount: after.shown.length, changed };
  }
}
