<script lang="ts">
  import type { SheetRow } from '../../src-main/api/import/sheet';
  import { busName, type NetworkView } from './types';

  const {
    id,
    network,
    row,
    onchange,
  }: { id: string; network: NetworkView; row?: SheetRow; onchange: (text: string) => void } = $props();

  const MOST_SUGGESTIONS = 40;
  let typed = $state('');
  const kind = $derived(row?.kind ?? '');
  const isBus = $derived(/^([PQ][bgls]|V.|Shunt)$/.test(kind));

  /** Every element that suits the kind. A branch is named from the metered end. */
  const elements = $derived.by(() => {
    const { buses, branches, generators, loads, shunts } = network;
    const devices = kind === 'Shunt' ? shunts : kind[1] === 'g' ? generators : kind[1] === 'l' ? loads : [];
    if (isBus)
      return [
        ...buses.map((bus) => ({ value: String(bus.id), label: busName(bus) })),
        ...devices.flatMap(({ uid, name, bus }) => {
          const value = uid ?? name;
          return value ? [{ value, label: `${busName(buses[bus])}: ${name ?? uid}` }] : [];
        }),
      ];
    return branches.map(({ name, fromBus, toBus, circuit }, index) => {
      const ends = (/(t|To)$/.test(kind) ? [toBus, fromBus] : [fromBus, toBus]).map((bus) => busName(buses[bus]));
      return { value: String(index + 1), label: `${ends.join(' → ')} (${name ?? circuit})` };
    });
  });
  const suggestions = $derived(
    typed === ''
      ? []
      : elements
          .filter(({ value, label }) => value === typed || label.toLowerCase().includes(typed))
          .slice(0, MOST_SUGGESTIONS),
  );
</script>

<input
  {id}
  list="{id}-list"
  value={row?.element ?? ''}
  disabled={!row}
  placeholder={row ? `${isBus ? 'Bus' : 'Branch'} number, or search` : ''}
  spellcheck="false"
  oninput={(event) => (typed = event.currentTarget.value.trim().toLowerCase())}
  onchange={(event) => onchange(event.currentTarget.value)}
/>
<datalist id="{id}-list">
  {#each suggestions as { value, label }, index (index)}<option {value} {label}></option>{/each}
</datalist>
