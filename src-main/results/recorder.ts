import type { Settings } from '../study/settings';
import type { RunTotals, StudyInputs, WindowResult } from '../study/types';
import { withFileNames } from './file-names';
import { busColumn, columnCount, meterColumn, type Run, type RunRecord } from './run';
import { SnapshotTable } from './snapshot-table';

/** A reading that cleaning moved further than this, in σ, was a fault and not noise. */
const MOST_NOISE_SIGMAS = 5;

/** Copies `rows` rows of a row-major matrix into every `stride`-th column of a block. */
function turn(matrix: Float64Array, width: number, first: number, rows: number, block: Float64Array, stride: number) {
  for (let column = 0; column < width; column++) {
    const start = column * stride * rows;
    for (let row = 0; row < rows; row++) block[start + row] = matrix[(first + row) * width + column];
  }
}

/** Keeps a run's windows as they arrive: the numbers on disk, and the rest in memory. */
export class RunRecorder {
  private readonly kept: Pick<RunRecord, 'timesMs' | 'verdicts' | 'windows' | 'findings'> = {
    timesMs: [],
    verdicts: [],
    windows: [],
    findings: [],
  };
  private readonly warnings = new Set<string>();
  private readonly sums: { cleaned: number; removedSquares: number; residuals: number; residualSquares: number }[];

  private constructor(
    private readonly inputs: StudyInputs,
    private readonly settings: Settings,
    private readonly table: SnapshotTable,
  ) {
    this.sums = inputs.meters.map(() => ({ cleaned: 0, removedSquares: 0, residuals: 0, residualSquares: 0 }));
  }

  static async start(inputs: StudyInputs, settings: Settings): Promise<RunRecorder> {
    return new RunRecorder(inputs, settings, await SnapshotTable.create(columnCount(inputs)));
  }

  /** The result's arrays must stay as they are until this settles. */
  async add(result: WindowResult): Promise<void> {
    const { inputs, kept } = this;
    const count = result.timesMs.length;
    kept.windows.push({
      first: kept.timesMs.length,
      count,
      openBranches: [...result.openBranches],
      sigmaPu: Array.from(result.sigmaPu),
      spectra: result.spectra.map((one) => ({ ...one, before: Array.from(one.before), after: Array.from(one.after) })),
    });
    for (const timeMs of result.timesMs) kept.timesMs.push(timeMs);
    for (const verdict of result.verdicts) kept.verdicts.push(verdict);
    for (const finding of result.findings) kept.findings.push(finding);
    for (const warning of result.warnings) this.warnings.add(warning);
    await this.table.append(count, (block, first, rows) => {
      for (const [part, matrix] of [result.rawPu, result.cleanedPu, result.estimatedPu].entries())
        turn(matrix, inputs.meters.length, first, rows, block.subarray(part * rows), 3);
      for (const [part, matrix] of [result.vmPu, result.vaRad].entries())
        turn(matrix, inputs.network.buses.length, first, rows, block.subarray((busColumn(inputs, 0) + part) * rows), 2);
      this.addToSums(block, rows, result.sigmaPu);
    });
  }

  finish(totals: RunTotals): Run {
    const { network, statusTags, files, warnings } = this.inputs;
    const meters = this.inputs.meters.map((meter, index) => {
      const { cleaned, removedSquares, residuals, residualSquares } = this.sums[index];
      const residualRms = Math.sqrt(residualSquares / residuals);
      return { ...meter, cleanedCount: cleaned, removedSquares, residualRms };
    });
    const allWarnings = [...warnings, ...totals.warnings, ...this.warnings].map((text) => withFileNames(text, files));
    const allTotals = { ...totals, warnings: [...new Set(allWarnings)] };
    return {
      table: this.table,
      record: { settings: this.settings, files, network, meters, statusTags, totals: allTotals, ...this.kept },
    };
  }

  close(): Promise<void> {
    return this.table.close();
  }

  private addToSums(block: Float64Array, rows: number, sigmaPu: Float64Array): void {
    for (let meter = 0; meter < this.sums.length; meter++) {
      const sums = this.sums[meter];
      for (let cell = meterColumn(meter) * rows, end = cell + rows; cell < end; cell++) {
        const removed = (block[cell] - block[cell + rows]) / sigmaPu[meter];
        const residual = (block[cell] - block[cell + 2 * rows]) / sigmaPu[meter];
        if (Math.abs(removed) <= MOST_NOISE_SIGMAS) {
          sums.cleaned++;
          sums.removedSquares += removed * removed;
        }
        if (Number.isFinite(residual)) {
          sums.residuals++;
          sums.residualSquares += residual * residual;
        }
      }
    }
  }
}
