<script lang="ts">
  import Chart from '../components/Chart.svelte';
  import Empty from '../components/Empty.svelte';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { count, counted, fixed, significant, unitName } from '../lib/format';
  import { loaded } from '../lib/loaded.svelte';
  import { theme } from '../lib/theme.svelte';
  import { runFacts } from '../results/run-facts';
  import { groupsOption } from './charts';

  const chosen = $state(['', '']);
  const { runs, inputs } = $derived(app.study);
  /** The newest two, until the user picks others. */
  const pair = $derived(
    runs.length < 2
      ? undefined
      : chosen.map((id, side) => runs.find((run) => run.id === id) ?? runs[runs.length - 2 + side]),
  );
  const ids = $derived(pair && ([pair[0].id, pair[1].id] as [string, string]));

  const figures = loaded(
    () => ids,
    (both) => Promise.all(both.map((id) => call(api.results.figures.$post({ json: { id } })))),
  );
  const difference = loaded(
    () => ids,
    (both) => call(api.results.difference.$post({ json: { ids: both } })),
  );
  const scored = loaded(
    () => ids && { ids, truth: inputs.find(({ role }) => role === 'truth') },
    ({ ids }) => Promise.all(ids.map(async (id) => (await call(api.results.errors.$post({ json: { id } }))).errors)),
  );
  const errors = $derived(scored.value?.every(Boolean) && !scored.busy ? scored.value : undefined);
  const problem = $derived(figures.problem ?? difference.problem ?? scored.problem);

  const facts = $derived(
    figures.value?.map((run, side): [string, string][] => [
      ...runFacts(run),
      ['Findings', count(run.findings)],
      ['Raw less cleaned (σ rms)', fixed(Math.sqrt(run.removedShare ?? NaN), 2)],
      ...(errors
        ? ([
            ['State error (p.u., rad)', significant(errors[side]?.state ?? null)],
            ['Error at the meters (p.u.)', significant(errors[side]?.meters ?? null)],
          ] as [string, string][])
        : []),
    ]),
  );
  const contenders = $derived(
    (pair ?? []).map(({ label }, side) => {
      const removed =
        figures.value?.[side].groups.map(({ kind, removedShare }) => [kind, Math.sqrt(removedShare)]) ?? [];
      return {
        label,
        colour: theme.palette.series[side],
        byGroup: errors?.[side]?.byGroup ?? Object.fromEntries(removed),
      };
    }),
  );
</script>

<div class="row">
  {#each pair ?? [] as run, side (side)}
    {#if side === 1}<span class="muted">against</span>{/if}
    <select
      aria-label="{side === 0 ? 'First' : 'Second'} run"
      value={run.id}
      onchange={(event) => (chosen[side] = event.currentTarget.value)}
    >
      {#each runs as { id, label, outdated } (id)}<option value={id}>
          {label}{outdated ? ' (earlier inputs)' : ''}
        </option>{/each}
    </select>
  {/each}
</div>
{#if pair}
  <div class="two">
    <Panel title="Side by side" scrolls>
      {#if problem}<Notice {problem} />{/if}
      <table>
        <thead>
          <tr>
            <th>Figure</th>{#each pair as { label }, side (side)}<th class="number">{label}</th>{/each}
          </tr>
        </thead>
        <tbody>
          {#each facts?.[0] ?? [] as [name, first], row (name)}
            {@const second = facts?.[1][row][1]}
            <tr class:muted={first === second}>
              <th scope="row">{name}</th><td class="number">{first}</td><td class="number">{second}</td>
            </tr>
          {/each}
        </tbody>
      </table>
    </Panel>
    <div class="side">
      <Chart
        title={errors ? 'Error by group' : 'Noise removed by group'}
        note={errors ? 'against the truth' : scored.busy ? '' : 'give a truth in Set-up to see errors here'}
        option={() => groupsOption(contenders, errors ? 'Mean absolute error (p.u.)' : 'Raw less cleaned (σ rms)')}
        empty={scored.busy ? 'Scoring the runs…' : undefined}
      />
      <Panel
        title="How far apart the estimates are"
        note={difference.busy
          ? 'working it out…'
          : `over ${counted(difference.value?.snapshots ?? 0, 'snapshot')} in common`}
        scrolls
      >
        <table>
          <thead>
            <tr><th>Quantity</th><th class="number">Mean difference</th><th class="number">Greatest difference</th></tr>
          </thead>
          <tbody>
            {#each difference.value?.rows ?? [] as { quantity, unit, mean, greatest } (quantity)}
              <tr>
                <th scope="row">{quantity} ({unitName(unit)})</th>
                <td class="number">{significant(mean)}</td>
                <td class="number">{significant(greatest)}</td>
              </tr>
            {/each}
          </tbody>
        </table>
      </Panel>
    </div>
  </div>
{:else}
  <Empty
    title="This needs two runs"
    hint="Change a setting in Set-up and run again. Every run is kept in the study, so any two can be compared."
  />
{/if}

<style>
  .two {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 1fr) / repeat(2, minmax(0, 1fr));
  }
  .side {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 1fr) auto / minmax(0, 1fr);
  }
</style>
