import type { GivenFile, MenuCommand } from './host';

export type WindowCommand = MenuCommand | { dropped: GivenFile[] };

/** A waiting request is answered this often even when nothing changes, so that no proxy or host gives it up. */
const LONGEST_WAIT_MS = 20_000;

/** Lets the window wait for the next change of the study, or for a menu command. */
export class Changes {
  revision = 0;
  private commands: WindowCommand[] = [];
  private readonly waiting = new Set<() => void>();

  constructor(private readonly onChange: () => void) {}

  notify(): void {
    this.revision++;
    this.onChange();
    this.release();
  }

  send(command: WindowCommand): void {
    this.commands.push(command);
    this.notify();
  }

  takeCommands(): WindowCommand[] {
    return this.commands.splice(0);
  }

  /** Settles once the revision differs from the one given. */
  async after(revision: number, signal: AbortSignal): Promise<void> {
    if (revision !== this.revision) return;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, LONGEST_WAIT_MS).unref();
      this.waiting.add(wake);
      signal.addEventListener('abort', wake, { once: true });
    });
  }

  release(): void {
    for (const wake of [...this.waiting]) wake();
  }
}
