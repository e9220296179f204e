import type { WindowCommand } from '../../src-main/api/changes';
import type { ViewName } from '../../src-main/api/host';
import type { MonitorView } from '../../src-main/api/monitor';
import type { Problem } from '../../src-main/api/problems';
import type { AppView } from '../../src-main/api/study-view';
import { api, call, problemOf } from './api';
import { theme } from './theme.svelte';

/** Drawing takes time from the workers, so a long run is drawn less often. */
const monitorIntervalMs = (elapsedS = 0): number => Math.min(500, 150 + 30 * elapsedS);
const RETRY_INTERVAL_MS = 3000;
const STARTING = 'Starting…';

const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

export interface Question {
  title: string;
  text: string;
  choices: string[];
  /** Asks for a line of text as well, starting from this one. */
  entry?: string;
}

/** The window's copy of the handler's state, and what is on show. The handler holds the study, so a reload loses nothing. */
class AppState {
  view: AppView = $state.raw()!;
  monitor = $state.raw<MonitorView | null>(null);
  page = $state<ViewName>('start');
  /** The last action's failure, until it is dismissed or another action starts. */
  problem = $state.raw<Problem>();
  /** Set for as long as the handler cannot be reached. */
  lost = $state.raw<Problem>();
  /** What a slow action is doing. */
  doing = $state('');
  question = $state.raw<Question & { answer(choice: string, entry: string): void }>();
  /** The view that shows the outcome of the work under way. */
  pageAfterWork: ViewName | undefined;
  private revision = -1;
  private watching = false;

  get study(): AppView['study'] {
    return this.view.study;
  }

  get busy(): boolean {
    return this.view.busy;
  }

  /** There is a network and something measured on it. */
  get hasInputs(): boolean {
    return ['network', 'measurements'].every((role) => this.study.inputs.some((input) => input.role === role));
  }

  async refresh(): Promise<void> {
    this.take(await call(api.view.$get()));
  }

  /** Does something for the user, and shows its problem if it has one. False if it had. */
  async attempt(action: () => Promise<unknown>, doing = ''): Promise<boolean> {
    this.problem = undefined;
    this.doing = doing;
    try {
      await action();
      await this.refresh();
      return true;
    } catch (error) {
      this.problem = problemOf(error);
      return false;
    } finally {
      this.doing = '';
    }
  }

  /** Starts work that a route hands to `activity.start`: shows the monitor, and then `page` if the work succeeds. */
  async startWork(start: () => Promise<unknown>, page: ViewName): Promise<void> {
    if (this.busy || this.doing === STARTING || !(await this.attempt(start, STARTING))) return;
    this.pageAfterWork = page;
    this.page = 'monitor';
    void this.watchWork();
  }

  ask(question: Question): Promise<{ choice: string; entry: string }> {
    this.question?.answer('', '');
    return new Promise((resolve) => {
      const answer = (choice: string, entry: string): void => {
        this.question = undefined;
        resolve({ choice, entry });
      };
      this.question = { ...question, answer };
    });
  }

  /** Keeps up with the handler for as long as the window lives. */
  async follow(obey: (command: WindowCommand) => unknown): Promise<void> {
    for (let revision = -1; ;) {
      try {
        const change = await call(api['next-change'].$post({ json: { revision } }));
        revision = change.revision;
        this.lost = undefined;
        this.take(change);
        for (const command of change.commands) obey(command);
      } catch (error) {
        this.lost = problemOf(error);
        await pause(RETRY_INTERVAL_MS);
      }
    }
  }

  private take({ revision, view }: { revision: number; view: AppView }): void {
    if (revision <= this.revision) return;
    const workChanged = JSON.stringify(view.work) !== JSON.stringify(this.view?.work);
    if (view.work?.number !== this.view?.work?.number) this.monitor = null;
    this.revision = revision;
    this.view = view;
    theme.use(view.theme);
    if (workChanged && view.work) void this.watchWork();
  }

  private async watchWork(): Promise<void> {
    if (this.watching) return;
    this.watching = true;
    try {
      for (let wasBusy = true; wasBusy || this.busy;) {
        wasBusy = this.busy;
        this.monitor = (await call(api.monitor.$get())).monitor;
        if (wasBusy) await pause(monitorIntervalMs(this.monitor?.elapsedS));
      }
      if (this.pageAfterWork && this.page === 'monitor' && this.monitor?.state === 'finished')
        this.page = this.pageAfterWork;
      this.pageAfterWork = undefined;
    } catch (error) {
      this.problem = problemOf(error);
    } finally {
      this.watching = false;
    }
  }
}

export const app = new AppState();
