import { basename } from 'node:path';
import { version } from '../../package.json';
import { counted, someOf } from '../formats/wording';
import type { Job } from '../pool/pool';
import { correctionFinder, isOff, latestValues } from '../results/calibration-view';
import { rankFindings } from '../results/findings';
import { busNamer, elementName, namesOf } from '../results/names';
import { placeFinder } from '../results/places';
import { canBeDivided, type Run, type RunRecord } from '../results/run';
import { type SnapshotView, viewSnapshot } from '../results/snapshot-view';
import { viewSpectrum } from '../results/spectrum';
import { drawingOf } from '../results/stations';
import { greatest } from '../results/statistics';
import type { TrendQuestion } from '../results/trend';
import { groupFigures } from '../results/verdict';
import { type PassedLimit, passedLimits } from '../results/violations';
import { weakMetering } from '../results/weak-metering';
import { type WorkItem, workList } from '../results/work-list';
import { figure, SERIES_COLOURS } from './chart';
import { effectText, firstPage, limitsTable, MOST_ON_FIRST_PAGE, unbroken } from './first-page';
import { type Content, markup, page, table } from './page';
import { trendFigure } from './trend-figure';
import { Clock, fixed, unitName } from './words';

// A report is for reading. The CSV files hold everything.
const MOST = { rows: 40, findings: 20, trends: 3, spectra: 8, extremes: 10 };

const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);
const leftOut = ({ length }: unknown[], most: number, file: string): Content =>
  length > most && markup`<p class="muted">The first ${most} of ${length}. ${file} has them all.</p>`;

async function trends(run: Run, subjects: TrendQuestion['of'][], clock: Clock): Promise<Content> {
  const shown = run.record.timesMs.length < 2 ? [] : subjects.slice(0, MOST.trends);
  return Promise.all(shown.map((of) => trendFigure(run, of, clock)));
}

async function limitsSection(run: Run, limits: PassedLimit[], clock: Clock): Promise<Content> {
  const subjects = limits.map(({ limit, element }) =>
    limit === 'rating' ? { branch: element } : { bus: element, quantity: 'kv' as const },
  );
  const parts = [
    limits.length > MOST_ON_FIRST_PAGE && [
      leftOut(limits, MOST.rows, 'violations.csv'),
      limitsTable(limits.slice(0, MOST.rows), clock),
    ],
    await trends(run, subjects, clock),
  ];
  return parts.flat().some(Boolean) && markup`<h2>The violations in detail</h2>${parts}`;
}

async function workSection(run: Run, work: WorkItem[], clock: Clock): Promise<Content> {
  const values = latestValues(run.record.assessment?.calibration ?? []).filter(isOff);
  const correctionsOf = correctionFinder(run.record);
  const rounded = (value: number, digits: number): number => Number(value.toPrecision(digits));
  const rows = work.slice(0, MOST.rows).map((item) => {
    const fitted = values
      .filter(({ subject }) => correctionsOf(item).length > 0 && subject === item.tag)
      .map(
        ({ parameter, filed, estimated, sigma, unit }) =>
          `Fitted ${parameter}: ${rounded(estimated, 5)} ${unit === 'ratio' ? '' : unitName(unit)} (σ ${rounded(sigma, 2)}), against ${rounded(filed, 5)} on file.`,
      );
    return [
      markup`<strong>${unbroken(item.fault)}</strong><br>${item.name}<br><span class="muted">${item.tag}</span>`,
      markup`${clock.span(item.fromMs, item.toMs)}. ${clock.within(item.detail)}${fitted.map((text) => markup`<br><span class="muted">${text}</span>`)}`,
      effectText(item),
    ];
  });
  const subjects = work.flatMap(({ kind, meter, bus, branch }): TrendQuestion['of'][] => {
    if (meter !== null) return [{ meter }];
    if (kind === 'shunt' && bus !== null) return [{ bus, quantity: kind }];
    return (kind === 'tap' || kind === 'status') && branch !== null ? [{ branch, quantity: kind }] : [];
  });
  return (
    work.length > 0 && [
      markup`<h2>The work list in detail</h2>`,
      leftOut(work, MOST.rows, 'findings.csv'),
      table(['Fault, place and tag', 'What was found', 'Effect (p.u.)'], rows, 2),
      await trends(run, subjects, clock),
    ]
  );
}

function meteringSection(record: RunRecord): Content {
  const { critical, unobservable, advice } = weakMetering(record);
  const parts = [
    critical.length > 0 &&
      markup`<p>Nothing checks ${counted(critical.length, 'critical meter')}: ${someOf(
        critical.map(({ tag }) => tag),
        MOST.findings,
      )}.</p>`,
    unobservable.length > 0 &&
      markup`<p>Unobservable for some or all of the time: ${someOf(
        unobservable.map(({ name }) => name),
        MOST.findings,
      )}.</p>`,
    advice.length > 0 &&
      table(
        ['One more meter at', 'Of', 'Why'],
        advice.map(({ name, add, why }) => [name, add, why]),
      ),
  ];
  return parts.some(Boolean) && markup`<h2>Where the metering is weak</h2>${parts}`;
}

/** Those that no section above has given. */
function findingsSection(record: RunRecord, work: WorkItem[], clock: Clock): Content {
  const [placeOf, given] = [placeFinder(record), new Set<string>(['critical', ...work.map(({ kind }) => kind)])];
  // Events are the grid's own doing and come by the dozen, so they would crowd out what was wrong with the readings.
  const others = rankFindings(record.findings)
    .filter(({ kind }) => !given.has(kind))
    .sort((a, b) => Number(a.kind === 'event') - Number(b.kind === 'event'));
  const named = busNamer(record.network);
  const rows = others
    .slice(0, MOST.findings)
    .map((one) => [
      markup`<strong>${unbroken(one.kind)}</strong> ${placeOf(one).name}<br><span class="muted">${one.tag}</span>`,
      `${clock.span(one.fromMs, one.toMs)}. ${clock.within(named(one.detail))}`,
    ]);
  return (
    rows.length > 0 && [
      markup`<h2>Other findings</h2>`,
      leftOut(others, MOST.findings, 'findings.csv'),
      table(['Finding, place and tag', 'What was found'], rows),
    ]
  );
}

function cleaningSection(record: RunRecord): Content {
  const rows = groupFigures(record).map(({ kind, meters, removedShare, residualSigmas }) => [
    kind,
    meters,
    fixed(Math.sqrt(removedShare), 2),
    fixed(residualSigmas, 2),
  ]);
  const { spectra: all } = record.windows[record.windows.length - 1];
  const spectra = canBeDivided(record.settings.method) ? all.slice(0, MOST.spectra).map(viewSpectrum) : [];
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
${table(['Group', 'Meters', 'Raw less cleaned (σ rms)', 'Misfit of the median meter (σ rms)'], rows, 1)}
<div class="columns">${figures}</div>`;
}

function stateSection({ network, meters, timesMs }: RunRecord, view: SnapshotView, clock: Clock): Content {
  const { buses } = network;
  const profile = (caption: string, name: string, values: Float64Array): Content =>
    figure({
      caption,
      x: { name: 'Bus (number)', type: 'category' },
      y: { name },
      series: [{ name, style: 'dots', points: buses.map((bus, index) => [String(bus.id), orNull(values[index])]) }],
    });
  const names = namesOf(network);
  const busRows = greatest(
    view.vmPu.map((vm) => vm - 1),
    MOST.extremes,
  ).map((bus) => [
    buses[bus].id,
    names.buses[bus],
    fixed(view.vmPu[bus], 5),
    fixed(view.vmPu[bus] * (buses[bus].baseKv || NaN), 2),
    fixed(view.vaDeg[bus], 3),
    fixed(view.pMw[bus], 2),
    fixed(view.qMvar[bus], 2),
  ]);
  const isRated = view.loadingPercent.some(Number.isFinite);
  const branchRows = greatest(isRated ? view.loadingPercent : view.flowMva, MOST.extremes).map((branch) => [
    names.branches[branch],
    fixed(view.pfMw[branch], 2),
    fixed(view.qfMvar[branch], 2),
    fixed(view.flowMva[branch], 2),
    fixed(view.loadingPercent[branch], 1),
  ]);
  const residualRows = greatest(view.residual, MOST.extremes).map((meter) => {
    const { tag, unit } = meters[meter];
    const decimals = unit === 'pu' || unit === 'rad' ? 5 : 2;
    return [
      tag,
      elementName(network, meters[meter]),
      unitName(unit),
      fixed(view.raw[meter], decimals),
      fixed(view.estimated[meter], decimals),
      fixed(view.residual[meter], 2),
    ];
  });
  return markup`<h2>The state at ${clock.time(timesMs[timesMs.length - 1])}</h2>
<div class="columns">${profile('Voltage profile', 'Vm (p.u.)', view.vmPu)}${profile('Angle profile', 'Va (deg)', view.vaDeg)}</div>
<h3>The most loaded branches</h3>
${table(['Branch', 'Pf (MW)', 'Qf (Mvar)', 'Flow (MVA)', 'Loading (%)'], branchRows, 1)}
<h3>The largest residuals</h3>
${table(['Tag', 'At', 'Unit', 'Raw', 'Estimated', 'Residual (σ)'], residualRows, 3)}
<h3>The buses furthest from 1 p.u.</h3>
${table(['Bus', 'Name', 'Vm (p.u.)', 'Voltage (kV)', 'Va (deg)', 'P (MW)', 'Q (Mvar)'], busRows, 2)}`;
}

function provenanceSection({ files, totals }: RunRecord, command: string): Content {
  const seconds = Object.entries(totals.seconds).map(([stage, spent]) => `${stage} ${spent.toFixed(2)} s`);
  return markup`<footer><h2>How this was made</h2>
${table(
  ['Input', 'File', 'SHA-256'],
  files.map(({ role, path, sha256 }) => [role, basename(path), markup`<code>${sha256}</code>`]),
)}
<pre>${command.split(/(?<= )(--[\w-]+)/).map((part, at) => (at % 2 ? unbroken(part) : part))}</pre>
<p class="muted">gridsieve ${version}. Wall time: ${seconds.join(', ')}.</p></footer>`;
}

export async function runReport(
  job: Job,
  run: Run,
  about: { title: string; command: string; zone?: string },
): Promise<string> {
  const { record } = run;
  const { network, timesMs, totals } = record;
  const clock = new Clock(about.zone);
  const [limits, work] = [
    passedLimits(network, record.assessment?.violations ?? []),
    workList(record, record.findings),
  ];
  return page(`State estimate: ${about.title}`, [
    firstPage(record, limits, work, await drawingOf(job, network), clock),
    await limitsSection(run, limits, clock),
    await workSection(run, work, clock),
    meteringSection(record),
    totals.warnings.length > 0 &&
      markup`<h2>Warnings</h2><ul>${totals.warnings.map((warning) => markup`<li>${warning}</li>`)}</ul>`,
    findingsSection(record, work, clock),
    stateSection(record, await viewSnapshot(run, timesMs.length - 1), clock),
    cleaningSection(record),
    provenanceSection(record, about.command),
  ]);
}
