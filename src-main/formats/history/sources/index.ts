import type { ByteSource } from '../../text/byte-source';
import { isWorkbook } from '../../text/workbook';
import type { FileContext } from '../context';
import { isAemoReport, openAemoReport } from './aemo-report';
import { isMeterDataFile, openNem12 } from './nem12';
import { isParquet, openParquet } from './parquet';
import { openSheet } from './sheet';
import type { CellSource } from './source';
import { openText } from './text';

/** The format is told by the content. */
export async function openCells(context: FileContext, source: ByteSource): Promise<CellSource> {
  if (isParquet(source)) return openParquet(context, source);
  const cells = await (isWorkbook(source) ? openSheet : openText)(context, source);
  const open = isAemoReport(cells.head) ? openAemoReport : isMeterDataFile(cells.head) ? openNem12 : undefined;
  if (open && context.options.timezone === undefined)
    context.warn(
      "its times were taken as UTC. If they are in the market time of Australia's NEM, give --timezone +10:00.",
    );
  return open ? open(context, cells) : cells;
}
