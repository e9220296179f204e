<script lang="ts">
  import type { Choices } from '../../src-main/saved-study/schema';
  import type { Method } from '../../src-main/study/settings';
  import Panel from '../components/Panel.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { canBeDivided, METHOD_NOTES } from '../lib/methods';
  import Cluster from './Cluster.svelte';

  /** The history's last time, once it is known. */
  const { lastMs }: { lastMs?: number } = $props();

  // Edits pile up here, so that a quick second one does not undo the first while that is on its way.
  let edited = $state.raw<Choices>();
  const choices = $derived(edited ?? app.study.choices);
  const cleans = $derived(choices.method !== 'none');
  const divides = $derived(canBeDivided(choices.method));

  async function choose(changes: Partial<Choices>): Promise<void> {
    const json = (edited = { ...choices, ...changes });
    await app.attempt(() => call(api.study.choices.$post({ json })));
    if (edited === json) edited = undefined;
  }

  /** Passes on a valid number, or undefined for an empty field. The browser explains any other. */
  function onNumber(use: (value: number | undefined) => unknown) {
    return ({ currentTarget: field }: { currentTarget: HTMLInputElement }): void => {
      if (field.reportValidity()) use(field.value === '' ? undefined : field.valueAsNumber);
    };
  }

  const chooseMethod = (method: Method) =>
    choose(canBeDivided(method) ? { method } : { method, partition: 'whole', maxRows: undefined });
  const chooseAt = (at: string) => choose({ at: at === 'all' || at === 'newest' ? at : (lastMs ?? Date.now()) });
  const setWorkers = (workers = app.view.cores) =>
    app.attempt(() => call(api.study.workers.$post({ json: { workers } })));
</script>

<Panel title="Method" padded>
  <div class="fields">
    <label class="wide">
      Cleaning
      <select value={choices.method} onchange={(event) => chooseMethod(event.currentTarget.value as Method)}>
        {#each Object.entries(METHOD_NOTES) as [method, note] (method)}<option value={method}>
            {method}: {note}
          </option>{/each}
      </select>
    </label>
    <label>
      Partition
      <select
        value={divides ? choices.partition : ''}
        title={divides ? undefined : 'This method has no matrices to divide: its result is the same either way.'}
        disabled={!divides}
        onchange={(event) => choose({ partition: event.currentTarget.value as Choices['partition'] })}
      >
        {#if !divides}<option value="">Does not apply</option>{/if}
        <option value="whole">Whole matrix</option>
        <option value="groups">Divided by group</option>
      </select>
    </label>
    <label>
      Window (snapshots)
      <input
        type="number"
        min="1"
        max="1e9"
        placeholder={choices.ratio ? 'by ratio' : 'automatic'}
        disabled={!cleans}
        value={choices.window}
        onchange={onNumber((window) => choose({ window, ratio: undefined }))}
      />
    </label>
    <label>
      Estimate
      <select
        value={typeof choices.at === 'number' ? 'time' : choices.at}
        onchange={(event) => chooseAt(event.currentTarget.value)}
      >
        <option value="all">Every snapshot</option>
        <option value="newest">The newest</option>
        <option value="time">One time</option>
      </select>
    </label>
    <label>
      Calibration
      <select
        value={choices.calibrate ?? ''}
        onchange={(event) => choose({ calibrate: (event.currentTarget.value || undefined) as Choices['calibrate'] })}
      >
        <option value="">On with auto</option>
        <option value="on">On</option>
        <option value="off">Off</option>
      </select>
    </label>
    <label>
      Estimator
      <select
        value={choices.estimator ?? 'wls'}
        onchange={(event) => choose({ estimator: event.currentTarget.value as Choices['estimator'] })}
      >
        <option value="wls">Least squares</option>
        <option value="huber">Huber</option>
        <option value="lav">Least absolute value</option>
      </select>
    </label>
    <label>
      Workers ({app.view.cores} cores)
      <input type="number" min="1" max="256" value={app.study.workers} onchange={onNumber(setWorkers)} />
    </label>
    {#if typeof choices.at === 'number'}
      <label class="wide">
        Time (UTC)
        <input
          type="datetime-local"
          step="any"
          max="9999-12-31T00:00"
          required
          value={new Date(choices.at).toISOString().slice(0, 19)}
          onblur={onNumber((at) => at !== choices.at && choose({ at }))}
        />
      </label>
    {/if}
  </div>
  <details
    open={[choices.maxRows, choices.ratio, choices.badData, choices.zeroInjection, choices.pseudoLoads].some(Boolean) ||
      undefined}
  >
    <summary>More settings</summary>
    <div class="fields">
      <label>
        Most meters a matrix
        <input
          type="number"
          min="1"
          max="1e9"
          placeholder="no limit"
          disabled={!divides}
          value={choices.maxRows}
          onchange={onNumber((maxRows) => choose({ maxRows }))}
        />
      </label>
      <label>
        Ratio (snapshots/meter)
        <input
          type="number"
          min="0.01"
          step="any"
          placeholder="automatic"
          disabled={!cleans}
          value={choices.ratio}
          onchange={onNumber((ratio) => choose({ ratio, window: undefined }))}
        />
      </label>
      <label class="wide">
        Bad data
        <select
          value={choices.badData ?? ''}
          onchange={(event) => choose({ badData: (event.currentTarget.value || undefined) as Choices['badData'] })}
        >
          <option value="">Remove with auto, flag otherwise</option>
          <option value="remove">Remove</option>
          <option value="flag">Only flag</option>
        </select>
      </label>
      <label class="wide row">
        <input
          type="checkbox"
          checked={choices.zeroInjection}
          onchange={(event) => choose({ zeroInjection: event.currentTarget.checked })}
        />
        Hold buses with no load or generator at zero
      </label>
      <label class="wide row">
        <input
          type="checkbox"
          checked={choices.pseudoLoads}
          onchange={(event) => choose({ pseudoLoads: event.currentTarget.checked })}
        />
        Use the file’s loads where meters do not reach
      </label>
    </div>
  </details>
  <Cluster />
</Panel>
