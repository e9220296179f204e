import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, vi } from 'vitest';

/** Starts a program that the current test will outlive, and collects what it prints. */
export function background(program, words, options = {}) {
  const child = spawn(program, words.map(String), { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const running = {
    stdout: '',
    stderr: '',
    /** Its exit status, or null after a signal. */
    ended: once(child, 'close').then(([status]) => status),
    signal: (name) => child.kill(name),
    stop: (name = 'SIGTERM') => (child.kill(name), running.ended),
    async prints(pattern) {
      await vi.waitFor(() => expect(running.stdout + running.stderr).toMatch(pattern), {
        timeout: 90_000,
        interval: 5,
      });
      return (running.stdout + running.stderr).match(pattern)[0];
    },
  };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (running[stream] += text));
  onTestFinished(async () => {
    const impatient = setTimeout(() => child.kill('SIGKILL'), 2000);
    await running.stop();
    clearTimeout(impatient);
  });
  return running;
}
