<script lang="ts">
  import type { StudyResult } from '../../src-main/paper/results';
  import Chart from '../components/Chart.svelte';
  import Panel from '../components/Panel.svelte';
  import { figureOption } from './figure-option';

  const { study }: { study: StudyResult } = $props();
</script>

<p><strong>The paper:</strong> {study.claim}</p>
{#each study.tables as { caption, labelHeadings, valueHeadings, rows } (caption)}
  <Panel title={caption} scrolls>
    <table>
      <thead>
        <tr>
          {#each labelHeadings as heading (heading)}<th scope="col">{heading}</th>{/each}
          {#each valueHeadings as heading (heading)}<th scope="col" class="number">{heading}</th>{/each}
        </tr>
      </thead>
      <tbody>
        {#each rows as { labels, values }, row (row)}
          <tr>
            {#each labels as label, column (column)}<td>{label}</td>{/each}
            {#each values as value, column (column)}
              <td class="number" class:muted={value?.repeats === 0}>{value?.text}</td>
            {/each}
          </tr>
        {/each}
      </tbody>
    </table>
  </Panel>
{/each}
<div class="figures">
  {#each study.figures as figure (figure.caption)}
    <Chart title={figure.caption} option={(palette) => figureOption(figure, palette)} />
  {/each}
</div>
{#each study.notes as note (note)}<p class="muted">{note}</p>{/each}

<style>
  .figures {
    display: grid;
    gap: 10px;
    grid-auto-rows: 310px;
    grid-template-columns: repeat(auto-fill, minmax(420px, 1fr));
  }
</style>
