<script lang="ts">
  import { untrack } from 'svelte';
  import type { RowState, SheetRow } from '../../src-main/api/import/sheet';
  import Icon from '../components/Icon.svelte';
  import Notice from '../components/Notice.svelte';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { app } from '../lib/app.svelte';
  import { download } from '../lib/download';
  import { count, counted } from '../lib/format';
  import { meterColumns } from './meter-columns';
  import MeterEditor from './MeterEditor.svelte';
  import type { MeterSheet } from './sheet.svelte';
  import { type NetworkView, STATES } from './types';

  interface Props {
    sheet: MeterSheet;
    network: NetworkView;
    /** What reading the measurements assumed or left out. */
    readingNotes: string[];
    onshow: (tab: 'reading' | 'checks') => void;
  }
  const { sheet, network, readingNotes, onshow }: Props = $props();

  let search = $state('');
  let only = $state<RowState | ''>('');
  let kind = $state('');
  let selected = $state<number>();
  /** The row last edited. It stays in sight though it may no longer be of the state or kind that is shown. */
  let kept = $state<number>();
  $effect(() => {
    if (sheet.pending > 0) kept = untrack(() => selected);
  });
  const { rows, counts } = $derived(sheet);

  // A row object never changes, so its search text is made once, however often the user types.
  const searchTexts = new WeakMap<SheetRow, string>();
  function searchText(row: SheetRow): string {
    if (!searchTexts.has(row))
      searchTexts.set(row, `${row.tag}\n${row.kind}\n${row.element}\n${row.site}\n${row.unit}`.toLowerCase());
    return searchTexts.get(row)!;
  }
  const shown = $derived.by(() => {
    const words = search.toLowerCase().split(/\s+/).filter(Boolean);
    const passing: number[] = [];
    const [wantedState, wantedKind, keptIndex] = [only, kind, kept];
    rows.forEach((row, index) => {
      if (
        index !== keptIndex &&
        ((wantedState && row.state !== wantedState) || (wantedKind && row.kind !== wantedKind))
      )
        return;
      if (words.every((word) => searchText(row).includes(word))) passing.push(index);
    });
    return passing;
  });

  const columns = $derived(meterColumns(rows));

  function showOnly(state: RowState): void {
    [only, kind, search, kept] = [state, '', '', undefined];
    selected = sheet.indicesIn(state)[0];
  }

  async function save(): Promise<void> {
    await sheet.settled();
    download('/api/import/meters.csv');
  }
</script>

{#snippet todo(state: RowState, what: string)}
  {#if counts[state]}
    <button class="link" onclick={() => showOnly(state)}>{counted(counts[state], 'tag')} {what}</button>
  {/if}
{/snippet}

<div class="top">
  {#if counts.proposed || counts.doubtful || counts.unmatched || counts.fault}
    <Notice>
      <div class="row">
        <div class="todo">
          <span>{counts.fault ? 'To settle before a run:' : 'Not in use:'}</span>
          {@render todo('fault', 'at fault')}
          {@render todo('proposed', 'matched by name and readings')}
          {@render todo('doubtful', 'matched with a doubt')}
          {@render todo('unmatched', 'unmatched')}
        </div>
        {#if counts.proposed}
          <button
            class="primary"
            disabled={app.busy}
            onclick={() => sheet.edit({ rows: sheet.indicesIn('proposed'), accept: true })}
          >
            Accept {counted(counts.proposed, 'proposal')}
          </button>
        {/if}
      </div>
    </Notice>
  {:else if sheet.summary?.scarcity}
    <Notice>There can be no run yet: {sheet.summary.scarcity}.</Notice>
  {/if}
  {#if counts.suspect || readingNotes.length > 0 || sheet.warnings.length > 0}
    <Notice>
      <div class="todo">
        {#if counts.suspect}
          <button class="link" onclick={() => onshow('checks')}>
            The checks suspect {counted(counts.suspect, 'meter')}
          </button>
        {/if}
        {#if readingNotes.length > 0}
          <button class="link" onclick={() => onshow('reading')}>
            {counted(readingNotes.length, 'note')} on how the measurements were read
          </button>
        {/if}
        {sheet.warnings.join(' ')}
      </div>
    </Notice>
  {/if}
  <div class="row">
    <input type="search" aria-label="Search the meters" placeholder="Search tags and bus names" bind:value={search} />
    <select aria-label="Show state" bind:value={only} onchange={() => (kept = undefined)}>
      <option value="">Any state</option>
      {#each Object.entries(STATES) as [state, { caption }] (state)}
        <option value={state}>{caption} ({count(counts[state as RowState] ?? 0)})</option>
      {/each}
    </select>
    <select aria-label="Show kind" bind:value={kind} onchange={() => (kept = undefined)}>
      <option value="">Any kind</option>
      {#each Object.keys(sheet.unitsOfKind) as name (name)}<option>{name}</option>{/each}
    </select>
    <span class="muted clip tally" role="status">
      {sheet.pending > 0 ? 'Applying…' : `${count(shown.length)} shown`}
    </span>
    <button disabled={!sheet.summary?.canUndo || app.busy} onclick={() => sheet.undo()}>Undo</button>
    <button onclick={save}><Icon name="download" />Save meters.csv</button>
  </div>
</div>
<VirtualTable
  label="Meters"
  rows={shown}
  {columns}
  {selected}
  onselect={(row) => (selected = row)}
  empty="Nothing matches the filter."
>
  {#snippet cell(row, column, text)}
    {#if column === columns[0]}
      <input
        type="checkbox"
        tabindex="-1"
        aria-label="Use {rows[row].tag}"
        checked={rows[row].enabled}
        disabled={app.busy}
        onclick={(event) => {
          // The box follows the table, which follows the study.
          event.preventDefault();
          sheet.edit({ rows: [row], set: { enabled: !rows[row].enabled } });
        }}
      />
    {:else}{text}{/if}
  {/snippet}
</VirtualTable>
<MeterEditor {sheet} {network} {shown} selected={selected !== undefined && rows[selected] ? selected : undefined} />

<style>
  .top {
    display: grid;
    padding: 8px 12px;
    border-bottom: 1px solid var(--line);
    gap: 8px;
    grid-template-columns: minmax(0, 1fr);
  }
  .todo {
    display: flex;
    flex: 1;
    flex-wrap: wrap;
    gap: 0 14px;
  }
  .todo + .primary {
    height: 26px;
    margin: -4px -6px -4px 0;
  }
  .link,
  .link:hover:enabled {
    height: auto;
    padding: 0;
    border: 0;
    background: none;
    text-decoration: underline;
    text-underline-offset: 2px;
  }
  [type='search'] {
    width: 240px;
  }
  [type='checkbox'] {
    display: block;
    margin: 0;
  }
  .tally {
    flex: 1;
  }
</style>
