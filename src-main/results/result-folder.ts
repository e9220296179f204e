import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { version } from '../../package.json';
import type { Job } from '../pool/pool';
import type { Settings } from '../study/settings';
import type { RunTotals, StudyInputs, WindowResult } from '../study/types';
import { isoTime } from '../formats/output/csv';
import { explainingWriteFaults, type FileContent } from '../formats/output/files';
import { firstAmong, refuseToReplaceInputs } from '../formats/output/identity';
import { Journal } from '../formats/output/journal';
import { ResultTables, TABLE_FILES } from './folder-tables';

const SUMMARY_FORMAT_VERSION = 1;
const SUMMARY = 'summary.json';
export const [REPORT, WORKBOOK] = ['report.html', 'results.xlsx'];
/** The summary's verdicts are gathered on disk, so that memory does not grow with the history. */
const VERDICTS = 'verdicts.part';

/** What the finished windows add up to, those of an interrupted run included. */
export interface Tally {
  windows: number;
  snapshots: number;
  unsolved: number;
  failedChiSquare: number;
  findings: Record<string, number>;
  warnings: string[];
}

export interface FolderOptions {
  folder: string;
  resume?: boolean;
  /** Also write the tables as one workbook. */
  xlsx?: boolean;
  /** How the files were read, for the summary. */
  importOptions?: object;
}

function withWindow(tally: Tally, { verdicts, findings, warnings }: WindowResult): Tally {
  const counts = { ...tally.findings };
  for (const { kind } of findings) counts[kind] = (counts[kind] ?? 0) + 1;
  return {
    windows: tally.windows + 1,
    snapshots: tally.snapshots + verdicts.length,
    unsolved: tally.unsolved + verdicts.filter(({ status }) => status !== 'solved').length,
    failedChiSquare: tally.failedChiSquare + verdicts.filter(({ chiSquare }) => chiSquare?.passed === false).length,
    findings: counts,
    warnings: [...new Set([...tally.warnings, ...warnings])],
  };
}

/** The files of `estimate`. Earlier results in the folder stay whole until the new ones are complete. */
export class ResultFolder {
  private readonly journal: Journal<Tally>;
  private readonly tables: ResultTables;

  constructor(
    private readonly job: Job,
    private readonly inputs: StudyInputs,
    private readonly settings: Settings,
    private readonly options: FolderOptions,
  ) {
    const identity = [version, settings, options.importOptions, inputs.files.map(({ role, sha256 }) => role + sha256)];
    this.journal = new Journal(
      resolve(options.folder),
      createHash('sha256').update(JSON.stringify(identity)).digest('hex'),
    );
    this.tables = new ResultTables(job, inputs, (file, content) => this.journal.append(file, content));
  }

  get tally(): Tally {
    const { warnings } = this.inputs;
    return this.journal.state ?? { windows: 0, snapshots: 0, unsolved: 0, failedChiSquare: 0, findings: {}, warnings };
  }

  async open(): Promise<void> {
    const { folder, resume = false } = this.options;
    const names = [...TABLE_FILES, SUMMARY, ...(this.options.xlsx ? [WORKBOOK] : [])];
    const outputs = names.flatMap((name) => [resolve(folder, name), this.journal.path(name)]);
    await refuseToReplaceInputs(this.inputPaths, outputs);
    if (await this.writing(() => this.journal.open([...TABLE_FILES, VERDICTS], resume))) {
      const message = `${folder} held an interrupted run, which starts again. --resume would have continued it.`;
      this.job.emit({ type: 'warning', message });
    }
  }

  add(result: WindowResult): Promise<void> {
    return this.writing(async () => {
      const { tally } = this;
      if (tally.windows === 0) await this.tables.addHeaders();
      await this.tables.add(result);
      const lines = result.verdicts.map((verdict, row) =>
        JSON.stringify({ time: isoTime(result.timesMs[row]), ...verdict }),
      );
      await this.journal.append(VERDICTS, `${tally.windows === 0 ? '' : ','}\n    ${lines.join(',\n    ')}`);
      await this.journal.checkpoint(withWindow(tally, result));
    });
  }

  /** Writes the summary, and moves everything into place together, with any other files that belong to this run. */
  finish(totals: RunTotals, others: Record<string, FileContent> = {}): Promise<Tally> {
    return this.writing(async () => {
      const { tally } = this;
      if (!this.journal.complete) {
        const workbook: typeof others = this.options.xlsx ? { [WORKBOOK]: this.workbook(TABLE_FILES) } : {};
        await this.journal.seal(TABLE_FILES, { ...others, ...workbook, [SUMMARY]: this.summary(totals) });
      }
      const outdated = await this.outdated();
      await this.journal.publish(outdated);
      for (const [name, now] of Object.entries(outdated))
        this.job.emit({ type: 'warning', message: `${name} is not of this run, and is now called ${now}.` });
      return tally;
    });
  }

  close(): Promise<void> {
    return this.journal.close();
  }

  private get inputPaths(): string[] {
    return this.inputs.files.map(({ path }) => path);
  }

  /** New names for the files of an earlier run that this one does not replace, which would pass for its own. */
  private async outdated(): Promise<Record<string, string>> {
    const inFolder = (name: string): string => resolve(this.options.folder, name);
    const renamed: Record<string, string> = {};
    for (const name of existsSync(inFolder(SUMMARY)) ? [...TABLE_FILES, REPORT, WORKBOOK] : []) {
      if (this.journal.sealed.includes(name) || !existsSync(inFolder(name))) continue;
      const now = `earlier-${name}`;
      if (!(await firstAmong([name, now].map(inFolder), this.inputPaths))) renamed[name] = now;
    }
    return renamed;
  }

  private async *workbook(files: readonly string[]): AsyncIterable<Uint8Array> {
    const { tablesWorkbook } = await import('./tables-workbook');
    yield* tablesWorkbook(
      files.map((file) => ({
        file,
        write: async (append) => {
          for await (const bytes of createReadStream(this.journal.path(file))) await append(bytes as Buffer);
        },
      })),
    );
  }

  private async *summary({ seconds, sharedMemoryBytes }: RunTotals): AsyncIterable<string | Uint8Array> {
    const { at } = this.settings;
    const head = {
      formatVersion: SUMMARY_FORMAT_VERSION,
      gridsieve: version,
      settings: { ...this.settings, at: typeof at === 'number' ? isoTime(at) : at, ...this.options.importOptions },
      inputs: this.inputs.files,
      ...this.tally,
      workers: this.job.workers,
      seconds: Object.fromEntries(Object.entries(seconds).map(([stage, time]) => [stage, Number(time.toFixed(3))])),
      sharedMemoryBytes,
      peakMemoryBytes: process.resourceUsage().maxRSS * 1024,
    };
    yield `${JSON.stringify(head, null, 2).slice(0, -2)},\n  "verdicts": [`;
    yield* createReadStream(this.journal.path(VERDICTS));
    yield '\n  ]\n}\n';
  }

  private writing<Result>(write: () => Promise<Result>): Promise<Result> {
    const { windows } = this.tally;
    const then = windows > 0 ? 'run again with --resume, which keeps the finished windows' : undefined;
    return explainingWriteFaults(this.options.folder, write, then);
  }
}
