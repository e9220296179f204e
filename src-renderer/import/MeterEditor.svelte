<script lang="ts">
  import type { Edit } from '../../src-main/api/import/edits';
  import Tabs from '../components/Tabs.svelte';
  import { app } from '../lib/app.svelte';
  import { count, unitName } from '../lib/format';
  import ElementField from './ElementField.svelte';
  import type { MeterSheet } from './sheet.svelte';
  import { type NetworkView, STATES } from './types';

  const {
    sheet,
    network,
    shown,
    selected,
  }: { sheet: MeterSheet; network: NetworkView; shown: number[]; selected?: number } = $props();
  const id = $props.id();

  let scope = $state<'one' | 'all'>('one');
  // Picking a row always leads back to editing only it, so that no later edit reaches thousands by surprise.
  $effect(() => {
    if (selected !== undefined) scope = 'one';
  });
  const targets = $derived(scope === 'all' ? shown : selected === undefined ? [] : [selected]);
  const rows = $derived(targets.map((index) => sheet.rows[index]));
  const single = $derived(scope === 'one' ? rows[0] : undefined);

  type Field = keyof NonNullable<Edit['set']>;
  const MIXED = 'mixed';
  /** What the rows have in common, or undefined. */
  function common<Name extends Field>(field: Name): (typeof rows)[number][Name] | undefined {
    const first = rows[0]?.[field];
    return rows.every((row) => row[field] === first) ? first : undefined;
  }
  const unitsOf = (kind: string): string[] => (Object.hasOwn(sheet.unitsOfKind, kind) ? sheet.unitsOfKind[kind] : []);
  const kinds = $derived([...new Set(rows.map((row) => row.kind))]);
  const units = $derived([...new Set([...kinds.flatMap(unitsOf), single?.unit ?? ''])].filter(Boolean));
  const canAccept = $derived(rows.some(({ state }) => state === 'proposed' || state === 'doubtful'));

  function set(field: Exclude<Field, 'enabled'>, text: string): void {
    // A unit goes only to the meters that it suits.
    const suited =
      field === 'unit' ? targets.filter((index) => unitsOf(sheet.rows[index].kind).includes(text)) : targets;
    sheet.edit({ rows: suited, set: { [field]: text } });
  }
</script>

{#snippet menu(field: 'kind' | 'unit' | 'role', label: string, choices: string[])}
  {@const value = common(field) ?? (rows.length > 0 ? MIXED : '')}
  <div class="field">
    <label for="{id}-{field}">{label}</label>
    <select id="{id}-{field}" {value} onchange={(event) => set(field, event.currentTarget.value)}>
      {#if !choices.includes(value)}<option {value} disabled>{value}</option>{/if}
      {#each choices as choice (choice)}<option value={choice}>
          {unitName(choice) || (field === 'role' ? 'meter' : 'none')}
        </option>{/each}
    </select>
  </div>
{/snippet}

{#snippet entry(field: 'sigma' | 'bias' | 'scale', label: string, empty: string)}
  {@const value = common(field)}
  <div class="field">
    <label for="{id}-{field}">{label}</label>
    <input
      id="{id}-{field}"
      value={value ?? ''}
      placeholder={value === undefined && rows.length > 0 ? MIXED : empty}
      onchange={(event) => set(field, event.currentTarget.value)}
    />
  </div>
{/snippet}

<div class="editor" role="group" aria-label="Edit meters">
  <div class="row">
    <Tabs
      label="Rows to edit"
      options={{ one: 'Selected row', all: `All ${count(shown.length)} shown` }}
      bind:value={scope}
    />
    <p class="about">
      {#if single}
        <strong>{single.tag}</strong>
        {#if single.site}<span class="site">{single.site}</span>{/if}
        <span class={STATES[single.state].tone}>{single.remark}</span>
      {:else if scope === 'all'}
        <span class="muted">A change below goes to every row that the filter shows.</span>
      {:else}
        <span class="muted">Pick a row to edit it, or filter the table and edit all that are shown.</span>
      {/if}
    </p>
  </div>
  {#key `${sheet.refusals} ${scope} ${selected}`}
    <fieldset disabled={rows.length === 0 || app.busy}>
      {@render menu('kind', 'Kind', ['', ...Object.keys(sheet.unitsOfKind)])}
      <div class="field wide">
        <label for="{id}-element">Element</label>
        <ElementField id="{id}-element" {network} row={single} onchange={(text) => set('element', text)} />
      </div>
      {@render menu('unit', 'Unit', units)}
      {@render entry('sigma', 'σ (unit or %)', 'auto')}
      {@render entry('bias', 'Bias', '0')}
      {@render entry('scale', 'Scale', '1')}
      {@render menu('role', 'Role', ['', 'pseudo'])}
      <button onclick={() => sheet.edit({ rows: targets, reverse: true })}>Reverse</button>
      <button onclick={() => sheet.edit({ rows: targets, set: { enabled: common('enabled') !== true } })}>
        Switch {common('enabled') === true || rows.length === 0 ? 'off' : 'on'}
      </button>
      <button disabled={!canAccept} onclick={() => sheet.edit({ rows: targets, accept: true })}>Accept</button>
    </fieldset>
  {/key}
</div>

<style>
  .editor {
    display: grid;
    padding: 8px 12px 10px;
    border-top: 1px solid var(--line);
    background: var(--raised);
    gap: 6px;
    grid-template-columns: minmax(0, 1fr);
  }
  .about {
    display: -webkit-box;
    overflow: hidden;
    -webkit-box-orient: vertical;
    -webkit-line-clamp: 3;
    line-clamp: 3;
    line-height: 1.25;
    overflow-wrap: anywhere;
  }
  .row {
    height: 49px;
  }
  .site {
    margin-right: 6px;
  }
  strong {
    margin-right: 6px;
    font-weight: 600;
  }
  fieldset {
    display: flex;
    min-width: 0;
    flex-wrap: wrap;
    align-items: end;
    margin: 0;
    padding: 0;
    border: 0;
    gap: 8px;
    opacity: 1;
  }
  .field {
    display: grid;
    max-width: 130px;
    flex: 1 1 68px;
    gap: 2px;
    grid-template-columns: minmax(0, 1fr);
  }
  .wide {
    max-width: 260px;
    flex: 2 1 130px;
  }
  label {
    color: var(--muted);
    font-size: 12px;
    white-space: nowrap;
  }
</style>
