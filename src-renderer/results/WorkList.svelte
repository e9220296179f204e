<script lang="ts">
  import Icon from '../components/Icon.svelte';
  import Panel from '../components/Panel.svelte';
  import type { Column } from '../components/table';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { clock } from '../lib/clock';
  import { count, significant } from '../lib/format';
  import { keptCorrections } from './corrections';
  import { exportFile } from './exports';
  import KeepButton from './KeepButton.svelte';
  import { type Overview, viewer } from './viewer.svelte';

  type Item = Overview['workList'][number];
  const { run }: { run: Overview } = $props();

  const kept = keptCorrections();
  const columns: Column<Item>[] = [
    { title: 'Fault', width: 156, grow: 0, value: ({ fault }) => fault },
    { title: 'At', width: 120, grow: 2, value: ({ name }) => name },
    { title: 'Tag', width: 100, grow: 2, value: ({ tag }) => tag, tone: () => 'muted' },
    {
      title: 'Effect',
      unit: 'p.u.',
      width: 92,
      grow: 0,
      value: ({ effectPu }) => effectPu ?? NaN,
      format: (value) => significant(value, 2),
    },
    { title: 'Correction', width: 84, grow: 0, value: ({ corrections }) => -corrections.length, text: () => '' },
  ];
  const selected = $derived(run.workList.find((item) => item === viewer.finding));
</script>

<Panel
  title="Work list"
  note={run.workList.some(({ effectPu }) => effectPu !== null)
    ? `${count(run.workList.length)}, by their effect on the state`
    : ''}
>
  {#snippet actions()}
    <button
      class="quiet"
      aria-label="Save the work list for Excel"
      disabled={run.workList.length === 0}
      onclick={() => exportFile('work-list.xlsx')}
    >
      <Icon name="download" />xlsx
    </button>
  {/snippet}
  <VirtualTable
    label="Work list"
    rows={run.workList}
    {columns}
    {selected}
    rowHeight={28}
    onselect={(item) => viewer.jumpTo(item)}
    onopen={() => (viewer.tab = 'trends')}
    empty="The run found no meter and no model data to mend."
  >
    {#snippet cell(item, column, text)}
      {#if column.title === 'Correction' && item.corrections.length > 0}
        <KeepButton
          runId={run.id}
          subjects={item.corrections}
          isKept={!!kept.value?.some(({ subject }) => subject === item.tag)}
        />
      {:else}{text}{/if}
    {/snippet}
  </VirtualTable>
  {#if selected}
    <div class="row detail">
      <p><span class="muted">{clock.span(selected.fromMs, selected.toMs)}.</span> {clock.within(selected.detail)}</p>
      {#if viewer.tab === 'summary'}<button onclick={() => (viewer.tab = 'trends')}>Show its trend</button>{/if}
    </div>
  {/if}
</Panel>

<style>
  p {
    flex: 1;
  }
</style>
