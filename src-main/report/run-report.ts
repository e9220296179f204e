import { basename } from 'node:path';
import { version } from '../../package.json';
import { counted } from '../formats/wording';
import { rankFindings } from '../results/findings';
import { branchNumbers as branchName } from '../results/names';
import { methodName, type Run, type RunRecord } from '../results/run';
import { type SnapshotView, viewSnapshot } from '../results/snapshot-view';
import { viewSpectrum } from '../results/spectrum';
import { readTrend } from '../results/trend';
import { groupFigures, verdictOf } from '../results/verdict';
import { figure, SERIES_COLOURS } from './chart';
import { type Content, markup, page, table } from './page';

// A report is for reading. The CSV files hold everything.
const MOST = { findings: 100, trends: 4, spectra: 8, buses: 300, branches: 15, residuals: 15 };
const RAW_COLOUR = '#a3adba';
const TONE_MARKS = { good: '✓ ', warn: '⚠ ', bad: '✗ ', plain: '' };

const time = (ms: number): string =>
  new Date(ms)
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z/, '');
const fixed = (value: number, decimals: number): string =>
  Number.isFinite(value) ? value.toFixed(decimals).replace(/^-(?=[0.]*$)/, '') : '–';
const unitName = (unit: string): string => (unit === 'pu' ? 'p.u.' : unit);
const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** The indices of the greatest values by size, the greatest first. */
function greatest(values: ArrayLike<number>, count: number): number[] {
  const known = Array.from(values, (_, index) => index).filter((index) => Number.isFinite(values[index]));
  return known.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a])).slice(0, count);
}

function findingsSection({ findings }: RunRecord): Content {
  if (findings.length === 0) return null;
  const when = (ms: number): Content => markup`<span class="whole">${time(ms)}</span>`;
  const rows = rankFindings(findings)
    .slice(0, MOST.findings)
    .map(({ kind, tag, fromMs, toMs, detail }) => [
      markup`<span class="whole">${kind}</span>`,
      tag,
      when(fromMs),
      when(toMs),
      detail,
    ]);
  return [
    markup`<h2>Findings</h2>`,
    findings.length > rows.length &&
      markup`<p class="muted">The gravest ${rows.length} of ${counted(findings.length, 'finding')}. findings.csv has them all.</p>`,
    table(['Finding', 'Tag', 'From (UTC)', 'To (UTC)', 'Detail'], rows),
  ];
}

/** The meters with the gravest findings, then those that fit the estimate worst. */
async function trendsSection(run: Run): Promise<Content> {
  const { meters, findings, timesMs } = run.record;
  if (timesMs.length < 2) return null;
  const named = [...new Set(rankFindings(findings).map(({ tag }) => tag))].slice(0, MOST.findings);
  const suspects = named.map((tag) => meters.findIndex((meter) => meter.tag === tag)).filter((meter) => meter >= 0);
  const worst = greatest(
    meters.map((meter) => meter.residualRms),
    MOST.trends,
  );
  const figures = [...new Set([...suspects, ...worst])].slice(0, MOST.trends).map(async (meter) => {
    const trend = await readTrend(run, { of: { meter }, first: 0, last: timesMs.length - 1, pixels: 450 });
    return figure({
      caption: `${trend.title}: ${trend.subject}`,
      wide: true,
      x: { name: 'Time (UTC)', type: 'time' },
      y: { name: `${trend.quantity} (${unitName(trend.unit)})` },
      series: [
        { name: 'Raw', points: trend.raw, colour: RAW_COLOUR, lineWidth: 1 },
        {
          name: 'Cleaned',
          points: run.record.settings.method === 'none' ? [] : trend.cleaned,
          colour: SERIES_COLOURS[1],
          lineWidth: run.record.settings.method === 'auto' ? 4.5 : 1,
        },
        { name: 'Estimated', points: trend.estimated, colour: SERIES_COLOURS[0] },
      ],
    });
  });
  return markup`<h2>${suspects.length > 0 ? 'Meters to look at' : 'The meters that fit least well'}</h2>${await Promise.all(figures)}`;
}

function cleaningSection(record: RunRecord): Content {
  const rows = groupFigures(record).map(({ kind, meters, removedShare, residualSigmas }) => [
    kind,
    meters,
    fixed(Math.sqrt(removedShare), 2),
    fixed(residualSigmas, 2),
  ]);
  const spectra = record.windows[record.windows.length - 1].spectra.slice(0, MOST.spectra).map(viewSpectrum);
  const figures = spectra.map(({ label, meters, snapshots, ranked }) =>
    figure({
      caption: `Eigenvalues of “${label}”, ${meters} meters × ${snapshots} snapshots`,
      wide: spectra.length === 1,
      x: { name: 'Rank (1 is the largest)', type: 'log', min: 1 },
      y: { name: 'Eigenvalue (σ²)', type: 'log' },
      series: [
        { name: 'Before', style: 'dots', points: ranked.before, colour: SERIES_COLOURS[1] },
        { name: 'After', style: 'dots', points: ranked.after, colour: SERIES_COLOURS[0] },
        { name: 'Marchenko-Pastur', style: 'dashed', points: ranked.law, colour: '#18212c' },
      ],
    }),
  );
  return markup`<h2>Cleaning</h2>
${table(['Group', 'Meters', 'Removed by cleaning (σ rms)', 'Misfit of the median meter (σ rms)'], rows, 1)}
<div class="columns">${figures}</div>`;
}

function stateSection({ network, meters, timesMs }: RunRecord, view: SnapshotView): Content {
  const { buses } = network;
  const profile = (caption: string, name: string, values: Float64Array): Content =>
    figure({
      caption,
      x: { name: 'Bus (number)', type: 'category' },
      y: { name },
      series: [{ name, style: 'dots', points: buses.map((bus, index) => [String(bus.id), orNull(values[index])]) }],
    });
  const allBuses = buses.length <= MOST.buses;
  const listedBuses = allBuses
    ? [...buses.keys()]
    : greatest(
        view.vmPu.map((vm) => vm - 1),
        MOST.branches,
      );
  const busRows = listedBuses.map((bus) => [
    buses[bus].id,
    buses[bus].name,
    fixed(view.vmPu[bus], 5),
    fixed(view.vaDeg[bus], 3),
    fixed(view.pMw[bus], 2),
    fixed(view.qMvar[bus], 2),
  ]);
  const isRated = view.loadingPercent.some(Number.isFinite);
  const branchRows = greatest(isRated ? view.loadingPercent : view.flowMva, MOST.branches).map((branch) => [
    branchName(network, branch),
    fixed(view.pfMw[branch], 2),
    fixed(view.qfMvar[branch], 2),
    fixed(view.flowMva[branch], 2),
    fixed(view.loadingPercent[branch], 1),
  ]);
  const residualRows = greatest(view.residual, MOST.residuals).map((meter) => {
    const { tag, unit } = meters[meter];
    const decimals = unit === 'pu' || unit === 'rad' ? 5 : 2;
    return [
      tag,
      unitName(unit),
      fixed(view.raw[meter], decimals),
      fixed(view.estimated[meter], decimals),
      fixed(view.residual[meter], 2),
    ];
  });
  return markup`<h2>The state at ${time(timesMs[timesMs.length - 1])} UTC</h2>
<div class="columns">${profile('Voltage profile', 'Vm (p.u.)', view.vmPu)}${profile('Angle profile', 'Va (deg)', view.vaDeg)}</div>
<h3>The most loaded branches</h3>
${table(['Branch', 'Pf (MW)', 'Qf (Mvar)', 'Flow (MVA)', 'Loading (%)'], branchRows, 1)}
<h3>The largest residuals</h3>
${table(['Tag', 'Unit', 'Raw', 'Estimated', 'Residual (σ)'], residualRows, 2)}
<h3>${allBuses ? 'Buses' : 'The buses furthest from 1 p.u.'}</h3>
${table(['Bus', 'Name', 'Vm (p.u.)', 'Va (deg)', 'P (MW)', 'Q (Mvar)'], busRows, 2)}`;
}

function provenanceSection({ files, totals }: RunRecord, command: string): Content {
  const seconds = Object.entries(totals.seconds).map(([stage, spent]) => `${stage} ${spent.toFixed(2)} s`);
  return markup`<h2>How this was made</h2>
${table(
  ['Input', 'File', 'SHA-256'],
  files.map(({ role, path, sha256 }) => [role, basename(path), markup`<code>${sha256}</code>`]),
)}
<pre>${command}</pre>
<p class="muted">gridsieve ${version}. Wall time: ${seconds.join(', ')}.</p>`;
}

export async function runReport(run: Run, title: string, command: string): Promise<string> {
  const { record } = run;
  const { network, meters, timesMs, totals } = record;
  const last = timesMs.length - 1;
  const period = last === 0 ? time(timesMs[0]) : `${time(timesMs[0])} to ${time(timesMs[last])}`;
  const sizes = [
    counted(network.buses.length, 'bus'),
    counted(meters.length, 'meter'),
    counted(timesMs.length, 'snapshot'),
  ];
  const cards = Object.values(verdictOf(record)).map(
    ({ tone, headline, detail }) =>
      markup`<div class="card"><strong>${TONE_MARKS[tone]}${headline}</strong><br>${detail}</div>`,
  );
  return page(`State estimate: ${title}`, [
    markup`<p class="muted">${period} UTC. ${sizes.join(', ')}. Method: ${methodName(record.settings)}.</p>`,
    markup`<div class="columns" style="--least: 260px">${cards}</div>`,
    totals.warnings.length > 0 &&
      markup`<h2>Warnings</h2><ul>${totals.warnings.map((warning) => markup`<li>${warning}</li>`)}</ul>`,
    findingsSection(record),
    await trendsSection(run),
    cleaningSection(record),
    stateSection(record, await viewSnapshot(run, last)),
    provenanceSection(record, command),
  ]);
}
