<script lang="ts">
  import Panel from '../components/Panel.svelte';
  import Diagram from '../diagram/Diagram.svelte';
  import { clock } from '../lib/clock';
  import { type Overview, type Snapshot } from './viewer.svelte';
  import Violations from './Violations.svelte';
  import WorkList from './WorkList.svelte';

  const { run, snapshot }: { run: Overview; snapshot?: Snapshot } = $props();
  const facts = $derived([['Period', clock.span(run.timesMs[0], run.timesMs[run.timesMs.length - 1])], ...run.facts]);
</script>

<div class="summary">
  <div class="lists" class:few={run.passedLimits.length <= 4}>
    <Violations {run} />
    <WorkList {run} />
  </div>
  <div class="side">
    {#if snapshot}<Diagram {run} {snapshot} />{:else}<div></div>{/if}
    <Panel title="The period">
      <dl>
        {#each facts as [name, value] (name)}<dt class="muted">{name}</dt>
          <dd>{value}</dd>{/each}
      </dl>
    </Panel>
  </div>
</div>

<style>
  .summary,
  .lists,
  .side {
    display: grid;
    gap: 8px;
  }
  .summary {
    grid-template: minmax(0, 1fr) / minmax(0, 8fr) minmax(0, 5fr);
  }
  .lists {
    grid-template: repeat(2, minmax(0, 1fr)) / minmax(0, 1fr);
  }
  .few {
    grid-template-rows: 172px minmax(0, 1fr);
  }
  .side {
    grid-template: minmax(0, 1fr) auto / minmax(0, 1fr);
  }
  dl {
    display: grid;
    padding: 6px 12px;
    gap: 1px 14px;
    grid-template-columns: auto 1fr;
  }
</style>
