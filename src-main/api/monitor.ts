import { type ProgressEvent, type Stage, STAGES } from '../pool/progress';
import type { Problem } from './problems';

/** One task on the timeline, or several in a row that are alike or short. */
export interface TaskBar {
  lane: string;
  label: string;
  /** The matrix it worked on, or else its stage. */
  group: string;
  startS: number;
  /** Null while it runs. */
  endS: number | null;
}

export interface MonitorView {
  title: string;
  state: 'running' | 'cancelling' | 'finished' | 'cancelled' | 'failed';
  problem: Problem | null;
  fraction: number;
  elapsedS: number;
  remainingS: number | null;
  stages: { stage: Stage; state: 'waiting' | 'running' | 'done'; seconds: number }[];
  window: { index: number; count: number } | null;
  matrices: { label: string; meters: number; snapshots: number; fraction: number }[];
  lanes: string[];
  bars: TaskBar[];
  /** The whole process, workers included. */
  memory: { atS: number; bytes: number }[];
  /** `byIterations[n]` snapshots took n iterations. */
  solved: { snapshots: number; failed: number; byIterations: number[] };
  warnings: string[];
}

const MOST_BARS = 600;
const LONGEST_UNSEEN_PAUSE_S = 0.05;
const MOST_MEMORY_SAMPLES = 400;
const MOST_WARNINGS = 100;
/** Before this share is done, the time left would be a wild guess. */
const LEAST_FRACTION_TO_FORECAST = 0.03;

/** Folds progress events into what the monitor draws, which stays the same size however long the run. */
export class Monitor {
  state: MonitorView['state'] = 'running';
  problem: Problem | null = null;
  fraction = 0;
  private endS: number | undefined;
  private readonly startMs: number;
  private readonly stages = STAGES.map((stage) => ({ stage, seconds: 0, open: 0, sinceS: 0, seen: false }));
  private stage: Stage = 'read';
  private window: MonitorView['window'] = null;
  private matrices: MonitorView['matrices'] = [];
  private outputSnapshots = 1;
  private bars: TaskBar[] = [];
  private readonly openTasks = new Map<number, { bar: TaskBar; fraction: number }>();
  private memory: MonitorView['memory'] = [];
  private readonly solved: MonitorView['solved'] = { snapshots: 0, failed: 0, byIterations: [] };
  private readonly warnings = new Set<string>();

  constructor(
    readonly title: string,
    private readonly clockMs: () => number = () => performance.now(),
  ) {
    this.startMs = clockMs();
  }

  private get nowS(): number {
    return this.endS ?? (this.clockMs() - this.startMs) / 1000;
  }

  take(event: ProgressEvent): void {
    switch (event.type) {
      case 'stage':
        return this.takeStage(event.stage, event.state);
      case 'window':
        this.window = { index: event.index, count: event.count };
        this.matrices = event.matrices.map((matrix) => ({ ...matrix, fraction: 0 }));
        this.outputSnapshots = event.outputSnapshots;
        return;
      case 'task':
        return this.takeTask(event);
      case 'solved':
        this.solved.snapshots += event.iterations.length;
        this.solved.failed += event.failed;
        for (const count of event.iterations) {
          while (this.solved.byIterations.length <= count) this.solved.byIterations.push(0);
          this.solved.byIterations[count]++;
        }
        return;
      case 'overall':
        this.fraction = Math.max(this.fraction, event.fraction);
        return;
      case 'warning':
        if (this.warnings.size < MOST_WARNINGS) this.warnings.add(event.message);
    }
  }

  sampleMemory(bytes: number): void {
    this.memory.push({ atS: this.nowS, bytes });
    if (this.memory.length <= MOST_MEMORY_SAMPLES) return;
    const samples = this.memory;
    this.memory = samples.flatMap((sample, index) => {
      const next = samples[index + 1] ?? sample;
      return index % 2 === 1 ? [] : [next.bytes > sample.bytes ? next : sample];
    });
  }

  end(state: 'finished' | 'cancelled' | 'failed', problem: Problem | null = null): void {
    this.endS = this.nowS;
    this.state = state;
    this.problem = problem;
    if (state === 'finished') this.fraction = 1;
    for (const { bar } of this.openTasks.values()) bar.endS = this.endS;
  }

  view(): MonitorView {
    const { title, state, problem, fraction, window, matrices, bars, memory, solved, nowS } = this;
    const canForecast = state === 'running' && fraction >= LEAST_FRACTION_TO_FORECAST;
    return {
      ...{ title, state, problem, fraction, window, matrices, bars, memory, solved },
      elapsedS: nowS,
      remainingS: canForecast ? (nowS * (1 - fraction)) / fraction : null,
      stages: this.stages.map(({ stage, seconds, open, sinceS, seen }) => ({
        stage,
        state: open === 0 && seen ? 'done' : open > 0 && this.endS === undefined ? 'running' : 'waiting',
        seconds: seconds + (open > 0 ? nowS - sinceS : 0),
      })),
      lanes: [...new Set(bars.map((bar) => bar.lane))].sort((a, b) => a.localeCompare(b, 'en', { numeric: true })),
      warnings: [...this.warnings],
    };
  }

  /** On a cluster several windows are in one stage at once, so its starts are counted. */
  private takeStage(stage: Stage, state: 'started' | 'finished'): void {
    const entry = this.stages[STAGES.indexOf(stage)];
    if (state === 'started') {
      if (entry.open++ === 0) entry.sinceS = this.nowS;
      entry.seen = true;
      this.stage = stage;
    } else if (entry.open > 0 && --entry.open === 0) {
      entry.seconds += this.nowS - entry.sinceS;
    }
    if (stage === 'solve') for (const matrix of this.matrices) matrix.fraction = 1;
  }

  private takeTask({ id, label, lane, state, fraction }: ProgressEvent & { type: 'task' }): void {
    const matrix = this.matrices.find((candidate) => candidate.label === label);
    let task = this.openTasks.get(id);
    if (!task) {
      task = { bar: this.openBar(lane, label, matrix?.label ?? this.stage), fraction: 0 };
      this.openTasks.set(id, task);
    }
    if (matrix) {
      // A window longer than a group's matrix holds several of them, all with one label.
      const count = Math.ceil(this.outputSnapshots / matrix.snapshots);
      matrix.fraction = Math.min(1, matrix.fraction + (fraction - task.fraction) / count);
    }
    task.fraction = fraction;
    if (state === 'finished') {
      task.bar.endS = this.nowS;
      this.openTasks.delete(id);
    }
    if (this.bars.length > MOST_BARS) this.joinShortBars();
  }

  /** A worker that goes straight on with the same work goes on with the same bar. */
  private openBar(lane: string, label: string, group: string): TaskBar {
    const last = this.bars.findLast((bar) => bar.lane === lane);
    if (last?.label === label && last.endS !== null && this.nowS - last.endS < LONGEST_UNSEEN_PAUSE_S)
      return Object.assign(last, { endS: null });
    const bar = { lane, label, group, startS: this.nowS, endS: null };
    this.bars.push(bar);
    return bar;
  }

  /** Joins neighbours in a lane for as long as they are together too short to tell apart on a screen. */
  private joinShortBars(): void {
    const lanes = new Set(this.bars.map((bar) => bar.lane)).size;
    const shortS = (4 * lanes * this.nowS) / MOST_BARS;
    const lastInLane = new Map<string, TaskBar>();
    this.bars = this.bars.filter((bar) => {
      const last = lastInLane.get(bar.lane);
      if (!last || last.endS === null || bar.endS === null || bar.endS - last.startS > shortS) {
        lastInLane.set(bar.lane, bar);
        return true;
      }
      if (bar.endS - bar.startS > last.endS - last.startS) last.group = bar.group;
      if (bar.label !== last.label) last.label = 'several tasks';
      last.endS = bar.endS;
      return false;
    });
  }
}
