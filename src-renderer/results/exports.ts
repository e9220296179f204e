import { download } from '../lib/download';
import { viewer } from './viewer.svelte';

export function exportFile(file: string): void {
  if (viewer.runId) download(`/api/results/${viewer.runId}/${file}?snapshot=${viewer.cursor}`);
}
