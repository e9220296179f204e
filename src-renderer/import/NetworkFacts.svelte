<script lang="ts">
  import Notice from '../components/Notice.svelte';
  import { type Column, indices } from '../components/table';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { count, significant } from '../lib/format';
  import Facts from './Facts.svelte';
  import type { NetworkView } from './types';

  const { network }: { network: NetworkView } = $props();
  const { summary, buses, branches } = $derived(network);
  let filter = $state('');

  const withSome = (all: number, some: number, what: string): string =>
    some > 0 ? `${count(all)} (${count(some)} ${what})` : count(all);
  const facts = $derived({
    Buses: withSome(summary.buses, summary.isolatedBuses, 'isolated'),
    Branches: withSome(summary.branches, summary.branchesOutOfService, 'out of service'),
    Generators: withSome(summary.generators, summary.generatorsOutOfService, 'out of service'),
    Load: `${significant(summary.loadMw, 4)} MW, ${significant(summary.loadMvar, 4)} Mvar`,
    Base: `${significant(summary.baseMva)} MVA`,
    Voltages: summary.levelsKv.length > 0 ? `${summary.levelsKv.join(', ')} kV` : 'no base kV is given',
    'Reference bus': summary.referenceBuses.join(', ') || 'none is marked',
    'Stored state': summary.storedState ? (summary.storedState.balances ? 'balances' : 'does not balance') : 'none',
  });

  const end = (title: string, side: 'fromBus' | 'toBus'): Column<number>[] => [
    {
      title,
      width: 190,
      grow: 3,
      value: (row) => `${buses[branches[row][side]].id} ${buses[branches[row][side]].name}`,
    },
    {
      title: `${title} base`,
      unit: 'kV',
      width: 110,
      value: (row) => buses[branches[row][side]].baseKv,
      format: (kv) => String(kv || '–'),
    },
  ];
  const columns: Column<number>[] = [
    { title: 'Branch', width: 70, value: (row) => String(row + 1) },
    { title: 'Name', width: 150, grow: 2, value: (row) => branches[row].name ?? '' },
    ...end('From', 'fromBus'),
    ...end('To', 'toBus'),
    { title: 'Circuit', width: 70, value: (row) => branches[row].circuit },
    { title: 'State', width: 110, value: (row) => (branches[row].inService ? 'in service' : 'out of service') },
  ];
</script>

<div class="top">
  <Facts {facts} />
  {#if summary.storedState?.balances === false}
    <Notice><p>The stored state {summary.storedState.verdict}</p></Notice>
  {/if}
  {#if summary.notes.length > 0}
    <Notice>
      {#each summary.notes.slice(0, 8) as note, index (index)}<p>{note}</p>{/each}
      {#if summary.notes.length > 8}<p>"gridsieve inspect" lists {count(summary.notes.length - 8)} more.</p>{/if}
    </Notice>
  {/if}
  <input type="search" aria-label="Search the branches" placeholder="Search the branches" bind:value={filter} />
</div>
<VirtualTable label="Branches as read" rows={indices(branches.length)} {columns} {filter} />

<style>
  .top {
    display: grid;
    padding: 10px 12px;
    border-bottom: 1px solid var(--line);
    gap: 10px;
  }
  input {
    width: 260px;
  }
</style>
