<script lang="ts">
  import { app } from '../lib/app.svelte';
  import { keep, undo } from './corrections';

  const { runId, subjects, isKept }: { runId: string; subjects: string[]; isKept: boolean } = $props();
</script>

<button
  aria-label="{isKept ? 'Undo' : 'Keep'} the correction of {subjects.join(' and ')}"
  title={isKept ? 'Later runs apply this correction' : 'Apply this correction in later runs'}
  class:primary={isKept}
  disabled={app.busy}
  onclick={(event) => {
    event.stopPropagation();
    void (isKept ? undo(subjects) : keep(runId, subjects));
  }}
  ondblclick={(event) => event.stopPropagation()}
>
  {isKept ? 'Undo' : 'Keep'}
</button>

<style>
  button {
    width: 50px;
    height: 24px;
    font-size: 12px;
  }
</style>
