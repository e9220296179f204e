import type { TaskContext } from '../task-context';

/**
 * Lets idle workers help busy ones. A worker posts each kernel call at its seat and starts on the chunks; assistants
 * take chunks too. Nobody waits for an assistant to turn up, and the chunks are the same whoever runs them, so the
 * result does not depend on the number of workers.
 */
export interface Team {
  words: Int32Array;
  calls: Float64Array;
}

/** The functions that a call can name by index. The first argument of each is a chunk. */
export interface TeamKernels {
  chunked: readonly ((...values: number[]) => unknown)[];
}

// Each part of `words` has a cache line to itself: first the team's, then one a seat.
const LINE_WORDS = 16;
const [LEADERS_LEFT, POSTS, SLEEPERS] = [0, 1, 2];
const [TAKEN, UNCLAIMED, UNFINISHED] = [0, 1, 2];
// A call is the kernel's index, its number of chunks, its number of arguments, and the arguments.
const CALL_LENGTH = 24;
/** Calls follow each other within microseconds, far sooner than a sleeping thread wakes. */
const SPINS_BEFORE_SLEEP = 60_000;
const SLEEP_MS = 20;

/** `leaders` is the number of tasks that will take a seat, at most `seats` at a time. */
export function createTeam(seats: number, leaders: number): Team {
  const words = new Int32Array(new SharedArrayBuffer(4 * LINE_WORDS * (seats + 1)));
  words[LEADERS_LEFT] = leaders;
  return { words, calls: new Float64Array(new SharedArrayBuffer(8 * CALL_LENGTH * seats)) };
}

const seatCount = (team: Team): number => team.calls.length / CALL_LENGTH;
const wordOf = (seat: number, word: number): number => (seat + 1) * LINE_WORDS + word;

function announce({ words }: Team): void {
  Atomics.add(words, POSTS, 1);
  if (Atomics.load(words, SLEEPERS) > 0) Atomics.notify(words, POSTS);
}

export function takeSeat(team: Team): number {
  for (let seat = 0; seat < seatCount(team); seat++) {
    if (Atomics.compareExchange(team.words, wordOf(seat, TAKEN), 0, 1) === 0) return seat;
  }
  throw new Error('More tasks are running than the team has seats.');
}

export function leaveSeat(team: Team, seat: number): void {
  Atomics.store(team.words, wordOf(seat, TAKEN), 0);
  Atomics.sub(team.words, LEADERS_LEFT, 1);
  announce(team);
}

/** Runs one chunk of a seat's call, if one is left. The call is read after the claim, when it can no longer change. */
function runChunk({ words, calls }: Team, seat: number, kernels: TeamKernels): boolean {
  const unclaimed = Atomics.load(words, wordOf(seat, UNCLAIMED));
  if (unclaimed === 0) return false;
  if (Atomics.compareExchange(words, wordOf(seat, UNCLAIMED), unclaimed, unclaimed - 1) !== unclaimed) return true;
  const call = seat * CALL_LENGTH;
  const values = [calls[call + 1] - unclaimed];
  for (let index = 0; index < calls[call + 2]; index++) values.push(calls[call + 3 + index]);
  kernels.chunked[calls[call]](...values);
  if (Atomics.sub(words, wordOf(seat, UNFINISHED), 1) === 1) Atomics.notify(words, wordOf(seat, UNFINISHED));
  return true;
}

/** Posts a call, laid out as above, and returns when every chunk of it is done. */
export function lead(team: Team, seat: number, call: number[], kernels: TeamKernels, context: TaskContext): void {
  const { words } = team;
  team.calls.set(call, seat * CALL_LENGTH);
  Atomics.store(words, wordOf(seat, UNFINISHED), call[1]);
  Atomics.store(words, wordOf(seat, UNCLAIMED), call[1]);
  announce(team);
  while (runChunk(team, seat, kernels)) context.checkpoint();
  for (let spins = 0, left; (left = Atomics.load(words, wordOf(seat, UNFINISHED))) > 0; spins++) {
    if (spins < SPINS_BEFORE_SLEEP) continue;
    // If an assistant is lost with a chunk in hand, the pool stops the run, and this ends the wait.
    context.checkpoint();
    Atomics.wait(words, wordOf(seat, UNFINISHED), left, SLEEP_MS);
  }
}

export const hasLeaders = ({ words }: Team): boolean => Atomics.load(words, LEADERS_LEFT) > 0;

/** Takes chunks from every seat until the last leader has left. */
export function assist(team: Team, kernels: TeamKernels, context: TaskContext): void {
  const { words } = team;
  for (;;) {
    const posts = Atomics.load(words, POSTS);
    if (!hasLeaders(team)) return;
    context.checkpoint();
    for (let seat = 0; seat < seatCount(team); seat++) while (runChunk(team, seat, kernels)) context.checkpoint();
    let spins = 0;
    while (spins < SPINS_BEFORE_SLEEP && Atomics.load(words, POSTS) === posts) spins++;
    if (spins < SPINS_BEFORE_SLEEP) continue;
    Atomics.add(words, SLEEPERS, 1);
    Atomics.wait(words, POSTS, posts, SLEEP_MS);
    Atomics.sub(words, SLEEPERS, 1);
  }
}
