import { remembered } from '../../src-workers/shared/collections';
import { type SharedValue, shareValue } from '../../src-workers/shared/value';
import { type Lines, NUMBER_BYTES, type RowsRequest } from '../../src-workers/units/digits';
import { csvRow, isoTime } from '../formats/output/csv';
import { piecesOf } from '../../src-workers/shared/stretches';
import { Buffers } from '../pool/buffers';
import type { Job } from '../pool/pool';
import { allEnded } from '../pool/together';
import type { WindowResult } from '../study/types';
import { controlSettings } from './control-settings';
import type { SnapshotOutput } from './outputs';
import type { Metering } from './places';
import { type RowRange, rowsOf, stateRows } from './window-rows';

export type Append = (content: string | Uint8Array) => Promise<void>;

/** This thread has a third of a millisecond's work with each chunk, so many workers need larger ones to be kept busy. */
const chunkBytes = (workers: number): number => Math.min(12, 2 + workers) * 2 ** 20;
/** Node has so many threads for files. */
const MOST_WRITES = 4;
/** Room for a time, a bus number and the separators. */
const ROW_START_BYTES = 56;

interface Layout {
  header: string;
  lines: SharedValue<Lines>;
  /** The most that one snapshot's lines take. */
  snapshotBytes: number;
}

/** A table whose lines have `width` numbers each. */
function layoutOf(
  header: string,
  labels: string[],
  width: number,
  numberAt: (line: number, column: number) => { pick: number; divisor: number },
): Layout {
  const [picks, divisors] = [new Int32Array(labels.length * width), new Float64Array(labels.length * width)];
  for (let cell = 0; cell < picks.length; cell++) {
    const { pick, divisor } = numberAt(Math.floor(cell / width), cell % width);
    picks[cell] = pick;
    divisors[cell] = divisor;
  }
  const snapshotBytes = Math.max(1, labels.length) * ROW_START_BYTES + picks.length * (NUMBER_BYTES + 1);
  return { header, lines: shareValue({ labels, picks, divisors }), snapshotBytes };
}

function busLayout({ network: { buses } }: Metering, header: string): Layout {
  const labels = buses.map(({ id }) => `,${id}`);
  return layoutOf(header, labels, 2, (bus, column) => ({
    pick: column * buses.length + bus,
    divisor: column === 0 ? 1 : Math.PI / 180,
  }));
}

/** Meters and control tags, in the export's order and its units. */
const tagLayout = remembered((metering: Metering): Layout => {
  const columns = [...metering.meters, ...metering.controlTags.map((control) => ({ ...control, puPerUnit: 1 }))];
  const order = [...columns.keys()].sort((one, other) => columns[one].tagIndex - columns[other].tagIndex);
  return layoutOf(csvRow(['time', ...order.map((at) => columns[at].tag)]), [''], order.length, (_, at) => ({
    pick: order[at],
    divisor: columns[order[at]].puPerUnit,
  }));
});

function flowLayout({ network: { branches, baseMva } }: Metering): Layout {
  const labels = branches.map((_, branch) => `,${branch + 1}`);
  return layoutOf('time,branch,pf_mw,qf_mvar,pt_mw,qt_mvar,loading_pct\n', labels, 5, (branch, column) =>
    column < 4
      ? { pick: 4 * branch + column, divisor: 1 / baseMva }
      : { pick: 4 * branches.length + branch, divisor: (branches[branch].ratingPu || NaN) / 100 },
  );
}

const LAYOUTS: Record<SnapshotOutput, (metering: Metering) => Layout> = {
  state: (metering) => busLayout(metering, 'time,bus,vm_pu,va_deg\n'),
  uncertainty: (metering) => busLayout(metering, 'time,bus,vm_sigma_pu,va_sigma_deg\n'),
  cleaned: tagLayout,
  estimated: tagLayout,
  flows: flowLayout,
};

/** Where a snapshot's values lie. Flows are worked out as they are written. */
function matricesOf(table: SnapshotOutput, metering: Metering, result: WindowResult) {
  if (table === 'flows') return undefined;
  if (table === 'state') return [result.vmPu, result.vaRad];
  if (table === 'uncertainty') return [result.vmSigmaPu, result.vaSigmaRad];
  return [result[`${table}Pu`], controlSettings(metering, result)];
}

/**
 * The tables that have rows for every snapshot. Workers format the numbers, into a few buffers that are used in turn.
 * Several tables may be written at once, which matters because the system takes one write at a time for each file.
 */
export class SnapshotTables {
  private readonly layouts: Partial<Record<SnapshotOutput, Layout>> = {};
  private readonly buffers: Buffers;

  constructor(
    private readonly job: Job,
    private readonly metering: Metering,
  ) {
    this.buffers = new Buffers(job.workers + Math.min(job.workers, MOST_WRITES));
  }

  header(table: SnapshotOutput): string {
    return this.layout(table).header;
  }

  /** Settles only when nothing more will be appended. */
  async writeRows(table: SnapshotOutput, result: WindowResult, append: Append): Promise<void> {
    const { job, metering, buffers } = this;
    const [{ lines, snapshotBytes }, matrices] = [this.layout(table), matricesOf(table, metering, result)];
    const format = (rows: RowsRequest, range: RowRange): Promise<number> =>
      matrices
        ? job.run(
            'formatRows',
            { ...rows, lines, matrices: matrices.map((all) => rowsOf(result, all, range)) },
            'write',
          )
        : job.run('formatFlowRows', { ...rows, lines, ...stateRows(metering.network, result, range) }, 'write');
    const capacity = Math.max(chunkBytes(job.workers), snapshotBytes);
    let [written, hasFailed]: [Promise<void>, boolean] = [Promise.resolve(), false];
    for (const range of piecesOf({ first: 0, count: result.timesMs.length }, Math.floor(capacity / snapshotBytes))) {
      if (hasFailed) break;
      const bytes = await buffers.take(capacity);
      const length = format({ bytes, stamps: Array.from(rowsOf(result, result.timesMs, range), isoTime) }, range);
      written = allEnded([length, written])
        .then(async () => append(bytes.subarray(0, await length)))
        .finally(() => buffers.give(bytes));
      written.catch(() => (hasFailed = true));
    }
    await written;
  }

  private layout(table: SnapshotOutput): Layout {
    return (this.layouts[table] ??= LAYOUTS[table](this.metering));
  }
}
