import type { Problem } from '../../src-main/api/problems';
import { problemOf } from './api';

export interface Loaded<Value> {
  /** The latest answer. It stays while the next is awaited, so that nothing flickers. */
  readonly value: Value | undefined;
  readonly problem: Problem | undefined;
  readonly busy: boolean;
}

/**
 * Keeps a value fetched as the state that `ask` reads changes. One request is out at a time, and only the newest
 * question follows it, so dragging a slider never builds a queue. Call it while a component is being made.
 */
export function loaded<Question, Value>(
  ask: () => Question | undefined,
  answer: (question: Question) => Promise<Value>,
): Loaded<Value> {
  let value = $state.raw<Value>();
  let problem = $state.raw<Problem>();
  let busy = $state(false);
  let next: { question: Question | undefined } | undefined;
  let draining = false;

  async function drain(): Promise<void> {
    busy = draining = true;
    while (next) {
      const { question } = next;
      next = undefined;
      try {
        value = question === undefined ? undefined : await answer(question);
        problem = undefined;
      } catch (error) {
        if (!next) [value, problem] = [undefined, problemOf(error)];
      }
    }
    busy = draining = false;
  }

  // An equal question is not asked again.
  const key = $derived(JSON.stringify(ask()) as string | undefined);
  $effect(() => {
    next = { question: key === undefined ? undefined : (JSON.parse(key) as Question) };
    if (!draining) void Promise.resolve().then(() => (draining ? undefined : drain()));
  });

  return {
    get value() {
      return value;
    },
    get problem() {
      return problem;
    },
    get busy() {
      return busy;
    },
  };
}
