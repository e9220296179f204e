import type { Intervals } from '../../../../src-workers/parsing/cells-within';
import type { Row } from '../../text/delimited';
import type { DecimalMark } from '../../text/numbers';
import type { Block } from '../cells/block';
import type { FileReport, ImportOptions } from '../types';

export interface BlockRequest {
  firstLine: number;
  textColumns: number[];
  /** The numbers that a block's `sighted` is to list. */
  watched?: Intervals;
  /** Asked again for each chunk, since a file may show its mark late. */
  decimal(): DecimalMark | undefined;
}

/** A file of any format, as rows of cells. */
export interface CellSource {
  /** The encoding may change as the file is read. */
  form: Pick<FileReport, 'format' | 'encoding' | 'delimiter' | 'sheet'>;
  head: Row[];
  /** The first rows as the file has them, where `head` is made from those. */
  preview?: Row[];
  /** In place of the user's, for a format that fixes its own layout. */
  options?: ImportOptions;
  /** Drops the lines before one of the last head, and gives the head that starts there. */
  headFrom?(line: number): Promise<Row[]>;
  blocks(request: BlockRequest): AsyncIterable<Block> | Iterable<Block>;
}

/** Of a source that is not text: the cells in a block, and the rows of the head. */
export const BLOCK_CELLS = 200_000;
export const headRowCount = (width: number): number => Math.ceil(Math.max(40, 50_000 / width));
