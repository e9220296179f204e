import { NUMBER_BYTES } from '../../src-workers/units/digits';
import { evenRanges, type Job } from '../pool/pool';
import type { Finding, StudyInputs, WindowResult } from '../study/types';
import { csvRow, isoTime } from '../formats/output/csv';
import { csvWording } from './own-words';

export const TABLE_FILES = ['state.csv', 'cleaned.csv', 'estimated.csv', 'findings.csv'] as const;
export type TableFile = (typeof TABLE_FILES)[number];
type Append = (file: TableFile, content: string | Uint8Array) => Promise<void>;

const CHUNK_BYTES = 4 * 2 ** 20;
/** Room for a time, a bus number and the separators. */
const ROW_START_BYTES = 56;

function findingRow({ kind, fromMs, toMs, tag, detail }: Finding, inAscii: (text: string) => string): string {
  return csvRow([isoTime(fromMs), isoTime(toMs), tag, kind, inAscii(detail)]);
}

/** A message carries the whole of an unshared buffer, so from one of those only the part is taken. */
function rowsOf(values: Float64Array, width: number, first: number, count: number): Float64Array {
  const rows = values.subarray(first * width, (first + count) * width);
  return values.buffer instanceof SharedArrayBuffer ? rows : rows.slice();
}

/** Turns results into the four CSV tables. Workers format the numbers, into a few buffers that are used in turn. */
export class ResultTables {
  /** Meters and Status tags in the export's order. */
  private readonly columns: { tag: string; meter: number; branch: number; puPerUnit: number }[];
  private readonly buffers: Uint8Array[] = [];
  private readonly inAscii: (text: string) => string;

  constructor(
    private readonly job: Job,
    private readonly inputs: Pick<StudyInputs, 'network' | 'meters' | 'controlTags'>,
    private readonly append: Append,
  ) {
    this.inAscii = csvWording(inputs);
    this.columns = [
      ...inputs.meters.map(({ tag, tagIndex, puPerUnit }, meter) => ({ tag, tagIndex, meter, branch: -1, puPerUnit })),
      ...inputs.controlTags
        .filter(({ kind }) => kind === 'Status')
        .map((status) => ({ ...status, branch: status.element, meter: -1, puPerUnit: 1 })),
    ].sort((one, other) => one.tagIndex - other.tagIndex);
  }

  async addHeaders(): Promise<void> {
    const tags = csvRow(['time', ...this.columns.map(({ tag }) => tag)]);
    await this.append('state.csv', 'time,bus,vm_pu,va_deg\n');
    await this.append('cleaned.csv', tags);
    await this.append('estimated.csv', tags);
    await this.append('findings.csv', 'from,to,tag,finding,detail\n');
  }

  async add(result: WindowResult): Promise<void> {
    const { job, columns } = this;
    const stamps = Array.from(result.timesMs, isoTime);
    const busIds = Float64Array.from(this.inputs.network.buses, ({ id }) => id);
    const open = new Set(result.openBranches);
    const columnMeters = Int32Array.from(columns, ({ meter }) => meter);
    const columnFactors = Float64Array.from(columns, ({ branch, puPerUnit }) => (open.has(branch) ? 0 : puPerUnit));

    const stateBytes = busIds.length * (ROW_START_BYTES + 2 * NUMBER_BYTES);
    await this.addRows('state.csv', stamps, stateBytes, (rows, first) => {
      const [vmPu, vaRad] = [result.vmPu, result.vaRad].map((all) =>
        rowsOf(all, busIds.length, first, rows.stamps.length),
      );
      return job.run('formatStateRows', { ...rows, busIds, vmPu, vaRad }, 'write');
    });
    const meterBytes = ROW_START_BYTES + columns.length * (NUMBER_BYTES + 1);
    for (const [file, all] of [
      ['cleaned.csv', result.cleanedPu],
      ['estimated.csv', result.estimatedPu],
    ] as const) {
      await this.addRows(file, stamps, meterBytes, (rows, first) => {
        const valuesPu = rowsOf(all, this.inputs.meters.length, first, rows.stamps.length);
        return job.run('formatMeterRows', { ...rows, valuesPu, columnMeters, columnFactors }, 'write');
      });
    }
    await this.append('findings.csv', result.findings.map((finding) => findingRow(finding, this.inAscii)).join(''));
  }

  private async addRows(
    file: TableFile,
    stamps: string[],
    snapshotBytes: number,
    format: (rows: { bytes: Uint8Array; stamps: string[] }, first: number) => Promise<number>,
  ): Promise<void> {
    const capacity = Math.max(CHUNK_BYTES, snapshotBytes);
    const chunks = evenRanges(stamps.length, Math.ceil(stamps.length / Math.floor(capacity / snapshotBytes)));
    const queue: { bytes: Uint8Array; length: Promise<number> }[] = [];
    for (let next = 0; next < chunks.length || queue.length > 0;) {
      for (; next < chunks.length && queue.length <= this.job.workers; next++) {
        const { first, count } = chunks[next];
        const spare = this.buffers.pop();
        const bytes = spare && spare.length >= capacity ? spare : new Uint8Array(new SharedArrayBuffer(capacity));
        queue.push({ bytes, length: format({ bytes, stamps: stamps.slice(first, first + count) }, first) });
      }
      const [{ bytes, length }] = queue.splice(0, 1);
      await this.append(file, bytes.subarray(0, await length));
      this.buffers.push(bytes);
    }
  }
}
