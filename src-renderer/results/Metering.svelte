<script lang="ts">
  import Panel from '../components/Panel.svelte';
  import type { Column } from '../components/table';
  import VirtualTable from '../components/VirtualTable.svelte';
  import Diagram from '../diagram/Diagram.svelte';
  import { clock } from '../lib/clock';
  import { type Overview, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot }: { run: Overview; snapshot: Snapshot } = $props();
  const { critical, unobservable, advice } = $derived(run.metering);
  type Weakness = (typeof critical)[number] | (typeof unobservable)[number];
  let selected = $state.raw<Weakness>();

  const weaknesses = $derived([...unobservable, ...critical]);
  const columns: Column<Weakness>[] = [
    {
      ...{ title: 'Weakness', width: 112, grow: 0 },
      value: (row) => ('tag' in row ? 'Critical meter' : 'Unobservable'),
      tone: (row) => ('tag' in row ? 'warn' : 'bad'),
    },
    { title: 'At', width: 140, value: ({ name }) => name },
    { title: 'Tag or time', width: 140, value: (row) => ('tag' in row ? row.tag : clock.span(row.fromMs, row.toMs)) },
  ];

  function choose(row: Weakness): void {
    selected = row;
    viewer.goTo(row);
    if ('fromMs' in row) viewer.showSpan(row);
  }
</script>

<div class="metering">
  <Panel title="Where one more meter would help most" scrolls>
    <ol>
      {#each advice as one (one.name + one.add)}
        <li>
          <button onclick={() => viewer.goTo(one)}>
            <span><strong>{one.name}</strong>: {one.add}</span><span class="muted">{one.why}</span>
          </button>
        </li>
      {:else}
        <li class="none muted">
          No unmetered place stands out{run.isAssessed ? '' : '. A new run would have error bars to judge by'}.
        </li>
      {/each}
    </ol>
  </Panel>
  <Diagram {run} {snapshot} follows />
  <Panel title="Where the metering is weak" note={weaknesses.length > 0 ? 'No other meter checks a critical one.' : ''}>
    <VirtualTable
      label="Weak metering"
      rows={weaknesses}
      {columns}
      {selected}
      onselect={choose}
      empty="No bus is unobservable, and no meter was found to be critical."
    />
  </Panel>
</div>

<style>
  .metering {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 4fr) minmax(0, 3fr) / repeat(2, minmax(0, 1fr));
  }
  .metering > :global(:nth-child(2)) {
    grid-row: span 2;
  }
  button {
    display: grid;
    width: 100%;
    height: auto;
    justify-content: start;
    padding: 5px 12px;
    border-width: 0 0 1px;
    border-color: var(--line);
    border-radius: 0;
    font-weight: 400;
    gap: 0;
    outline-offset: -2px;
    text-align: left;
    white-space: normal;
  }
  strong {
    font-weight: 600;
  }
  .none {
    padding: 20px;
    text-align: center;
  }
</style>
