<script lang="ts" module>
  let methods = $state<Method[]>(['auto', 'rbec']);
  let wantsTruth = $state(true);
</script>

<script lang="ts">
  import type { Method } from '../../src-main/study/settings';
  import Empty from '../components/Empty.svelte';
  import Icon from '../components/Icon.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { METHOD_NOTES } from '../lib/methods';
  import Dividing from './Dividing.svelte';
  import Outcome from './Outcome.svelte';

  const CLEANERS = Object.entries(METHOD_NOTES).filter(([method]) => method !== 'none');
  const hasTruth = $derived(
    app.study.inputs.some(({ role, state }) => role === 'truth' && (state === 'ready' || state === 'changed')),
  );
  const useTruth = $derived(hasTruth && wantsTruth);
  const start = () => app.startWork(() => call(api.compare.$post({ json: { methods, useTruth } })), 'compare');
</script>

<div class="row">
  <div class="row" role="group" aria-label="Methods to compare">
    {#each CLEANERS as [method, note] (method)}
      <label title={note}><input type="checkbox" value={method} bind:group={methods} />{method}</label>
    {/each}
  </div>
  <select
    aria-label="What to judge by"
    disabled={!hasTruth}
    bind:value={() => useTruth, (wanted) => (wantsTruth = wanted)}
  >
    <option value={true}>Against the truth</option>
    <option value={false}>On held-out meters</option>
  </select>
  <button class="primary" disabled={app.busy || !app.hasInputs || methods.length === 0} onclick={start}>
    <Icon name="play" size={13} />Run the comparison
  </button>
</div>
{#if app.study.comparison}
  <div class="outcome">
    <Dividing comparison={app.study.comparison} />
    <Outcome comparison={app.study.comparison} />
  </div>
{:else}
  <Empty
    title="Divided, whole, or no cleaning at all?"
    hint="The methods that you tick run beside plain WLS, both whole and divided where that matters. With no truth to judge by, some meters are held out and predicted from the rest."
  />
{/if}

<style>
  .outcome {
    display: flex;
    flex-direction: column;
    gap: 8px;
  }
  .outcome > :global(:last-child) {
    min-height: 0;
    flex: 1;
  }
  [role='group'] {
    flex: 1;
    gap: 14px;
  }
  label {
    display: flex;
    align-items: center;
    gap: 3px;
    white-space: nowrap;
  }
</style>
