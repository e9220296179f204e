import { shareValue } from '../../src-workers/shared/value';
import { type Lines, NUMBER_BYTES, type RowsRequest } from '../../src-workers/units/digits';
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
  lines: Lines;
  /** Where a snapshot's values lie. Without it they are its flows. */
  matricesOf?(result: WindowResult): (Float64Array | Float32Array)[];
}

/** Lines of `width` numbers each. */
function linesOf(
  labels: string[],
  width: number,
  numberAt: (line: number, column: number) => [pick: number, divisor: number],
): Lines {
  const [picks, divisors] = [new Int32Array(labels.length * width), new Float64Array(labels.length * width)];
  for (let cell = 0; cell < picks.length; cell++)
    [picks[cell], divisors[cell]] = numberAt(Math.floor(cell / width), cell % width);
  return { labels, picks, divisors };
}

function busLayout({ network: { buses } }: Metering, isSigma: boolean): Layout {
  const labels = buses.map(({ id }) => `,${id}`);
  return {
    header: isSigma ? 'time,bus,vm_sigma_pu,va_sigma_deg\n' : 'time,bus,vm_pu,va_deg\n',
    lines: linesOf(labels, 2, (bus, column) => (column === 0 ? [bus, 1] : [buses.length + bus, Math.PI / 180])),
    matricesOf: (result) => (isSigma ? [result.vmSigmaPu, result.vaSigmaRad] : [result.vmPu, result.vaRad]),
  };
}

/** Meters and control tags, in the export's order and its units. */
function tagLayout(metering: Metering, matrix: 'cleanedPu' | 'estimatedPu'): Layout {
  const columns = [...metering.meters, ...metering.controlTags.map((control) => ({ ...control, puPerUnit: 1 }))];
  const order = [...columns.keys()].sort((one, other) => columns[one].tagIndex - columns[other].tagIndex);
  return {
    header: csvRow(['time', ...order.map((at) => columns[at].tag)]),
    lines: linesOf([''], order.length, (_, column) => [order[column], columns[order[column]].puPerUnit]),
    matricesOf: (result) => [result[matrix], controlSettings(metering, result)],
  };
}

function flowLayout({ network: { branches, baseMva } }: Metering): Layout {
  const labels = branches.map((_, branch) => `,${branch + 1}`);
  return {
    header: 'time,branch,pf_mw,qf_mvar,pt_mw,qt_mvar,loading_pct\n',
    lines: linesOf(labels, 5, (branch, column) =>
      column < 4
        ? [4 * branch + column, 1 / baseMva]
        : [4 * branches.length + branch, (branches[branch].ratingPu || NaN) / 100],
    ),
  };
}

const LAYOUTS: Record<SnapshotOutput, (metering: Metering) => Layout> = {
  state: (metering) => busLayout(metering, false),
  uncertainty: (metering) => busLayout(metering, true),
  cleaned: (metering) => tagLayout(metering, 'cleanedPu'),
  estimated: (metering) => tagLayout(metering, 'estimatedPu'),
  flows: flowLayout,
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
    const { job, metering } = this;
    const layout = this.layout(table);
    const [lines, matrices] = [shareValue(layout.lines), layout.matricesOf?.(result)];
    const format = (rows: RowsRequest, range: RowRange): Promise<number> =>
      matrices
        ? job.run(
            'formatRows',
            { ...rows, lines, matrices: matrices.map((all) => rowsOf(result, all, range)) },
            'write',
          )
        : job.run('formatFlowRows', { ...rows, lines, ...stateRows(metering.network, result, range) }, 'write');
    const stamps = Array.from(result.timesMs, isoTime);
    const snapshotBytes =
      Math.max(1, layout.lines.labels.length) * ROW_START_BYTES + layout.lines.picks.length * (NUMBER_BYTES + 1);
    const capacity = Math.max(CHUNK_BYTES, snapshotBytes);
    const chunks = evenRanges(stamps.length, Math.ceil(stamps.length / Math.floor(capacity / snapshotBytes)));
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
    return (this.layouts[table] ??= LAYOUTS[table](this.metering));
  }
}
