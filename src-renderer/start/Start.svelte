<script lang="ts">
  import Icon, { type IconName } from '../components/Icon.svelte';
  import Panel from '../components/Panel.svelte';
  import { commands, openStudy, runPaper } from '../frame/actions';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { clock } from '../lib/clock';

  const WAYS: { title: string; text: string; icon: IconName; action: () => unknown }[] = $derived([
    {
      title: 'Open the sample',
      text: 'A simulated day with faults to find. Its network and its truth are made up.',
      icon: 'play',
      action: commands.sample,
    },
    { title: 'New study', text: 'Your network model and your SCADA export.', icon: 'plus', action: commands.new },
    {
      title: 'Open a study',
      text: 'A saved study, with its settings and results.',
      icon: 'folder',
      action: commands.open,
    },
    {
      title: 'Divided against whole',
      text: `The paper’s seven groups with rbec, against one matrix, on ${app.hasInputs ? app.study.name : 'a simulated day'}.`,
      icon: 'groups',
      action: runPaper,
    },
  ]);
</script>

<div class="start">
  <div>
    <h2>State estimation that learns from history</h2>
    <p class="muted">
      From a SCADA history, gridsieve finds what was overloaded or out of voltage, how sure that is, and which meters
      and model data to mend. Nothing leaves this computer unless you send a run to your own cluster.
    </p>
  </div>
  <div class="ways">
    {#each WAYS as { title, text, icon, action }, index (title)}
      <button class:primary={index === 0} disabled={app.busy || app.doing !== ''} onclick={action}>
        <span class="row"><Icon name={icon} size={17} /><strong>{title}</strong></span>
        <span class:muted={index > 0}>{text}</span>
      </button>
    {/each}
  </div>
  <p class="drop">
    <strong>Or drop files anywhere in this window</strong>
    <span class="muted">
      A network (MATPOWER, PSS/E, CGMES, pandapower), exports (CSV, xlsx, Parquet), a meter table, or a saved study.
    </span>
  </p>
  <Panel title="Recent studies" scrolls>
    <ul>
      {#each app.view.recent as { id, name, folder, usedMs } (id)}
        <li class="row">
          <button class="recent" disabled={app.busy} onclick={() => openStudy(id)}>
            <Icon name="file" />
            <span class="clip">{name}</span>
            <span class="folder muted clip" title={folder}>{folder}</span>
            <span class="muted number">{clock.time(usedMs).slice(0, 16)} {clock.zone}</span>
          </button>
          <button
            class="quiet"
            aria-label="Take {name} off the list"
            title="Take off the list"
            onclick={() => app.attempt(() => call(api.study.forget.$post({ json: { id } })))}
          >
            <Icon name="close" size={13} />
          </button>
        </li>
      {:else}
        <li class="none muted">Studies that you save or open will be listed here.</li>
      {/each}
    </ul>
  </Panel>
</div>

<style>
  .start {
    display: flex;
    width: 920px;
    max-height: 100%;
    flex-direction: column;
    padding: 9vh 0 16px;
    gap: 16px;
    place-self: start center;
  }
  h2 {
    margin-bottom: 6px;
    font-size: 25px;
    letter-spacing: -0.02em;
  }
  h2 + p {
    max-width: 76ch;
    margin-bottom: 8px;
    font-size: 14px;
  }
  .ways {
    display: grid;
    gap: 12px;
    grid-template-columns: repeat(4, 1fr);
  }
  .ways button {
    display: grid;
    height: auto;
    padding: 14px;
    border-radius: 8px;
    font-weight: 400;
    place-content: start;
    text-align: left;
    white-space: normal;
  }
  .ways button:not(.primary) {
    border-color: var(--line);
  }
  .ways strong {
    font-size: 15px;
  }
  strong {
    font-weight: 600;
  }
  .drop {
    display: grid;
    padding: 26px;
    border: 1px dashed var(--line-strong);
    border-radius: 8px;
    gap: 2px;
    text-align: center;
  }
  li {
    padding: 2px 6px;
  }
  .none {
    padding: 16px 12px;
  }
  .recent {
    flex: 1;
    padding: 0 6px;
    border: 0;
    gap: 10px;
  }
  .recent .muted {
    font-size: 12px;
    font-weight: 400;
  }
  .folder {
    flex: 1;
    text-align: left;
  }
</style>
