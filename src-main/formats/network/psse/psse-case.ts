import type { Branch, Bus } from '../../../../src-workers/network/model';
import type { NetworkBuilder } from '../builder';
import type { TableName } from './layouts';
import type { PsseData, PsseRecord } from './records';

/** What the converters of the tables share. */
export class PsseCase {
  constructor(
    private readonly tables: PsseData['tables'],
    readonly builder: NetworkBuilder,
  ) {}

  get baseMva(): number {
    return this.builder.network.baseMva;
  }

  records(table: TableName): PsseRecord[] {
    return this.tables[table] ?? [];
  }

  /** A minus sign on a bus number only marks the metered end. */
  busIndex(record: PsseRecord, field = 'ibus'): number {
    return this.builder.busIndex(Math.abs(record.number(field)), record.place);
  }

  bus(record: PsseRecord, field = 'ibus'): Bus {
    return this.builder.network.buses[this.busIndex(record, field)];
  }

  /** A field in MW, Mvar or MVA. */
  perUnit(record: PsseRecord, field: string): number {
    return record.number(field, 0) / this.baseMva;
  }

  /** The bus of a load, machine or shunt, and its identifier, such as `101-1`. */
  identity(record: PsseRecord, idField: string): { bus: number; uid: string; name?: string } {
    return { bus: this.busIndex(record), uid: `${this.bus(record).id}-${record.text(idField, '1')}`, ...record.named };
  }

  /** From version 36 a switch names a set of ratings. */
  switchRating(record: PsseRecord): Branch['ratingPu'] {
    const name = record.text('rsetnam');
    return this.perUnit(
      (name && this.records('swdratset').find((set) => set.text('rsetnam') === name)) || record,
      'rate1',
    );
  }
}
