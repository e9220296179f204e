import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { version } from '../../package.json';
import { InputError } from '../../src-workers/errors';
import type { Job } from '../pool/pool';
import type { Settings } from '../study/settings';
import type { RunTotals, StudyInputs, WindowResult } from '../study/types';
import { isoTime } from '../formats/output/csv';
import { explainingWriteFaults } from '../formats/output/files';
import { Journal } from '../formats/output/journal';
import { ResultTables, TABLE_FILES } from './folder-tables';

const SUMMARY_FORMAT_VERSION = 1;
const SUMMARY = 'summary.json';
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
    const outputs = [...TABLE_FILES, SUMMARY].map((name) => resolve(folder, name));
    const input = this.inputs.files.find(({ path }) => outputs.includes(resolve(path)));
    if (input) throw new InputError(input.path, 'the results would replace this input', 'Use another --out.');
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

  /** Writes the summary and moves everything into place. */
  finish(totals: RunTotals): Promise<Tally> {
    return this.writing(async () => {
      const { tally } = this;
      if (!this.journal.complete) await this.journal.seal(TABLE_FILES, { [SUMMARY]: this.summary(totals) });
      await this.journal.publish();
      return tally;
    });
  }

  close(): Promise<void> {
    return this.journal.close();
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
