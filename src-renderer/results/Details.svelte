<script lang="ts">
  import Command from '../components/Command.svelte';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { clock } from '../lib/clock';
  import { count, fixed } from '../lib/format';
  import { runFacts } from './run-facts';
  import type { Overview } from './viewer.svelte';

  const { run }: { run: Overview } = $props();

  async function remove(): Promise<void> {
    const question = { title: 'Remove this run?', text: 'Its results leave the study. The inputs stay.' };
    const json = { id: run.id };
    const { choice } = await app.ask({ ...question, choices: ['Remove', 'Cancel'] });
    if (choice === 'Remove') await app.attempt(() => call(api.results.remove.$post({ json })));
  }
</script>

<div class="details">
  <Panel
    title="The run"
    note="started {clock.time(run.startedMs).slice(0, 19)}{run.onCluster ? ', on a cluster' : ''}"
    scrolls
  >
    {#snippet actions()}<button onclick={remove}>Remove</button>{/snippet}
    <table>
      <tbody>
        {#each runFacts(run) as [name, value] (name)}<tr>
            <th scope="row" class="muted">{name}</th><td class="number">{value}</td>
          </tr>{/each}
      </tbody>
    </table>
  </Panel>
  <div class="side">
    <Command title="The command that repeats it" command={run.command} />
    <Panel title="Groups" scrolls>
      <table>
        <thead>
          <tr>
            <th>Group</th><th class="number">Meters</th><th class="number">Raw less cleaned (σ rms)</th><th
              class="number"
            >
              Misfit of the median meter (σ rms)
            </th>
          </tr>
        </thead>
        <tbody>
          {#each run.groups as { kind, meters, removedShare, residualSigmas } (kind)}
            <tr>
              <th scope="row">{kind}</th>
              <td class="number">{count(meters)}</td>
              <td class="number">{fixed(Math.sqrt(removedShare ?? NaN), 2)}</td>
              <td class="number">{fixed(residualSigmas, 2)}</td>
            </tr>
          {/each}
        </tbody>
      </table>
      <div class="warnings">
        {#each run.totals.warnings as warning (warning)}<Notice>{warning}</Notice>{/each}
      </div>
    </Panel>
  </div>
</div>

<style>
  .details {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr) minmax(0, 2fr);
  }
  .side {
    display: grid;
    gap: 8px;
    grid-template: auto minmax(0, 1fr) / minmax(0, 1fr);
  }
  .warnings {
    display: grid;
    padding: 10px;
    gap: 6px;
  }
</style>
