import { createReadStream, existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { version } from '../../package.json';
import { InputError } from '../../src-workers/errors';
import type { Job } from '../pool/pool';
import { allEnded } from '../pool/together';
import { planStudy } from '../study/plan';
import type { Settings } from '../study/settings';
import type { CalibratedValue, RunTotals, StudyInputs, WindowResult } from '../study/types';
import { isoTime } from '../formats/output/csv';
import { explainingWriteFaults, type FileContent } from '../formats/output/files';
import { firstAmong, refuseToReplaceInputs } from '../formats/output/identity';
import { Journal } from '../formats/output/journal';
import { joinFindings, type WindowFindings, windowFindings } from './findings';
import { fileOf, isSnapshotOutput, type Output, OUTPUTS, type Table, TABLES } from './outputs';
import { FIRST_RELEASE_OUTPUTS, resumeKeys } from './resume-key';
import { type Conclusions, findingRows, FINDINGS_HEADER, runTable } from './run-tables';
import { SnapshotTables } from './snapshot-tables';
import { joinViolations, type Scan, scanWindow } from './violations';

const SUMMARY_FORMAT_VERSION = 1;
const SUMMARY = 'summary.json';
export const [REPORT, WORKBOOK] = ['report.html', 'results.xlsx'];
/** The summary's verdicts are gathered on disk, so that memory does not grow with the history. */
const VERDICTS = 'verdicts.part';
/** A `WindowNotes` a line. They become tables only at the end, since a finding or a violation can go on in the next window. */
const NOTES = 'notes.part';

interface WindowNotes extends WindowFindings {
  scans: Omit<Scan, 'lossesPu'>[];
  calibration: CalibratedValue[];
}

/** What the finished windows add up to, those of an interrupted run included. */
export interface Tally {
  windows: number;
  snapshots: number;
  unsolved: number;
  /** Snapshots that fail χ² as read, and χ² as accepted. */
  failedChiSquare: number;
  failedChiSquareAccepted?: number;
  findings: Record<string, number>;
  warnings: string[];
}

export interface Outcome {
  tally: Tally;
  outputs: readonly Output[];
  conclusions: Conclusions;
}

export interface FolderOptions {
  folder: string;
  /** All by default. */
  outputs?: readonly Output[];
  resume?: boolean;
  /** Also write the tables as one workbook. */
  xlsx?: boolean;
  /** How the files were read, for the summary. */
  importOptions?: object;
}

/** Whether a table's file is begun with the run, and added to. */
const grows = (table: Table): boolean => table === 'findings' || isSnapshotOutput(table);

function withWindow(tally: Tally, { verdicts, warnings }: WindowResult): Tally {
  const failing = (test: 'chiSquare' | 'chiSquareAccepted'): number =>
    verdicts.filter((verdict) => verdict[test]?.passed === false).length;
  return {
    windows: tally.windows + 1,
    snapshots: tally.snapshots + verdicts.length,
    unsolved: tally.unsolved + verdicts.filter(({ status }) => status !== 'solved').length,
    failedChiSquare: tally.failedChiSquare + failing('chiSquare'),
    failedChiSquareAccepted: verdicts.some(({ chiSquareAccepted }) => chiSquareAccepted)
      ? (tally.failedChiSquareAccepted ?? 0) + failing('chiSquareAccepted')
      : tally.failedChiSquareAccepted,
    findings: tally.findings,
    warnings: [...new Set([...tally.warnings, ...warnings])],
  };
}

/** The files of `estimate`. Earlier results in the folder stay whole until the new ones are complete. */
export class ResultFolder {
  private readonly journal: Journal<Tally>;
  private readonly tables: SnapshotTables;
  private outputs: readonly Output[];

  constructor(
    private readonly job: Job,
    private readonly inputs: StudyInputs,
    private readonly settings: Settings,
    private readonly options: FolderOptions,
  ) {
    this.outputs = OUTPUTS.filter((output) => options.outputs?.includes(output) ?? true);
    const keys = resumeKeys(inputs.files, settings, options.importOptions, this.outputs);
    this.journal = new Journal(resolve(options.folder), ...keys);
    this.tables = new SnapshotTables(job, inputs);
  }

  get tally(): Tally {
    const { warnings } = this.inputs;
    return this.journal.state ?? { windows: 0, snapshots: 0, unsolved: 0, failedChiSquare: 0, findings: {}, warnings };
  }

  get needsErrorBars(): boolean {
    return this.outputs.includes('uncertainty') || this.outputs.includes('violations');
  }

  async open(): Promise<void> {
    const { folder, resume = false } = this.options;
    const names = [...this.written.map(fileOf), SUMMARY, ...(this.options.xlsx ? [WORKBOOK] : [])];
    const outputs = names.flatMap((name) => [resolve(folder, name), this.journal.path(name)]);
    await refuseToReplaceInputs(this.inputPaths, outputs);
    const growing = [...this.outputs.filter(grows).map(fileOf), VERDICTS, NOTES];
    if (await this.writing(() => this.journal.open(growing, resume)))
      this.warn(`${folder} held an interrupted run, which starts again. --resume would have continued it.`);
    if (this.journal.isOfEarlierRelease) this.continueEarlierRelease();
  }

  add(result: WindowResult): Promise<void> {
    return this.writing(async () => {
      const { tally, journal, outputs } = this;
      if (tally.windows === 0 && outputs.includes('findings'))
        await journal.append(fileOf('findings'), FINDINGS_HEADER);
      const tables = outputs.filter(isSnapshotOutput).map(async (table) => {
        if (tally.windows === 0) await journal.append(fileOf(table), this.tables.header(table));
        await this.tables.writeRows(table, result, (content) => journal.append(fileOf(table), content));
      });
      const scanning = outputs.includes('violations') ? scanWindow(this.job, this.inputs.network, result) : [];
      const [scans] = await allEnded([scanning, ...tables]);
      const notes: WindowNotes = {
        ...windowFindings(result),
        scans: scans.map(({ firstMs, lastMs, violations }) => ({ firstMs, lastMs, violations })),
        calibration: outputs.includes('calibration') ? result.calibration : [],
      };
      await journal.append(NOTES, `${JSON.stringify(notes)}\n`);
      const lines = result.verdicts.map((verdict, row) =>
        JSON.stringify({ time: isoTime(result.timesMs[row]), ...verdict }),
      );
      await this.journal.append(VERDICTS, `${tally.windows === 0 ? '' : ','}\n    ${lines.join(',\n    ')}`);
      await this.journal.checkpoint(withWindow(tally, result));
    });
  }

  /** Writes the summary, and moves everything into place together, with any other files that belong to this run. */
  finish(totals: RunTotals, others: Record<string, FileContent> = {}): Promise<Outcome> {
    return this.writing(async () => {
      const { journal, inputs, outputs, written } = this;
      const conclusions = await this.conclusions();
      const tally = { ...this.tally, findings: { ...this.tally.findings } };
      for (const { kind } of conclusions.findings) tally.findings[kind] = (tally.findings[kind] ?? 0) + 1;
      if (!journal.complete) {
        const last: typeof others = {};
        for (const table of written) {
          if (table === 'findings') await journal.append(fileOf(table), findingRows(inputs, conclusions.findings));
          else if (!isSnapshotOutput(table)) last[fileOf(table)] = runTable(table, inputs, conclusions);
        }
        Object.assign(last, others, this.options.xlsx && { [WORKBOOK]: this.workbook(written.map(fileOf)) });
        await journal.seal(outputs.filter(grows).map(fileOf), { ...last, [SUMMARY]: this.summary(tally, totals) });
      }
      const outdated = await this.outdated();
      await journal.publish(outdated);
      for (const [name, now] of Object.entries(outdated))
        this.warn(`${name} is not of this run, and is now called ${now}.`);
      return { tally, outputs, conclusions };
    });
  }

  close(): Promise<void> {
    return this.journal.close();
  }

  private get inputPaths(): string[] {
    return this.inputs.files.map(({ path }) => path);
  }

  private get written(): Table[] {
    return [...this.outputs, 'buses', 'branches'];
  }

  private warn(message: string): void {
    this.job.emit({ type: 'warning', message });
  }

  private continueEarlierRelease(): void {
    const { folder } = this.options;
    const done = planStudy(this.inputs, this.settings, this.job.workers).windows.slice(0, this.tally.windows);
    if (!this.journal.complete && done.reduce((sum, { output }) => sum + output.count, 0) !== this.tally.snapshots) {
      const problem = 'an earlier gridsieve began this run, and cut its history into other windows';
      throw new InputError(folder, problem, 'Finish it with that version, or run without --resume to start again.');
    }
    this.outputs = this.outputs.filter((output) => FIRST_RELEASE_OUTPUTS.includes(output));
    this.warn(
      `An earlier gridsieve began the run in ${folder}. Its windows are kept, so it gets only the tables that it had.`,
    );
  }

  private async conclusions(): Promise<Conclusions> {
    const path = this.journal.path(NOTES);
    const lines = existsSync(path) ? (await readFile(path, 'utf8')).split('\n').slice(0, -1) : [];
    // JSON writes NaN as null.
    const notes = lines.map((line) => JSON.parse(line, (_, value: unknown) => value ?? NaN) as WindowNotes);
    return {
      findings: joinFindings(notes),
      violations: joinViolations(notes.flatMap(({ scans }) => scans)),
      calibration: notes.flatMap(({ calibration }) => calibration),
    };
  }

  /** New names for the files of an earlier run that this one does not replace, which would pass for its own. */
  private async outdated(): Promise<Record<string, string>> {
    const inFolder = (name: string): string => resolve(this.options.folder, name);
    const renamed: Record<string, string> = {};
    for (const name of existsSync(inFolder(SUMMARY)) ? [...TABLES.map(fileOf), REPORT, WORKBOOK] : []) {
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

  private async *summary(tally: Tally, { seconds, sharedMemoryBytes }: RunTotals): AsyncIterable<string | Uint8Array> {
    const { at } = this.settings;
    const head = {
      formatVersion: SUMMARY_FORMAT_VERSION,
      gridsieve: version,
      settings: { ...this.settings, at: typeof at === 'number' ? isoTime(at) : at, ...this.options.importOptions },
      inputs: this.inputs.files,
      outputs: this.outputs,
      ...tally,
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
