import type { Job } from '../pool/pool';
import type { ProgressEvent } from '../pool/progress';
import type { Report } from './protocol';

/** Counts down, to stay apart from the ids of the local pool. */
let lastTaskId = 0;

/** Passes one remote job's reports on as the run's own progress, leaving no task or stage open when a worker is lost. */
export class Relay {
  private worker: string | undefined;
  private readonly taskIds = new Map<number, number>();
  private readonly closingEvents = new Map<number | string, ProgressEvent>();

  constructor(
    private readonly job: Job,
    private readonly label: string,
  ) {}

  pass(report: Report): void {
    if (report.type === 'taken') {
      const message = `${this.worker} did not finish ${this.label}, so ${report.worker} starts it again.`;
      if (this.worker) this.job.emit({ type: 'warning', message });
      this.closeAll();
      this.worker = report.worker;
      return;
    }
    if (report.type === 'task' && !this.taskIds.has(report.id)) this.taskIds.set(report.id, --lastTaskId);
    const event =
      report.type === 'task'
        ? { ...report, id: this.taskIds.get(report.id)!, lane: `${this.worker} ${report.lane}` }
        : report;
    const subject = event.type === 'task' ? event.id : event.stage;
    if (event.state === 'finished') this.closingEvents.delete(subject);
    else this.closingEvents.set(subject, { ...event, state: 'finished' });
    this.job.emit(event);
  }

  closeAll(): void {
    for (const event of this.closingEvents.values()) this.job.emit(event);
    this.closingEvents.clear();
    this.taskIds.clear();
  }
}
