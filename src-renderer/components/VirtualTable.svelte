<script lang="ts" generics="Row">
  import { type Snippet, untrack } from 'svelte';
  import { cellText, type Column, filterRows, type Sorting, sortRows } from './table';

  interface Props {
    label: string;
    /** Objects, or indices into typed arrays. Only those in sight are drawn. */
    rows: Row[];
    columns: Column<Row>[];
    filter?: string;
    sorting?: Sorting;
    selected?: Row;
    /** By a click or the arrow keys. */
    onselect?: (row: Row) => void;
    /** By a double click or Enter. */
    onopen?: (row: Row) => void;
    /** One click opens a row as well. */
    opensOnClick?: boolean;
    /** Told which rows pass the filter, in their order: for a count, or a bulk edit. */
    onshown?: (rows: Row[]) => void;
    /** Draws a cell in place of its text, such as an input. It is given the row, the column and that text. */
    cell?: Snippet<[Row, Column<Row>, string]>;
    rowHeight?: number;
    empty?: string;
  }
  let {
    label,
    rows,
    columns,
    filter = '',
    sorting = $bindable(),
    selected,
    onselect,
    onopen,
    opensOnClick = false,
    onshown,
    cell,
    rowHeight = 25,
    empty = 'Nothing to show.',
  }: Props = $props();

  const SPARE_ROWS = 8;
  const HEADER_HEIGHT = 28;
  const id = $props.id();
  let scroller: HTMLElement;
  let scrollTop = $state(0);
  let height = $state(0);

  const filtered = $derived(filterRows(rows, columns, filter));
  const sortedBy = $derived(columns.find((column) => column.title === sorting?.title));
  const shown = $derived(sortedBy && sorting ? sortRows(filtered, sortedBy, sorting.descending) : filtered);
  const position = $derived(selected === undefined ? -1 : shown.indexOf(selected));
  const rowsInSight = $derived(Math.ceil(height / rowHeight));
  const first = $derived(
    Math.max(0, Math.min(Math.floor(scrollTop / rowHeight), shown.length - rowsInSight) - SPARE_ROWS),
  );
  const mostDrawn = $derived(rowsInSight + 2 * SPARE_ROWS);
  const drawn = $derived(shown.slice(first, first + mostDrawn));
  const template = $derived(columns.map(({ width, grow }) => `minmax(${width}px, ${grow ?? 1}fr)`).join(' '));
  const leastWidth = $derived(columns.reduce((sum, column) => sum + column.width, 0));
  // A table that opens sorted is there to show what comes first, not what is selected.
  let notToReveal = untrack(() => (sorting ? selected : undefined));

  $effect(() => onshown?.(shown));
  $effect(() => {
    if (selected === undefined || selected === notToReveal || height === 0) return;
    notToReveal = undefined;
    untrack(() => reveal(position));
  });

  function reveal(index: number): void {
    if (index < 0) return;
    const [top, bottom] = [index * rowHeight, (index + 1) * rowHeight + HEADER_HEIGHT - height];
    const nearest = Math.min(top, Math.max(bottom, scroller.scrollTop));
    scroller.scrollTop = Math.abs(nearest - scroller.scrollTop) > height ? (top + bottom) / 2 : nearest;
  }

  function sortBy({ title, format }: Column<Row>): void {
    sorting = { title, descending: sorting?.title === title ? !sorting.descending : format !== undefined };
    scroller.scrollTop = 0;
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.target !== scroller || !onselect || shown.length === 0) return;
    if (event.key === 'Enter' && position >= 0) return (onopen ?? onselect)(shown[position]);
    const page = Math.max(1, rowsInSight - 2);
    const steps: Partial<Record<string, number>> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: Infinity,
      Home: -Infinity,
    };
    const step = steps[event.key];
    if (step === undefined) return;
    event.preventDefault();
    onselect(shown[Math.max(0, Math.min(shown.length - 1, position + step))]);
  }
</script>

<div
  class="table"
  role="grid"
  tabindex="0"
  aria-label={label}
  aria-rowcount={shown.length + 1}
  aria-activedescendant={position >= first && position < first + drawn.length ? `${id}-${position}` : undefined}
  style:--columns={template}
  style:--least-width="{leastWidth}px"
  bind:this={scroller}
  bind:clientHeight={height}
  onscroll={() => (scrollTop = scroller.scrollTop)}
  {onkeydown}
>
  <div class="line head" role="row" aria-rowindex="1" style:height="{HEADER_HEIGHT}px">
    {#each columns as column, index (index)}
      {@const order = column !== sortedBy ? undefined : sorting?.descending ? 'descending' : 'ascending'}
      <div role="columnheader" aria-sort={order}>
        <button class:number={column.format} class:sorted={order} onclick={() => sortBy(column)}>
          <span class="clip">{column.title}{column.unit ? ` (${column.unit})` : ''}</span>
          {#if order}<span aria-hidden="true">{order === 'descending' ? '↓' : '↑'}</span>{/if}
        </button>
      </div>
    {/each}
  </div>
  <div role="rowgroup" style:height="{shown.length * rowHeight}px">
    <!-- Keys go round in a ring, so a row that leaves at one edge is used again at the other. -->
    {#each drawn as row, offset ((first + offset) % mostDrawn)}
      <!-- svelte-ignore a11y_click_events_have_key_events, a11y_interactive_supports_focus (the grid takes the keys) -->
      <div
        id="{id}-{first + offset}"
        class="line"
        class:selectable={onselect}
        role="row"
        aria-rowindex={first + offset + 2}
        aria-selected={onselect ? first + offset === position : undefined}
        style:top="{(first + offset) * rowHeight}px"
        style:height="{rowHeight}px"
        onclick={() => (opensOnClick ? onopen : onselect)?.(row)}
        ondblclick={() => onopen?.(row)}
      >
        {#each columns as column, index (index)}
          {@const text = cellText(column, row)}
          <div
            role="gridcell"
            class={['clip', column.format && 'number', column.tone?.(row)]}
            title={text.length > 12 ? text : undefined}
          >
            {#if cell}{@render cell(row, column, text)}{:else}{text}{/if}
          </div>
        {/each}
      </div>
    {/each}
  </div>
  {#if shown.length === 0}
    <div role="row">
      <div role="gridcell" class="none muted">{rows.length > 0 ? 'Nothing matches the filter.' : empty}</div>
    </div>
  {/if}
</div>

<style>
  .table {
    min-height: 60px;
    flex: 1 1 0;
    overflow: auto;
    outline-offset: -2px;
    overflow-anchor: none;
  }
  .line {
    display: grid;
    min-width: var(--least-width);
    align-items: center;
    border-bottom: 1px solid color-mix(in srgb, var(--line) 55%, transparent);
    grid-template-columns: var(--columns);
  }
  [role='rowgroup'] {
    position: relative;
  }
  /* Each row is laid out alone, so scrolling costs only the rows that come into sight. */
  [role='rowgroup'] > .line {
    position: absolute;
    width: 100%;
    contain: size layout style;
  }
  .head {
    position: sticky;
    z-index: 1;
    top: 0;
    border-color: var(--line);
    background: var(--raised);
  }
  button {
    display: flex;
    width: 100%;
    height: 27px;
    justify-content: flex-start;
    padding: 0 10px;
    border: 0;
    border-radius: 0;
    background: none;
    color: var(--muted);
    font-size: 12px;
    gap: 3px;
    outline-offset: -2px;
  }
  button.number {
    flex-direction: row-reverse;
    padding-left: 0;
  }
  .sorted {
    color: var(--text);
  }
  [role='gridcell'] {
    padding: 0 10px;
  }
  [role='gridcell'].none {
    padding: 20px;
    text-align: center;
  }
  .selectable {
    cursor: pointer;
  }
  .selectable:hover {
    background: var(--raised);
  }
  .line[aria-selected='true'] {
    background: var(--selected);
    box-shadow: inset 3px 0 var(--accent);
  }
</style>
