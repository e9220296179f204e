import type { InferResponseType } from 'hono/client';
import type { Place } from '../../src-main/results/places';
import type { BranchQuantity, BusQuantity } from '../../src-main/results/series';
import type { SnapshotView } from '../../src-main/results/snapshot-view';
import type { SnapshotVerdict } from '../../src-workers/window';
import { answered, api, call } from '../lib/api';
import { app } from '../lib/app.svelte';

export type Overview = InferResponseType<typeof api.results.overview.$post>;
export type ListedFinding = Overview['findings'][number];
export type Snapshot = SnapshotView & { runId: string; index: number; verdict: SnapshotVerdict };
export const TABS = {
  summary: 'Summary',
  trends: 'Trends',
  network: 'Network',
  calibration: 'Calibration',
  metering: 'Metering',
  tables: 'Tables',
  spectra: 'Eigenvalues',
  details: 'Details',
};
export type Quantity = BusQuantity | BranchQuantity;
type Span = { fromMs: number; toMs: number };
type Remark = ListedFinding | Overview['workList'][number];

/** A meter, with the bus or branch that it is on; or one quantity of a bus or a branch. */
interface Selection {
  meter?: number;
  bus?: number;
  branch?: number;
  quantity?: Quantity;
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
  tab = $state<keyof typeof TABS>('summary');
  run = $state.raw<Overview>();
  cursor = $state(0);
  /** The snapshots that the trend spans. */
  range = $state.raw({ first: 0, last: 0 });
  selection = $state.raw<Selection>({});
  /** False while the selection is only the one that a run opens with. */
  hasChosen = $state(false);
  finding = $state.raw<Remark>();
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
    this.finding = undefined;
    if (!before) this.tab = 'summary';
    const { bus, branch, meter } = this.selection;
    const labelIn = (one?: Overview): string | undefined =>
      one?.buses.label[bus ?? -1] ?? one?.branches.label[branch ?? -1];
    if (sameMeter >= 0) this.selection = this.ofMeter(sameMeter);
    else if (!before || meter !== undefined || labelIn(before) !== labelIn(run)) {
      this.selectMeter(0);
      const [first] = run.workList;
      if (first) this.goTo(first, first.kind);
      this.hasChosen = false;
    }
  }

  selectMeter(meter: number): void {
    this.choose(this.ofMeter(meter));
  }

  select(part: 'bus' | 'branch', index: number, quantity?: Quantity): void {
    const usual = part === 'branch' ? 'mva' : this.run!.buses.baseKv[index] > 0 ? 'kv' : 'vm';
    this.choose({ [part]: index, quantity: quantity ?? usual });
  }

  /** Selects a meter, or else its equipment. Where `about` names a setting, that is what is shown of it. */
  goTo({ meter, bus, branch }: Partial<Place>, about = ''): void {
    const setting = (['tap', 'shift', 'status', 'shunt'] as const).find((one) => one === about);
    if (typeof meter === 'number') this.selectMeter(meter);
    else if (typeof branch === 'number') this.select('branch', branch, setting === 'shunt' ? undefined : setting);
    else if (typeof bus === 'number') this.select('bus', bus, setting === 'shunt' ? setting : undefined);
  }

  jumpTo(finding: Remark): void {
    this.goTo(finding, finding.kind === 'topology' && finding.tag ? 'status' : finding.kind);
    this.showSpan(finding);
    this.finding = finding;
  }

  showSpan({ fromMs, toMs }: Span, cursorMs = fromMs): void {
    const [first, last, cursor] = [fromMs, toMs, cursorMs].map((timeMs) => nearest(this.run!.timesMs, timeMs));
    const margin = Math.max(CONTEXT_SNAPSHOTS, last - first);
    this.zoomTo(first - margin, last + margin);
    this.cursor = cursor;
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

  private ofMeter(meter: number): Selection {
    const { element, atBus } = this.run!.meters;
    return { meter, [atBus[meter] ? 'bus' : 'branch']: element[meter] };
  }

  private choose(selection: Selection): void {
    [this.selection, this.finding, this.hasChosen] = [selection, undefined, true];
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
