import { Hono } from 'hono';
import { z } from 'zod';
import { asciiSpeller } from '../formats/output/ascii';
import { csvWording } from '../results/own-words';
import { columnCount, shapeOf } from '../results/run';
import { comparisonCsv } from '../study/compare/tables';
import { planStudy } from '../study/plan';
import { METHODS, resolveSettings } from '../study/settings';
import { attachment } from './attachment';
import { studyInputs } from './import/session';
import { problemOf } from './problems';
import { body, notFound } from './requests';
import { startComparison, startPaper, startRun } from './running';
import type { Services } from './services';

/** With a small --max-rows there can be thousands, all but alike. */
const MOST_MATRICES_LISTED = 100;

export function runRoutes(services: Services) {
  const { workspace, activity } = services;
  return new Hono()
    .get('/plan', async (c) => {
      workspace.completePaths();
      const inputs = await studyInputs(services);
      const settings = resolveSettings(workspace.study.choices);
      const { windows, matrices, snapshots, memoryBytes, refusal } = planStudy(inputs, settings, activity.workers);
      const { timesMs } = inputs.history;
      return c.json({
        ...{ snapshots, memoryBytes, windows: windows.length, lastMs: timesMs[timesMs.length - 1] },
        matrixCount: matrices.length,
        matrices: matrices.slice(0, MOST_MATRICES_LISTED),
        keptBytes: 8 * snapshots * columnCount(shapeOf(inputs)),
        refusal: refusal ? problemOf(refusal) : null,
      });
    })
    .post('/run', async (c) => {
      await startRun(services);
      return c.json({});
    })
    .post('/paper', async (c) => {
      await startPaper(services);
      return c.json({});
    })
    .get('/compare.csv', () => {
      const { comparison } = workspace.study;
      if (!comparison) throw notFound('comparison');
      return attachment('compare.csv', async (write) => {
        // A saved comparison can outlive its files, and then no names are known.
        const inAscii = await studyInputs(services).then(csvWording, () => asciiSpeller());
        await write(inAscii(comparisonCsv(comparison)));
      });
    })
    .post('/compare', body(z.object({ methods: z.enum(METHODS).array().min(1), useTruth: z.boolean() })), async (c) => {
      const { methods, useTruth } = c.req.valid('json');
      await startComparison(services, methods, useTruth);
      return c.json({});
    });
}
