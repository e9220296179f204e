<script lang="ts">
  import { app } from '../lib/app.svelte';
  import { keep, undo } from './corrections';

  const { runId, subject, isKept }: { runId: string; subject: string; isKept: boolean } = $props();
</script>

<button
  aria-label="{isKept ? 'Undo' : 'Keep'} the correction of {subject}"
  title={isKept ? 'Later runs apply this correction' : 'Apply this correction in later runs'}
  class:primary={isKept}
  disabled={app.busy}
  onclick={(event) => {
    event.stopPropagation();
    void (isKept ? undo(subject) : keep(runId, subject));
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
