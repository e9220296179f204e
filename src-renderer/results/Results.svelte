<script lang="ts">
  import Empty from '../components/Empty.svelte';
  import Menu from '../components/Menu.svelte';
  import Notice from '../components/Notice.svelte';
  import Tabs from '../components/Tabs.svelte';
  import { app } from '../lib/app.svelte';
  import { loaded } from '../lib/loaded.svelte';
  import Calibration from './Calibration.svelte';
  import Details from './Details.svelte';
  import { exportFile } from './exports';
  import Metering from './Metering.svelte';
  import { NEEDS_NEW_RUN } from './names';
  import Network from './Network.svelte';
  import Search from './Search.svelte';
  import Spectra from './Spectra.svelte';
  import Summary from './Summary.svelte';
  import Tables from './Tables.svelte';
  import TimeCursor from './TimeCursor.svelte';
  import Trends from './Trends.svelte';
  import Verdict from './Verdict.svelte';
  import { fetchSnapshot, TABS, viewer } from './viewer.svelte';

  const TABLES = {
    ...{ violations: 'Violations', findings: 'Findings', calibration: 'Calibration' },
    ...{ state: 'States', uncertainty: 'Their error bars', flows: 'Flows' },
    ...{ cleaned: 'Cleaned readings', estimated: 'Estimated readings', buses: 'Buses', branches: 'Branches' },
  };

  const loading = loaded(
    () => viewer.runId,
    (id) => viewer.load(id),
  );
  const listed = $derived(app.study.runs.find(({ id }) => id === viewer.run?.id));
  const run = $derived(listed && viewer.run);
  const atCursor = loaded(() => run && { id: run.id, snapshot: viewer.cursor }, fetchSnapshot);
  const snapshot = $derived(atCursor.value?.runId === run?.id ? atCursor.value : undefined);
  const problem = $derived(loading.problem ?? atCursor.problem);
  const exports = $derived([
    ...[
      ['Report', 'report.html'],
      ['Work list', 'work-list.xlsx'],
      ['Excel workbook', 'results.xlsx'],
      ...Object.entries(TABLES).flatMap(([table, text]) =>
        run?.tables.some((one) => one === table) ? [[text, `${table}.csv`]] : [],
      ),
    ].map(([text, file]) => ({ text, hint: file, action: () => exportFile(file) })),
    ...[
      ['This snapshot for MATPOWER', 'case.m'],
      ['This snapshot for PSS/E', 'case.raw'],
    ].map(([text, file]) => ({ text, hint: file, action: () => exportFile(file, viewer.cursor) })),
  ]);
</script>

{#if app.study.runs.length === 0}
  <Empty title="No results yet" hint="Choose the files in Set-up and press Run. Every run is kept in the study." />
{:else}
  <div class="results" aria-busy={loading.busy || atCursor.busy}>
    {#if problem}<Notice {problem} />{/if}
    {#if listed?.outdated}
      <Notice>
        The inputs have changed since this run was made, or the corrections that are kept. Run again to bring the
        results up to date.
      </Notice>
    {:else if run && !run.isAssessed}
      <Notice>{NEEDS_NEW_RUN}</Notice>
    {/if}
    {#if run}
      <Verdict verdict={run.verdict} />
      <div class="row">
        <Tabs label="Part of the results" options={TABS} bind:value={viewer.tab} />
        <Search {run} />
        <select
          aria-label="Run on show"
          value={viewer.runId}
          onchange={(event) => (viewer.runId = event.currentTarget.value)}
        >
          {#each app.study.runs as { id, label } (id)}<option value={id}>{label}</option>{/each}
        </select>
        <Menu label="Export" items={exports} />
      </div>
      <TimeCursor {run} verdict={snapshot?.verdict} />
      <div class="part">
        {#key run}
          {#if viewer.tab === 'summary'}
            <Summary {run} {snapshot} />
          {:else if viewer.tab === 'calibration'}
            <Calibration {run} {snapshot} />
          {:else if viewer.tab === 'trends'}
            <Trends {run} {snapshot} />
          {:else if viewer.tab === 'spectra'}
            <Spectra {run} />
          {:else if viewer.tab === 'details'}
            <Details {run} />
          {:else if snapshot && viewer.tab === 'network'}
            <Network {run} {snapshot} />
          {:else if snapshot && viewer.tab === 'metering'}
            <Metering {run} {snapshot} />
          {:else if snapshot}
            <Tables {run} {snapshot} />
          {/if}
        {/key}
      </div>
    {/if}
  </div>
{/if}

<style>
  .results {
    display: flex;
    flex-direction: column;
    gap: 8px;
  }
  .part {
    display: grid;
    min-height: 0;
    flex: 1;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr);
  }
</style>
