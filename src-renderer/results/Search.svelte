<script lang="ts">
  import { elementName } from './names';
  import { type Overview, viewer } from './viewer.svelte';

  const { run }: { run: Overview } = $props();
  const MOST_FOUND = 12;
  const id = $props.id();
  let text = $state('');
  let isOpen = $state(false);
  let active = $state(0);

  interface Entry {
    kind: string;
    name: string;
    /** What else it is known by. */
    also: string;
    show(): void;
  }

  const entries = $derived.by((): Entry[] => {
    const { buses, branches, meters, stations } = run;
    const busNames = new Set(buses.label);
    return [
      ...stations.flatMap((name, station) =>
        busNames.has(name)
          ? []
          : {
              ...{ kind: 'station', name, also: '' },
              show() {
                viewer.select('bus', buses.station.indexOf(station));
                viewer.tab = 'network';
              },
            },
      ),
      ...buses.label.map((name, bus) => ({
        kind: 'bus',
        name,
        also: `${buses.id[bus]}`,
        show: () => viewer.select('bus', bus),
      })),
      ...branches.label.map((name, at) => ({
        kind: branches.kind[at],
        name,
        also: branches.name[at],
        show: () => viewer.select('branch', at),
      })),
      ...meters.tag.map((name, meter) => ({
        kind: 'meter',
        name,
        also: elementName(run, meter),
        show: () => viewer.selectMeter(meter),
      })),
    ];
  });
  const found = $derived.by(() => {
    const words = text.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length === 0) return [];
    const isExact = ({ kind, name, also }: Entry): number =>
      Number((kind === 'meter' ? [name] : [name, also]).some((one) => one.toLowerCase() === words.join(' ')));
    return entries
      .filter(({ kind, name, also }) => words.every((word) => `${kind} ${name} ${also}`.toLowerCase().includes(word)))
      .sort((a, b) => isExact(b) - isExact(a))
      .slice(0, MOST_FOUND);
  });

  function show(entry: Entry): void {
    if (!['trends', 'network', 'tables'].includes(viewer.tab)) viewer.tab = 'trends';
    entry.show();
    [text, active] = ['', 0];
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.key === 'Enter' && found[active]) return show(found[active]);
    if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
    event.preventDefault();
    active = Math.max(0, Math.min(found.length - 1, active + (event.key === 'ArrowDown' ? 1 : -1)));
  }
</script>

<div class="search">
  <input
    type="search"
    role="combobox"
    aria-label="Find a station, bus, branch or tag"
    placeholder="Find a station, line or tag"
    aria-expanded={isOpen && text !== ''}
    aria-controls={id}
    aria-activedescendant={isOpen && found[active] ? `${id}-${active}` : undefined}
    bind:value={text}
    oninput={() => (active = 0)}
    onfocus={() => (isOpen = true)}
    onblur={() => (isOpen = false)}
    {onkeydown}
  />
  {#if isOpen && text !== ''}
    <ul {id} role="listbox" aria-label="What was found">
      {#each found as entry, index (index)}
        <!-- The field must keep the focus until the choice is made. -->
        <li
          id="{id}-{index}"
          class="row"
          role="option"
          aria-selected={index === active}
          onpointerdown={(event) => (event.preventDefault(), show(entry))}
        >
          <span class="kind muted">{entry.kind}</span><span class="clip">{entry.name}</span><span
            class="also muted clip"
          >
            {entry.also}
          </span>
        </li>
      {:else}
        <li class="muted" role="option" aria-selected="false">Nothing has this name.</li>
      {/each}
    </ul>
  {/if}
</div>

<style>
  .search {
    position: relative;
    min-width: 90px;
    flex: 1;
  }
  input {
    width: 100%;
  }
  ul {
    position: absolute;
    z-index: 10;
    top: 32px;
    right: 0;
    width: max(100%, 460px);
    padding: 4px;
    border: 1px solid var(--line);
    border-radius: 7px;
    background: var(--surface);
    box-shadow: var(--shadow);
  }
  li {
    padding: 4px 8px;
    border-radius: 4px;
    cursor: pointer;
  }
  li:hover,
  li[aria-selected='true'] {
    background: var(--selected);
  }
  .kind {
    width: 76px;
    flex: none;
  }
  .also {
    flex: 1;
    text-align: right;
  }
</style>
