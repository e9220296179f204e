import type { Arena } from '../../src-workers/shared/arena';
import { createTeam, type Team } from '../../src-workers/shared/team';
import type { Job } from './pool';

/**
 * Starts one task for each item, in order, each of which must use the team in one `withCompute`. Assistants are queued
 * behind them, so a worker with no task left to start helps those that are still running.
 */
export async function runWithTeam<Item, Result>(
  job: Job,
  arena: Arena,
  items: readonly Item[],
  start: (item: Item, team: Team, index: number) => Promise<Result>,
): Promise<Result[]> {
  const team = createTeam(job.workers, items.length);
  const leaders = Promise.all(items.map((item, index) => start(item, team, index)));
  const assistants = Array.from({ length: job.workers - 1 }, () => job.run('assistTeam', { arena, team }, 'helping'));
  const [results] = await Promise.all([leaders, ...assistants]);
  return results;
}
