<script lang="ts">
  import type { AppView } from '../../src-main/api/study-view';
  import Chart from '../components/Chart.svelte';
  import Command from '../components/Command.svelte';
  import Icon from '../components/Icon.svelte';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import { download } from '../lib/download';
  import { count, counted, fixed, significant } from '../lib/format';
  import { theme } from '../lib/theme.svelte';
  import { barsOption, groupsOption } from './charts';
  import Shares from './Shares.svelte';

  const { comparison }: { comparison: NonNullable<AppView['study']['comparison']> } = $props();
  const { rows, verdicts, snapshots, heldOutTags } = $derived(comparison);
  const hasTruth = $derived(comparison.basis === 'truth');
  const basis = $derived(
    `${hasTruth ? 'against the truth' : `on ${counted(heldOutTags.length, 'held-out meter')}`}, over ${counted(snapshots, 'snapshot')}`,
  );

  // A method keeps one hue, which is paler where it is divided.
  const contenders = $derived.by(() => {
    const cleaners: string[] = [...new Set(rows.map((row) => row.method).filter((method) => method !== 'none'))];
    return rows.map(({ label, method, partition, errors }) => {
      const hue = theme.palette.series[cleaners.indexOf(method)] ?? theme.palette.faint;
      return { label, byGroup: errors.byGroup, colour: partition === 'groups' ? `${hue}80` : hue };
    });
  });
  const bars = (values: (number | null)[], name: string) =>
    barsOption(
      contenders,
      rows.map((row, index) => (row.failure ? null : values[index])),
      name,
      theme.palette.text,
    );
  const notes = $derived(rows.flatMap(({ label, warnings }) => warnings.map((warning) => `${label}: ${warning}`)));
</script>

<div class="outcome">
  {#if comparison.outdated}<Notice>The inputs have changed since this comparison was made.</Notice>{/if}
  {#if !comparison.treatment && rows.some(({ method }) => method === 'auto')}
    <Notice>
      An earlier version made this comparison. Unless its command has --bad-data, only auto removed bad data. Run it
      again to treat every method alike.
    </Notice>
  {/if}
  <Panel title="Ranking" note={basis}>
    {#snippet actions()}
      <button class="quiet" aria-label="Save the ranking as CSV" onclick={() => download('/api/compare.csv')}>
        <Icon name="download" />CSV
      </button>
    {/snippet}
    <ul>
      {#each verdicts as verdict (verdict)}<li>{verdict}</li>{/each}
    </ul>
    <table>
      <thead>
        <tr>
          <th>Method</th>
          {#if hasTruth}
            <th class="number">State error (p.u., rad)</th>
            <th class="number">State gain (×)</th>
          {:else}
            <th class="number">Score (plain WLS = 1)</th>
          {/if}
          <th class="number">{hasTruth ? 'Error at the meters' : 'Held-out error'} (p.u.)</th>
          <th class="number">Gain there (×)</th>
          <th class="number">Unsolved (snapshots)</th>
          <th class="number">Time (s)</th>
          <th class="number">Memory (MB)</th>
        </tr>
      </thead>
      <tbody>
        {#each rows as { label, failure, errors, gains, score, tiedWithBest, unsolved, seconds, memoryBytes }, index (label)}
          <tr>
            <th scope="row">
              <span class="swatch" style:background={contenders[index].colour}></span>{label}
              {#if tiedWithBest}<span class="good">&ensp;{index === 0 ? 'best' : 'level with the best'}</span>{/if}
            </th>
            {#if failure}
              <td colspan={hasTruth ? 7 : 6} class="bad">{failure}</td>
            {:else}
              {#if hasTruth}
                <td class="number">{significant(errors.state)}</td>
                <td class="number">{fixed(gains.state, 2)}</td>
              {:else}
                <td class="number">{fixed(score, 3)}</td>
              {/if}
              <td class="number">{significant(errors.meters)}</td>
              <td class="number">{fixed(gains.meters, 2)}</td>
              <td class="number" class:bad={unsolved > 0}>{count(unsolved)}</td>
              <td class="number">{fixed(seconds, 2)}</td>
              <td class="number">{fixed(memoryBytes / 1e6, 0)}</td>
            {/if}
          </tr>
        {/each}
      </tbody>
    </table>
  </Panel>
  <Shares shares={comparison.shares} basis={comparison.basis} />
  <div class="charts" style:min-height="{Math.max(300, 50 * rows.length + 150)}px">
    <div class="groups">
      <Chart title="Error by group" option={() => groupsOption(contenders, 'Mean absolute error (p.u.)')} />
    </div>
    <div class="score">
      <Chart
        title={hasTruth ? 'State error' : 'Held-out score'}
        option={() =>
          bars(
            rows.map((row) => row.score),
            hasTruth ? 'Mean absolute error (p.u., rad)' : 'Error (plain WLS = 1)',
          )}
      />
    </div>
    <Chart
      title="Time"
      option={() =>
        bars(
          rows.map((row) => row.seconds),
          'Clean and solve (s)',
        )}
    />
    <Chart
      title="Memory"
      option={() =>
        bars(
          rows.map((row) => row.memoryBytes / 1e6),
          'Shared memory (MB)',
        )}
    />
  </div>
  {#each notes as note (note)}<Notice>{note}</Notice>{/each}
  <Command title="The command that repeats it" command={comparison.command} />
</div>

<style>
  .outcome {
    display: flex;
    flex-direction: column;
    overflow: auto;
    gap: 8px;
  }
  .outcome > :global(section) {
    flex: none;
  }
  ul {
    padding: 8px 12px;
  }
  li:first-child {
    font-size: 14px;
    font-weight: 600;
  }
  .charts {
    display: grid;
    flex: 1 0 auto;
    gap: 8px;
    grid-template: repeat(2, minmax(0, 1fr)) / minmax(0, 2fr) repeat(2, minmax(0, 1fr));
  }
  .groups,
  .score {
    display: grid;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr);
  }
  .groups {
    grid-row: span 2;
  }
  .score {
    grid-column: span 2;
  }
</style>
