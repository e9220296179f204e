import type { Activity } from './activity';
import type { Changes } from './changes';
import type { GivenFiles } from './given-files';
import type { Host } from './host';
import type { Preferences } from './preferences';
import type { Workspace } from './workspace';

/** What every group of routes is made from. */
export interface Services {
  host: Host;
  files: GivenFiles;
  preferences: Preferences;
  activity: Activity;
  workspace: Workspace;
  changes: Changes;
  /** Held in memory only. */
  secrets: { redisPassword: string };
}
