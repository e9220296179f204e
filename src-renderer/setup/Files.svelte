<script lang="ts">
  import type { InputRole } from '../../src-main/saved-study/schema';
  import Icon from '../components/Icon.svelte';
  import Panel from '../components/Panel.svelte';
  import { chooseInput, drop } from '../frame/actions';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { bytes } from '../lib/format';

  const SLOTS: { role: InputRole; title: string; hint: string }[] = [
    { role: 'network', title: 'Network', hint: 'MATPOWER, PSS/E, CGMES or pandapower' },
    { role: 'measurements', title: 'Measurements', hint: 'One or more CSV or xlsx exports' },
    { role: 'meters', title: 'Meters', hint: 'Optional: ties tags to the network' },
    { role: 'calibration', title: 'Corrections', hint: 'Optional: an earlier calibration.csv' },
    { role: 'truth', title: 'Truth', hint: 'Optional: true states, for Compare' },
  ];
  const TROUBLES = {
    changed: 'It has changed on disk since it was chosen.',
    missing: 'It is no longer there. Choose it again.',
    'not-given': 'The study names it. Choose it to let gridsieve read it.',
  };

  const remove = (index: number) => app.attempt(() => call(api.study['remove-input'].$post({ json: { index } })));
</script>

<Panel title="Files">
  {#each SLOTS as { role, title, hint } (role)}
    {@const inputs = [...app.study.inputs.entries()].filter(([, input]) => input.role === role)}
    {@const takesMore = role === 'measurements' || inputs.some(([, { name }]) => /\.(xml|zip)$/i.test(name))}
    {@const verb = inputs.length === 0 ? 'Choose' : takesMore ? 'Add' : 'Change'}
    <div class="slot" role="group" aria-label={title} ondrop={(event) => drop(event, role)}>
      <div class="files">
        <h3>{title}</h3>
        {#each inputs as [index, input] (index)}
          <div class="row">
            <span class="clip" title={input.path}>
              {input.edited ? `${role === 'calibration' ? 'Kept' : 'Edited'} in this study` : input.name}
            </span>
            {#if input.bytes > 0}<span class="size muted">{bytes(input.bytes)}</span>{/if}
            <button
              class="quiet"
              aria-label="Remove {input.name}"
              title="Remove"
              disabled={app.busy}
              onclick={() => remove(index)}
            >
              <Icon name="close" size={12} />
            </button>
          </div>
          {#if input.state !== 'ready'}<p class={input.state === 'changed' ? 'warn' : 'bad'}>
              {TROUBLES[input.state]}
            </p>{/if}
        {:else}
          <p class="muted">{hint}</p>
        {/each}
      </div>
      <button aria-label="{verb} {title.toLowerCase()}" disabled={app.busy} onclick={() => chooseInput(role)}>
        {verb}
      </button>
    </div>
  {/each}
</Panel>

<style>
  .slot {
    display: flex;
    align-items: center;
    padding: 4px 12px;
    gap: 8px;
  }
  .slot + .slot {
    border-top: 1px solid var(--line);
  }
  .slot > button {
    width: 68px;
  }
  .files {
    min-width: 0;
    flex: 1;
  }
  h3 {
    font-size: 12px;
  }
  .row {
    gap: 6px;
  }
  .quiet {
    height: 24px;
    margin: -3px 0;
  }
  .size {
    flex: none;
  }
</style>
