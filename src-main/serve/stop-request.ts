const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Under `npm start` one Ctrl-C arrives more than once: from the terminal, and passed on by each parent. */
const ECHO_MS = 1000;

/** Resolves at Ctrl-C or its like, so that a long-running command can tidy up. A later one ends the process at once. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      setTimeout(() => STOP_SIGNALS.forEach((signal) => process.off(signal, stop)), ECHO_MS).unref();
      resolve();
    };
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
}
