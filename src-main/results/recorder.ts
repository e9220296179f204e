import type { Job } from '../pool/pool';
import type { Settings } from '../study/settings';
import type { CalibratedValue, RunTotals, StudyInputs, WindowResult } from '../study/types';
import { withFileNames } from './file-names';
import { joinFindings, type WindowFindings, windowFindings } from './findings';
import { busColumn, busSigmaColumn, columnCount, flowSigmaColumn, meterColumn, shapeOf, tieColumn } from './run';
import type { Run, RunRecord } from './run';
import { SnapshotTable } from './snapshot-table';
import { joinViolations, type Scan, scanWindow } from './violations';

/** A reading that cleaning moved further than this, in σ, was a fault and not noise. */
const MOST_NOISE_SIGMAS = 5;

/** The mean of each column of the matrices that it is given, leaving out NaN. */
class ColumnMeans {
  private readonly sums: Float64Array;
  private readonly counts: Float64Array;

  constructor(width: number) {
    [this.sums, this.counts] = [new Float64Array(width), new Float64Array(width)];
  }

  add(matrix: Float32Array): void {
    const { sums, counts } = this;
    for (let cell = 0; cell < matrix.length;)
      for (let column = 0; column < sums.length; column++, cell++) {
        if (Number.isNaN(matrix[cell])) continue;
        sums[column] += matrix[cell];
        counts[column]++;
      }
  }

  get means(): number[] {
    return Array.from(this.sums, (sum, column) => sum / this.counts[column]);
  }
}

/** Keeps a run's windows as they arrive: the numbers on disk, and the rest in memory. */
export class RunRecorder {
  private readonly kept: Pick<RunRecord, 'timesMs' | 'verdicts' | 'windows'> = {
    timesMs: [],
    verdicts: [],
    windows: [],
  };
  private readonly findings: WindowFindings[] = [];
  private readonly scans: Scan[] = [];
  private readonly calibration: CalibratedValue[][] = [];
  private readonly warnings = new Set<string>();
  private readonly sums: { cleaned: number; removedSquares: number; residuals: number; residualSquares: number }[];
  private readonly vmSigmas: ColumnMeans;
  private readonly flowSigmas: ColumnMeans;
  private missingReadings = 0;

  private constructor(
    private readonly job: Job,
    private readonly inputs: StudyInputs,
    private readonly settings: Settings,
    private readonly table: SnapshotTable,
  ) {
    this.sums = inputs.meters.map(() => ({ cleaned: 0, removedSquares: 0, residuals: 0, residualSquares: 0 }));
    this.vmSigmas = new ColumnMeans(inputs.network.buses.length);
    this.flowSigmas = new ColumnMeans(2 * inputs.network.branches.length);
  }

  static async start(job: Job, inputs: StudyInputs, settings: Settings): Promise<RunRecorder> {
    return new RunRecorder(job, inputs, settings, await SnapshotTable.create(columnCount(shapeOf(inputs))));
  }

  /** The result's arrays must stay as they are until this settles. */
  async add(result: WindowResult): Promise<void> {
    const { inputs, kept } = this;
    kept.windows.push({
      first: kept.timesMs.length,
      count: result.timesMs.length,
      changes: result.changes,
      sigmaPu: Array.from(result.sigmaPu),
      spectra: result.spectra.map((one) => ({ ...one, before: Array.from(one.before), after: Array.from(one.after) })),
    });
    for (const timeMs of result.timesMs) kept.timesMs.push(timeMs);
    for (const verdict of result.verdicts) kept.verdicts.push(verdict);
    for (const warning of result.warnings) this.warnings.add(warning);
    this.findings.push(windowFindings(result));
    this.calibration.push(result.calibration);
    this.vmSigmas.add(result.vmSigmaPu);
    this.flowSigmas.add(result.flowSigmaPu);
    const [scans] = await Promise.all([scanWindow(this.job, inputs.network, result), this.addToTable(result)]);
    this.scans.push(...scans);
  }

  finish(totals: RunTotals): Run {
    const { network, controlTags, files, warnings } = this.inputs;
    const meters = this.inputs.meters.map((meter, index) => {
      const { cleaned, removedSquares, residuals, residualSquares } = this.sums[index];
      const residualRms = Math.sqrt(residualSquares / residuals);
      return { ...meter, cleanedCount: cleaned, removedSquares, residualRms };
    });
    const allWarnings = [...warnings, ...totals.warnings, ...this.warnings].map((text) => withFileNames(text, files));
    const record: RunRecord = {
      ...{ settings: this.settings, files, network, meters, controlTags, ...this.kept },
      findings: joinFindings(this.findings),
      totals: { ...totals, warnings: [...new Set(allWarnings)] },
      assessment: {
        ...shapeOf(this.inputs).assessment,
        violations: joinViolations(this.scans),
        calibration: this.calibration.flat(),
        lossesPu: this.scans.flatMap(({ lossesPu }) => lossesPu),
        vmSigmaPu: this.vmSigmas.means,
        flowSigmaPu: this.flowSigmas.means.filter((_, column) => column % 2 === 0),
        missingReadings: this.missingReadings,
      },
    };
    return { table: this.table, record };
  }

  close(): Promise<void> {
    return this.table.close();
  }

  private addToTable(result: WindowResult): Promise<void> {
    const { inputs } = this;
    const count = result.timesMs.length;
    // The matrices of each part take turns, column by column.
    const parts: [number, (Float64Array | Float32Array)[]][] = [
      [meterColumn(0), [result.rawPu, result.cleanedPu, result.estimatedPu]],
      [busColumn(inputs, 0), [result.vmPu, result.vaRad]],
      [busSigmaColumn(inputs, 0), [result.vmSigmaPu, result.vaSigmaRad]],
      [flowSigmaColumn(inputs, 0), [result.flowSigmaPu]],
      [tieColumn(inputs, 0), [result.tieFlowsPu]],
    ];
    return this.table.append(count, (block, first, rows) => {
      for (const [firstColumn, matrices] of parts)
        for (const [turn, matrix] of matrices.entries()) {
          const width = matrix.length / count;
          for (let column = 0; column < width; column++) {
            const start = (firstColumn + column * matrices.length + turn) * rows;
            for (let row = 0; row < rows; row++) block[start + row] = matrix[(first + row) * width + column];
          }
        }
      this.addToSums(block, rows, result.sigmaPu);
    });
  }

  private addToSums(block: Float64Array, rows: number, sigmaPu: Float64Array): void {
    for (let meter = 0; meter < this.sums.length; meter++) {
      const sums = this.sums[meter];
      for (let cell = meterColumn(meter) * rows, end = cell + rows; cell < end; cell++) {
        const removed = (block[cell] - block[cell + rows]) / sigmaPu[meter];
        const residual = (block[cell] - block[cell + 2 * rows]) / sigmaPu[meter];
        if (Number.isNaN(block[cell])) this.missingReadings++;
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
