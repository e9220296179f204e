import type { TimeColumns } from '../time/parts';

/** A column of readings, with the columns that say when and what they are. */
export interface Channel {
  time: TimeColumns;
  /** The columns that name the tag, in a long or daily layout. */
  tag: number[];
  /** The tag; or in a long layout with several channels, its last part. */
  name: string;
  value: number;
  quality: number[];
  unit: string;
  unitColumn?: number;
}
