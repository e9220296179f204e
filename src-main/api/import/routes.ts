import { basename } from 'node:path';
import { Hono } from 'hono';
import { z } from 'zod';
import type { Equipment } from '../../../src-workers/network/model';
import { networkSummary } from '../../study/inspection/summary';
import { METER_KINDS } from '../../formats/meters/row';
import { unitsOf } from '../../formats/meters/units';
import { metersCsv } from '../../formats/meters/write';
import { importOptionsSchema } from '../../saved-study/schema';
import { body } from '../requests';
import type { Services } from '../services';
import { SheetEditor } from './editor';
import { editSchema } from './edits';
import { firstLines } from './first-lines';
import { sessionOf } from './session';

const UNITS_OF_KIND = Object.fromEntries(METER_KINDS.map((kind) => [kind, unitsOf(kind)]));

const devices = (list: (Equipment & { bus: number })[] = []) => list.map(({ uid, name, bus }) => ({ uid, name, bus }));

export function importRoutes(services: Services) {
  const { workspace } = services;
  const session = sessionOf(services);
  const editor = new SheetEditor(services);
  /** An upload's folder means nothing to the user. */
  const withoutFolders = (sentence: string): string =>
    workspace.study.inputs.reduce((text, { path }) => text.replaceAll(path, () => basename(path)), sentence);

  return new Hono()
    .get('/network-checksum', async (c) =>
      c.json({ sha256: (await session.network())?.files.map(({ sha256 }) => sha256).join() }),
    )
    .get('/network', async (c) => {
      const network = (await session.network())?.network;
      if (!network) return c.json(null);
      return c.json({
        summary: networkSummary({ ...network, notes: network.notes.map(withoutFolders) }),
        buses: network.buses.map(({ id, name, baseKv }) => ({ id, name, baseKv })),
        generators: devices(network.generators),
        loads: devices(network.loads),
        shunts: devices(network.shunts),
        branches: network.branches.map(({ name, fromBus, toBus, circuit, inService }) => ({
          name,
          fromBus,
          toBus,
          circuit,
          inService,
        })),
      });
    })
    .get('/measurements', async (c) => {
      const report = (await session.measurements())?.report;
      if (!report) return c.json(null);
      const files = report.files.map((file) => ({ ...file, path: basename(file.path) }));
      return c.json({ ...report, files, units: [], warnings: report.warnings.map(withoutFolders) });
    })
    .get('/first-lines', async (c) => c.json(await firstLines(workspace.paths().measurements, workspace.importOptions)))
    .post('/options', body(importOptionsSchema), async (c) => {
      await workspace.setImportOptions(c.req.valid('json'));
      return c.json({});
    })
    .get('/meters', async (c) => {
      const sheet = await editor.current();
      const warnings = (sheet.files.metersFile?.warnings ?? []).map(withoutFolders);
      return c.json({ summary: editor.summaryOf(sheet), warnings, rows: sheet.shown, unitsOfKind: UNITS_OF_KIND });
    })
    .post('/edit', body(z.object({ key: z.string(), edits: editSchema.array() })), async (c) => {
      const { key, edits } = c.req.valid('json');
      return c.json(await editor.edit(key, edits));
    })
    .post('/undo', body(z.object({ key: z.string() })), async (c) =>
      c.json(await editor.undoLast(c.req.valid('json').key)),
    )
    .get('/meters.csv', async (c) =>
      c.body(metersCsv((await editor.current()).rows), 200, {
        'Content-Type': 'text/csv; charset=utf-8',
        'Content-Disposition': 'attachment; filename="meters.csv"',
      }),
    );
}
