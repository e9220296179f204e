<script lang="ts">
  import Tabs from '../components/Tabs.svelte';
  import Methods from './Methods.svelte';
  import { comparing, PARTS } from './part.svelte';
  import TwoRuns from './TwoRuns.svelte';
</script>

<div class="compare">
  <Tabs label="What to compare" options={PARTS} bind:value={comparing.part} />
  {#if comparing.part === 'methods'}<Methods />{:else}<TwoRuns />{/if}
</div>

<style>
  /* Each part gives two items: its controls, which go beside the tabs, and its content. */
  .compare {
    display: grid;
    gap: 8px 16px;
    grid-template: auto minmax(0, 1fr) / auto minmax(0, 1fr);
  }
  .compare > :global(:last-child) {
    grid-column: 1 / -1;
  }
</style>
