import { basename, dirname, resolve } from 'node:path';
import { networkAt } from '../../src-workers/network/schedule';
import { caseText, type EstimatedSnapshot } from '../formats/network/export';
import { writeFilesAtomically } from '../formats/output/files';
import { refuseToReplaceInputs } from '../formats/output/identity';
import type { StudyInputs, WindowResult } from '../study/types';

/** Keeps the last snapshot of a run that has an estimate, and writes it as `--export-case` asks. */
export class CaseExport {
  private last?: EstimatedSnapshot;

  private constructor(
    private readonly path: string,
    private readonly inputs: StudyInputs,
  ) {}

  static async open(path: string, inputs: StudyInputs): Promise<CaseExport> {
    const inputPaths = inputs.files.map((file) => file.path);
    await refuseToReplaceInputs(inputPaths, [resolve(path)], 'Give --export-case another name.');
    return new CaseExport(path, inputs);
  }

  add({ timesMs, vmPu, vaRad, tieFlowsPu, changes }: WindowResult): void {
    const lastSolved = vmPu.findLastIndex((value) => value > 0);
    if (lastSolved < 0) return;
    const row = Math.floor(lastSolved / this.inputs.network.buses.length);
    const rowOf = (values: Float64Array): Float64Array => {
      const width = values.length / timesMs.length;
      return values.slice(row * width, (row + 1) * width);
    };
    const network = networkAt(this.inputs.network, changes, row);
    this.last = {
      network,
      timeMs: timesMs[row],
      vmPu: rowOf(vmPu),
      vaRad: rowOf(vaRad),
      tieFlowsPu: rowOf(tieFlowsPu),
    };
  }

  /** Gives warnings. */
  async write(): Promise<string[]> {
    if (!this.last) return [`${this.path} is not written, as no snapshot was solved.`];
    const name = basename(this.path);
    const { text, warnings } = caseText(this.last, name);
    await writeFilesAtomically(dirname(this.path), { [name]: text });
    return warnings.map((warning) => `${this.path}: ${warning}`);
  }
}
