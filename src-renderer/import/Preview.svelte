<script lang="ts">
  interface Props {
    title: string;
    head?: string[];
    /** Each row's first cell is its heading. */
    rows: { cells: string[]; marked?: boolean }[];
    numbers?: boolean;
    /** Makes buttons of the rows' headings, which are line numbers. */
    onpick?: (line: number) => void;
  }
  const { title, head, rows, numbers = false, onpick }: Props = $props();
</script>

<h3>{title}</h3>
<!-- svelte-ignore a11y_no_noninteractive_tabindex (the keyboard has to reach whatever scrolls) -->
<div role="group" aria-label={title} tabindex="0">
  <table>
    {#if head}
      <thead>
        <tr>
          {#each head as text, index (index)}<th class:number={numbers && index > 0}>{text}</th>{/each}
        </tr>
      </thead>
    {/if}
    <tbody>
      {#each rows as { cells, marked }, row (row)}
        <tr class:marked>
          <th scope="row" class="muted">
            {#if onpick}
              <button class="quiet" title="Take line {cells[0]} as the header" onclick={() => onpick(Number(cells[0]))}>
                {cells[0]}
              </button>
            {:else}{cells[0]}{/if}
          </th>
          {#each cells.slice(1) as text, index (index)}<td class:number={numbers}>{text}</td>{/each}
        </tr>
      {/each}
    </tbody>
  </table>
</div>

<style>
  div {
    margin-top: -4px;
    overflow-x: auto;
    border: 1px solid var(--line);
    border-radius: 5px;
  }
  table {
    font-size: 12px;
    white-space: pre;
  }
  th,
  td {
    padding-block: 2px;
  }
  tbody th {
    width: 1%;
  }
  button {
    min-height: 0;
    height: auto;
    padding: 0 6px;
    font: inherit;
  }
  tbody tr:last-child > * {
    border: 0;
  }
  .marked {
    background: var(--raised);
    font-weight: 600;
  }
  .marked td {
    font-weight: inherit;
  }
</style>
