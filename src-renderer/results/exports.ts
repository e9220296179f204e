import { download } from '../lib/download';
import { viewer } from './viewer.svelte';

/** With a snapshot, it is a solved case or a table of the Tables view. */
export function exportFile(file: string, snapshot?: number): void {
  if (viewer.runId)
    download(`/api/results/${viewer.runId}/${file}${snapshot === undefined ? '' : `?snapshot=${snapshot}`}`);
}
