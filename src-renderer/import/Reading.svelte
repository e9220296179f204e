<script lang="ts">
  import type { Problem } from '../../src-main/api/problems';
  import Notice from '../components/Notice.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { count, counted, time } from '../lib/format';
  import { loaded } from '../lib/loaded.svelte';
  import Facts from './Facts.svelte';
  import Overrides from './Overrides.svelte';
  import Preview from './Preview.svelte';
  import type { ReportView } from './types';

  const { report, problem, busy }: { report?: ReportView; problem?: Problem; busy: boolean } = $props();

  const MOST_ROWS = 7;
  let overrides = $state<ReturnType<typeof Overrides>>();
  const onpick = (line: number): void => overrides?.setHeaderLine(line);
  let fileIndex = $state(0);
  const file = $derived(report?.files[fileIndex] ?? report?.files[0]);
  const unread = loaded(
    () => (problem ? app.study.inputsKey : undefined),
    () => call(api.import['first-lines'].$get()),
  );

  function factsOf({ tags, snapshots, firstMs, lastMs, missing, missingByCause, ...rest }: ReportView) {
    const causes = missingByCause.slice(0, 4).map(({ cause, count: cells }) => `${cause}: ${count(cells)}`);
    return {
      Tags: count(tags),
      Snapshots: count(snapshots),
      'From (UTC)': time(firstMs),
      'To (UTC)': time(lastMs),
      Missing:
        missing > 0 ? `${count(missing)} (${causes.join(', ')}${missingByCause.length > 4 ? ', …' : ''})` : 'none',
      Held: rest.held > 0 && count(rest.held),
      Repeated: rest.duplicates > 0 && count(rest.duplicates),
      Conflicting: rest.conflicts > 0 && count(rest.conflicts),
    };
  }
</script>

<!-- svelte-ignore a11y_no_noninteractive_tabindex (the keyboard has to reach whatever scrolls) -->
<div class="reading" role="group" aria-label="Reading of the measurements" aria-busy={busy} tabindex="0">
  {#if problem}
    <Notice {problem} />
  {:else if report}
    <Facts facts={factsOf(report)} />
    {#if report.warnings.length > 0}
      <Notice>
        {#each report.warnings as warning, index (index)}<p>{warning}</p>{/each}
      </Notice>
    {/if}
  {:else}
    <p class="muted">Reading the measurements…</p>
  {/if}
  {#if report && report.files.length > 1}
    <select aria-label="File to show" bind:value={fileIndex}>
      {#each report.files as { path }, index (index)}<option value={index}>{path}</option>{/each}
    </select>
  {/if}
  <Overrides bind:this={overrides} {file} {report} remedy={problem?.remedy} />
  {#if report && file}
    <Preview
      title="In {file.path}: {counted(file.dataRows, 'row')}, {file.rowOrder}"
      rows={file.preview
        .slice(0, Math.max(MOST_ROWS, file.headerLine + 3))
        .map(({ line, cells }) => ({ cells: [String(line), ...cells], marked: line === file.headerLine }))}
      {onpick}
    />
    <Preview
      title="As understood"
      head={['Time (UTC)', ...report.preview.tags]}
      rows={report.preview.rows
        .slice(0, MOST_ROWS)
        .map(({ timeMs, values }) => ({ cells: [time(timeMs), ...values.map((value) => String(value ?? '–'))] }))}
      numbers
    />
  {:else if problem}
    {#each unread.value ?? [] as { name, lines }, index (index)}
      <Preview title="{name} begins" rows={lines.map((text, at) => ({ cells: [String(at + 1), text] }))} {onpick} />
    {/each}
  {/if}
</div>

<style>
  .reading {
    display: grid;
    align-content: start;
    padding: 10px 12px;
    overflow: auto;
    gap: 10px;
    grid-auto-rows: max-content;
    grid-template-columns: minmax(0, 1fr);
    outline-offset: -2px;
  }
  [aria-busy='true'] {
    cursor: progress;
  }
  select {
    justify-self: start;
  }
</style>
