<script lang="ts">
  import Panel from '../components/Panel.svelte';
  import { type Column, indices } from '../components/table';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { count, fixed, time } from '../lib/format';
  import { elementName } from './names';
  import TrendChart from './TrendChart.svelte';
  import { type ListedFinding, type Overview, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot }: { run: Overview; snapshot?: Snapshot } = $props();
  let meterFilter = $state('');
  let findingFilter = $state('');

  const meterColumns: Column<number>[] = [
    { title: 'Tag', width: 90, grow: 3, value: (meter) => run.meters.tag[meter] },
    { title: 'At', width: 112, value: (meter) => elementName(run, meter), tone: () => 'muted' },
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
    { title: 'Tag', width: 90, grow: 1, value: ({ tag }) => tag },
    {
      title: 'From',
      unit: 'UTC',
      width: 166,
      grow: 0,
      value: ({ fromMs }) => fromMs,
      text: ({ fromMs }) => time(fromMs),
    },
    { title: 'To', unit: 'UTC', width: 166, grow: 0, value: ({ toMs }) => toMs, text: ({ toMs }) => time(toMs) },
    { title: 'Detail', width: 160, grow: 5, value: ({ detail }) => detail },
  ];
  const meters = $derived(indices(run.meters.tag.length));
  const findingsNote = $derived(
    run.findings.length < run.findingCount
      ? `the gravest ${count(run.findings.length)} of ${count(run.findingCount)}`
      : count(run.findingCount),
  );
</script>

<div class="trends" class:quiet={run.findings.length === 0}>
  <Panel title="Meters" note={count(meters.length)}>
    {#snippet actions()}<input
        type="search"
        aria-label="Search the meters"
        placeholder="Search"
        bind:value={meterFilter}
      />{/snippet}
    <VirtualTable
      label="Meters"
      rows={meters}
      columns={meterColumns}
      filter={meterFilter}
      selected={viewer.selection.meter}
      onselect={(meter) => viewer.selectMeter(meter)}
    />
  </Panel>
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
        selected={viewer.finding}
        onselect={(finding) => viewer.jumpTo(finding)}
        empty="The run found nothing to report."
      />
      {#if viewer.finding}<p>{viewer.finding.detail}</p>{/if}
    </Panel>
  </div>
</div>

<style>
  .trends {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 2fr) minmax(0, 1fr) / clamp(330px, 22%, 440px) minmax(0, 1fr);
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
  p {
    padding: 4px 10px;
    border-top: 1px solid var(--line);
    background: var(--raised);
    font-size: 12px;
  }
</style>
