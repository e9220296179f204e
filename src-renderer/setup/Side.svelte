<script lang="ts">
  import Command from '../components/Command.svelte';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { bytes, count, counted } from '../lib/format';
  import { loaded } from '../lib/loaded.svelte';
  import Files from './Files.svelte';
  import Method from './Method.svelte';

  const plan = loaded(
    () => (app.hasInputs ? [app.study.inputsKey, app.study.choices, app.study.workers] : undefined),
    () => call(api.plan.$get()),
  );
</script>

<Files />
<Method lastMs={plan.value?.lastMs} />
{#if app.hasInputs}
  <Panel title="What a run will need" note={plan.busy ? 'working it out…' : ''} padded={!plan.value}>
    {#if plan.value}
      {@const { snapshots, windows, memoryBytes, keptBytes, matrices, matrixCount, refusal } = plan.value}
      <div class="needs">
        <p>
          {counted(snapshots, 'snapshot')} in {counted(windows, 'window')}, up to <strong>{bytes(memoryBytes)}</strong>
          of shared memory, and {bytes(keptBytes)} of disk.
        </p>
        {#if refusal}<Notice problem={refusal} />{/if}
      </div>
      {#if matrices.length > 0}
        <table>
          <thead><tr><th>Matrix</th><th class="number">Meters × snapshots</th><th class="number">Size</th></tr></thead>
          <tbody>
            {#each matrices as { label, meters, snapshots } (label)}
              <tr>
                <th scope="row">{label}</th>
                <td class="number">{count(meters)} × {count(snapshots)}</td>
                <td class="number">{bytes(8 * meters * snapshots)}</td>
              </tr>
            {/each}
            {#if matrixCount > matrices.length}
              <tr><td colspan="3" class="muted">and {count(matrixCount - matrices.length)} more</td></tr>
            {/if}
          </tbody>
        </table>
      {/if}
    {:else if plan.problem}
      <Notice problem={plan.problem} />
    {:else}
      <p class="muted">Reading the files…</p>
    {/if}
  </Panel>
  <Command title="The same run as a command" command={app.study.command} />
{/if}

<style>
  .needs {
    display: grid;
    padding: 8px 12px;
    gap: 8px;
  }
  strong {
    font-weight: 600;
  }
</style>
