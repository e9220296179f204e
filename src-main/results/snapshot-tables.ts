import { NUMBER_BYTES } from '../../src-workers/units/digits';
import type { RowsRequest } from '../../src-workers/units/rows';
import { csvRow, isoTime } from '../formats/output/csv';
import { evenRanges } from '../../src-workers/shared/stretches';
import type { Job } from '../pool/pool';
import type { WindowResult } from '../study/types';
import { controlSettings } from './control-settings';
import type { SnapshotOutput } from './outputs';
import type { Metering } from './places';
import { type RowRange, rowsOf, stateRows } from './window-rows';

export type Append = (content: string | Uint8Array) => Promise<void>;

const CHUNK_BYTES = 4 * 2 ** 20;
/** Room for a time, a bus number and the separators. */
const ROW_START_BYTES = 56;

interface Layout {
  header: string;
  snapshotBytes: number;
  formatter(result: WindowResult): (rows: RowsRequest, range: RowRange) => Promise<number>;
}

function busLayout(job: Job, { network }: Metering, isSigma: boolean): Layout {
  const busIds = Float64Array.from(network.buses, ({ id }) => id);
  return {
    header: isSigma ? 'time,bus,vm_sigma_pu,va_sigma_deg\n' : 'time,bus,vm_pu,va_deg\n',
    snapshotBytes: busIds.length * (ROW_START_BYTES + 2 * NUMBER_BYTES),
    formatter: (result) => (rows, range) => {
      const matrices = isSigma ? [result.vmSigmaPu, result.vaSigmaRad] : [result.vmPu, result.vaRad];
      const [vmPu, vaRad] = matrices.map((matrix) => rowsOf(result, matrix, range));
      return job.run('formatBusRows', { ...rows, busIds, vmPu, vaRad }, 'write');
    },
  };
}

/** Meters and control tags, in the export's order. */
function tagLayout(job: Job, metering: Metering, matrix: 'cleanedPu' | 'estimatedPu'): Layout {
  const columns = [
    ...metering.meters.map(({ tag, tagIndex, puPerUnit }, meter) => ({ tag, tagIndex, meter, puPerUnit })),
    ...metering.controlTags.map(({ tag, tagIndex }, control) => ({ tag, tagIndex, meter: -1 - control, puPerUnit: 1 })),
  ].sort((one, other) => one.tagIndex - other.tagIndex);
  const columnMeters = Int32Array.from(columns, ({ meter }) => meter);
  const columnFactors = Float64Array.from(columns, ({ puPerUnit }) => puPerUnit);
  return {
    header: csvRow(['time', ...columns.map(({ tag }) => tag)]),
    snapshotBytes: ROW_START_BYTES + columns.length * (NUMBER_BYTES + 1),
    formatter(result) {
      const matrices = [result[matrix], controlSettings(metering, result)];
      return (rows, range) => {
        const [valuesPu, settings] = matrices.map((all) => rowsOf(result, all, range));
        return job.run('formatMeterRows', { ...rows, valuesPu, settings, columnMeters, columnFactors }, 'write');
      };
    },
  };
}

const LAYOUTS: Record<SnapshotOutput, (job: Job, metering: Metering) => Layout> = {
  state: (job, metering) => busLayout(job, metering, false),
  uncertainty: (job, metering) => busLayout(job, metering, true),
  cleaned: (job, metering) => tagLayout(job, metering, 'cleanedPu'),
  estimated: (job, metering) => tagLayout(job, metering, 'estimatedPu'),
  flows: (job, { network }) => ({
    header: 'time,branch,pf_mw,qf_mvar,pt_mw,qt_mvar,loading_pct\n',
    snapshotBytes: Math.max(1, network.branches.length) * (ROW_START_BYTES + 5 * NUMBER_BYTES),
    formatter: (result) => (rows, range) =>
      job.run('formatFlowRows', { ...rows, ...stateRows(network, result, range) }, 'write'),
  }),
};

/** The tables that have rows for every snapshot. Workers format the numbers, into a few buffers that are used in turn. */
export class SnapshotTables {
  private readonly layouts: Partial<Record<SnapshotOutput, Layout>> = {};
  private readonly buffers: Uint8Array[] = [];

  constructor(
    private readonly job: Job,
    private readonly metering: Metering,
  ) {}

  header(table: SnapshotOutput): string {
    return this.layout(table).header;
  }

  async writeRows(table: SnapshotOutput, result: WindowResult, append: Append): Promise<void> {
    const layout = this.layout(table);
    const [format, stamps] = [layout.formatter(result), Array.from(result.timesMs, isoTime)];
    const capacity = Math.max(CHUNK_BYTES, layout.snapshotBytes);
    const chunks = evenRanges(stamps.length, Math.ceil(stamps.length / Math.floor(capacity / layout.snapshotBytes)));
    const queue: { bytes: Uint8Array; length: Promise<number> }[] = [];
    for (let next = 0; next < chunks.length || queue.length > 0;) {
      for (; next < chunks.length && queue.length <= this.job.workers; next++) {
        const { first, count } = chunks[next];
        const spare = this.buffers.pop();
        const bytes = spare && spare.length >= capacity ? spare : new Uint8Array(new SharedArrayBuffer(capacity));
        queue.push({ bytes, length: format({ bytes, stamps: stamps.slice(first, first + count) }, chunks[next]) });
      }
      const [{ bytes, length }] = queue.splice(0, 1);
      await append(bytes.subarray(0, await length));
      this.buffers.push(bytes);
    }
  }

  private layout(table: SnapshotOutput): Layout {
    return (this.layouts[table] ??= LAYOUTS[table](this.job, this.metering));
  }
}
