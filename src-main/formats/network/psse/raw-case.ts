import type { Branch, Bus } from '../../../../src-workers/network/model';
import type { NetworkBuilder } from '../builder';
import type { Layout } from './layouts';
import type { RawRecord, RecordReader } from './records';

/** The reactance that PSS/E itself gives to a closed switch. */
export const JUMPER_X_PU = 1e-4;

/** What the readers of the sections share. */
export class RawCase {
  /** Branches that had no impedance, and were given a little. */
  readonly jumpers: string[] = [];

  constructor(
    readonly records: RecordReader,
    readonly builder: NetworkBuilder,
    readonly version: number,
    readonly layout: Layout,
  ) {}

  get baseMva(): number {
    return this.builder.network.baseMva;
  }

  /** A minus sign on a bus number only marks the metered end. */
  busIndex(record: RawRecord, field: number): number {
    return this.builder.busIndex(Math.abs(record.number(field, 'the bus number')), record.place);
  }

  bus(record: RawRecord, field: number): Bus {
    return this.builder.network.buses[this.busIndex(record, field)];
  }

  addBranch(branch: Branch, record: RawRecord): void {
    const { buses } = this.builder.network;
    if (Math.hypot(branch.rPu, branch.xPu) < 1e-12) {
      branch.xPu = JUMPER_X_PU;
      this.jumpers.push(`${buses[branch.fromBus].id}-${buses[branch.toBus].id}-${branch.circuit}`);
    }
    this.builder.addBranch(branch, record.place);
  }
}
