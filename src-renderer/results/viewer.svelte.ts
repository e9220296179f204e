import type { InferResponseType } from 'hono/client';
import type { SnapshotView } from '../../src-main/results/snapshot-view';
import type { SnapshotVerdict } from '../../src-workers/window';
import { answered, api, call } from '../lib/api';
import { app } from '../lib/app.svelte';

export type Overview = InferResponseType<typeof api.results.overview.$post>;
export type ListedFinding = Overview['findings'][number];
export type Snapshot = SnapshotView & { runId: string; index: number; verdict: SnapshotVerdict };
export const TABS = {
  trends: 'Trends',
  spectra: 'Eigenvalues',
  network: 'Network',
  tables: 'Tables',
  details: 'Details',
};

/** A meter, with the bus or branch that it is on; or a bus or a branch, with its meter if it has one. */
interface Selection {
  meter?: number;
  bus?: number;
  branch?: number;
}

/** A jump to a short finding shows about this many snapshots on either side. */
const CONTEXT_SNAPSHOTS = 60;

/** The index of the time that is nearest. */
export function nearest(timesMs: number[], timeMs: number): number {
  const next = timesMs.findIndex((candidate) => candidate >= timeMs);
  if (next <= 0) return next === 0 ? 0 : timesMs.length - 1;
  return timesMs[next] - timeMs <= timeMs - timesMs[next - 1] ? next : next - 1;
}

/** The one time cursor and the one selection that every part of Results follows. They outlast a change of view. */
class Viewer {
  tab = $state<keyof typeof TABS>('trends');
  run = $state.raw<Overview>();
  cursor = $state(0);
  /** The snapshots that the trend spans. */
  range = $state.raw({ first: 0, last: 0 });
  selection = $state.raw<Selection>({});
  finding = $state.raw<ListedFinding>();
  /** The user's choice holds until another run is made. */
  private chosen = $state.raw<{ id: string; newest?: string }>();

  get runId(): string | undefined {
    const { runs } = app.study;
    const newest = runs.at(-1)?.id;
    return this.chosen?.newest === newest && runs.some(({ id }) => id === this.chosen?.id) ? this.chosen?.id : newest;
  }

  set runId(id: string) {
    this.chosen = { id, newest: app.study.runs.at(-1)?.id };
  }

  /** Keeps the time and the meter that were on show, where the next run has them too. */
  async load(id: string): Promise<void> {
    if (this.run?.id === id) return;
    const run = await call(api.results.overview.$post({ json: { id } }));
    const before = app.study.runs.some((kept) => kept.id === this.run?.id) ? this.run : undefined;
    const sameMeter = run.meters.tag.indexOf(before?.meters.tag[this.selection.meter ?? -1] ?? '');
    const last = run.timesMs.length - 1;
    this.cursor = before ? nearest(run.timesMs, before.timesMs[this.cursor]) : last;
    this.range = { first: 0, last };
    this.run = run;
    this.selectMeter(sameMeter >= 0 ? sameMeter : (run.findings.find(({ meter }) => meter !== null)?.meter ?? 0));
  }

  selectMeter(meter: number): void {
    const { element, atBus } = this.run!.meters;
    this.selection = { meter, [atBus[meter] ? 'bus' : 'branch']: element[meter] };
    this.finding = undefined;
  }

  select(part: 'bus' | 'branch', index: number): void {
    const { element, atBus, kind } = this.run!.meters;
    const own = [...element.keys()].filter((meter) => element[meter] === index && atBus[meter] === (part === 'bus'));
    this.selection = {
      [part]: index,
      meter: own.find((meter) => kind[meter] === 'Vm' || kind[meter] === 'Pf') ?? own[0],
    };
    this.finding = undefined;
  }

  jumpTo(finding: ListedFinding): void {
    const { timesMs } = this.run!;
    if (finding.meter !== null) this.selectMeter(finding.meter);
    else if (finding.branch !== null) this.select('branch', finding.branch);
    else if (finding.bus !== null) this.select('bus', finding.bus);
    const end = nearest(timesMs, finding.toMs);
    const margin = Math.max(CONTEXT_SNAPSHOTS, end - finding.snapshot);
    this.zoomTo(finding.snapshot - margin, end + margin);
    this.cursor = finding.snapshot;
    this.finding = finding;
  }

  zoomTo(first: number, last: number): void {
    this.range = {
      first: Math.max(0, Math.floor(first)),
      last: Math.min(this.run!.timesMs.length - 1, Math.ceil(last)),
    };
  }

  /** The trend slides along when the cursor leaves it. */
  moveCursor(snapshot: number): void {
    const { first, last } = this.range;
    this.cursor = Math.max(0, Math.min(this.run!.timesMs.length - 1, snapshot));
    const shift = Math.min(0, this.cursor - first) + Math.max(0, this.cursor - last);
    if (shift !== 0) this.zoomTo(first + shift, last + shift);
  }
}

export const viewer = new Viewer();

export async function fetchSnapshot(json: { id: string; snapshot: number }): Promise<Snapshot> {
  const reply = await answered(api.results.snapshot.$post({ json }));
  const header = (name: string): unknown => JSON.parse(reply.headers.get(`Gridsieve-${name}`) ?? '');
  const values = new Float64Array(await reply.arrayBuffer());
  let end = 0;
  const arrays = (header('Arrays') as [string, number][]).map(([name, length]) => [
    name,
    values.subarray(end, (end += length)),
  ]);
  return {
    ...(Object.fromEntries(arrays) as SnapshotView),
    runId: json.id,
    index: json.snapshot,
    verdict: header('Verdict') as SnapshotVerdict,
  };
}
