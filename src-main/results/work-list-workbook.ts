import { xlsxBytes } from '../formats/output/xlsx';
import { correctionFinder, latestValues } from './calibration-view';
import type { RunRecord } from './run';
import { workList } from './work-list';

/** The work list to hand on, with the corrections that were fitted for its items on a second sheet. */
export function workListWorkbook(record: RunRecord): AsyncIterable<Uint8Array> {
  const items = workList(record, record.findings);
  const values = latestValues(record.assessment?.calibration ?? []);
  const work = items.map(({ fault, name, tag, fromMs, toMs, effectPu, detail }, rank) => [
    ...[rank + 1, fault, name, tag],
    ...[new Date(fromMs), new Date(toMs), effectPu, detail],
  ]);
  const correctionsOf = correctionFinder(record);
  const names = new Map(items.flatMap((item) => correctionsOf(item).map((subject) => [subject, item.name])));
  const corrections = [...names].flatMap(([tag, name]) =>
    values
      .filter(({ subject }) => subject === tag)
      .map(({ parameter, filed, estimated, sigma, unit }) => [name, tag, parameter, filed, estimated, sigma, unit]),
  );
  return xlsxBytes([
    {
      name: 'Work list',
      rows: [['Rank', 'Fault', 'At', 'Tag', 'From (UTC)', 'To (UTC)', 'Effect (p.u.)', 'Detail'], ...work],
    },
    { name: 'Corrections', rows: [['At', 'Tag', 'Parameter', 'Filed', 'Estimated', 'Sigma', 'Unit'], ...corrections] },
  ]);
}
