<script lang="ts" module>
  const LISTS = { meter: 'Meters', bus: 'Buses', branch: 'Branches' };
</script>

<script lang="ts">
  import Panel from '../components/Panel.svelte';
  import { type Column, indices } from '../components/table';
  import Tabs from '../components/Tabs.svelte';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { clock } from '../lib/clock';
  import { count, fixed } from '../lib/format';
  import { elementName } from './names';
  import TrendChart from './TrendChart.svelte';
  import { type ListedFinding, type Overview, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot }: { run: Overview; snapshot?: Snapshot } = $props();
  let filter = $state('');
  /** It follows the selection, until the user turns to another. */
  let list: keyof typeof LISTS = $derived(
    (['meter', 'bus'] as const).find((part) => viewer.selection[part] !== undefined) ?? 'branch',
  );
  let findingFilter = $state('');

  const meterColumns: Column<number>[] = [
    { title: 'Tag', width: 120, grow: 3, value: (meter) => run.meters.tag[meter] },
    { title: 'At', width: 160, grow: 3, value: (meter) => elementName(run, meter), tone: () => 'muted' },
    {
      title: 'Misfit',
      unit: 'σ',
      width: 82,
      grow: 0,
      value: (meter) => run.meters.residualRms[meter] ?? NaN,
      format: (value) => fixed(value, 2),
    },
  ];
  const MARKS = ['○', '◆', '▲', '■'];
  const findingColumns: Column<ListedFinding>[] = [
    {
      ...{ title: 'Finding', width: 124, grow: 0 },
      value: ({ kind }) => kind,
      text: ({ kind, concern }) => `${MARKS[concern]}\u2002${kind}`,
      tone: ({ concern }) => (concern === 3 ? 'bad' : concern === 2 ? 'warn' : undefined),
    },
    { title: 'At', width: 130, grow: 2, value: ({ name }) => name },
    { title: 'Tag', width: 130, grow: 3, value: ({ tag }) => tag },
    { title: 'From', width: 156, grow: 0, value: ({ fromMs }) => fromMs, text: ({ fromMs }) => clock.short(fromMs) },
    { title: 'To', width: 156, grow: 0, value: ({ toMs }) => toMs, text: ({ toMs }) => clock.short(toMs) },
    { title: 'Detail', width: 160, grow: 5, value: ({ detail }) => clock.within(detail) },
  ];
  const columns: Record<keyof typeof LISTS, Column<number>[]> = {
    meter: meterColumns,
    bus: [
      { title: 'Name', width: 150, grow: 3, value: (bus) => run.buses.label[bus] },
      { title: 'Bus', width: 70, value: (bus) => run.buses.id[bus], tone: () => 'muted' },
      {
        title: 'Vm',
        unit: 'p.u.',
        width: 90,
        value: (bus) => snapshot?.vmPu[bus] ?? NaN,
        format: (value) => fixed(value, 4),
      },
    ],
    branch: [
      { title: 'Name', width: 200, grow: 3, value: (branch) => run.branches.label[branch] },
      {
        title: 'Loading',
        unit: '%',
        width: 100,
        grow: 0,
        value: (branch) => snapshot?.loadingPercent[branch] ?? NaN,
        format: (value) => fixed(value, 1),
      },
    ],
  };
  const rows = $derived(indices({ meter: run.meters.tag, bus: run.buses.id, branch: run.branches.label }[list].length));
  const finding = $derived(run.findings.find((one) => one === viewer.finding));
  const findingsNote = $derived(
    run.findings.length < run.findingCount
      ? `the gravest ${count(run.findings.length)} of ${count(run.findingCount)}`
      : count(run.findingCount),
  );
</script>

<div class="trends" class:quiet={run.findings.length === 0}>
  <section class="list" aria-label="Meters, buses and branches">
    <header class="row">
      <Tabs label="List" options={LISTS} bind:value={list} />
      <input type="search" aria-label="Filter the list" placeholder="Filter" bind:value={filter} />
    </header>
    {#key list}
      <VirtualTable
        label={LISTS[list]}
        {rows}
        columns={columns[list]}
        {filter}
        selected={viewer.selection[list]}
        onselect={(row) => (list === 'meter' ? viewer.selectMeter(row) : viewer.select(list, row))}
      />
    {/key}
  </section>
  <TrendChart {run} {snapshot} />
  <div class="findings">
    <Panel title="Findings" note={findingsNote}>
      {#snippet actions()}<input
          type="search"
          aria-label="Filter the findings"
          placeholder="Filter"
          bind:value={findingFilter}
        />{/snippet}
      <VirtualTable
        label="Findings"
        rows={run.findings}
        columns={findingColumns}
        filter={findingFilter}
        selected={finding}
        onselect={(finding) => viewer.jumpTo(finding)}
        empty="The run found nothing to report."
      />
      {#if viewer.finding}<p class="detail">{clock.within(viewer.finding.detail)}</p>{/if}
    </Panel>
  </div>
</div>

<style>
  .trends {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 5fr) minmax(0, 2fr) / clamp(400px, 28%, 560px) minmax(0, 1fr);
  }
  .quiet {
    grid-template-rows: minmax(0, 1fr) 128px;
  }
  .findings {
    display: grid;
    grid-column: 1 / -1;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr);
  }
  input {
    width: 170px;
  }
  .list {
    display: flex;
    flex-direction: column;
    overflow: hidden;
    border: 1px solid var(--line);
    border-radius: 7px;
    background: var(--surface);
  }
  header {
    height: 38px;
    flex: none;
    padding: 0 6px;
    border-bottom: 1px solid var(--line);
  }
</style>
