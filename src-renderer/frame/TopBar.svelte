<script lang="ts">
  import Icon from '../components/Icon.svelte';
  import Menu from '../components/Menu.svelte';
  import icon from '../icon.svg';
  import { app } from '../lib/app.svelte';
  import { download } from '../lib/download';
  import { theme } from '../lib/theme.svelte';
  import { commands } from './actions';
  import { VIEWS } from './views';

  const isEmpty = $derived(app.study.inputs.length + app.study.runs.length === 0);
  const items = $derived([
    { text: 'New', disabled: app.busy, action: commands.new },
    { text: 'Open…', hint: 'Ctrl+O', disabled: app.busy, action: commands.open },
    { text: 'Save', hint: 'Ctrl+S', disabled: isEmpty, action: commands.save },
    { text: 'Save as…', hint: 'Ctrl+Shift+S', disabled: isEmpty, action: commands['save-as'] },
    ...(app.view.hasDialogs
      ? []
      : [{ text: 'Download a copy', disabled: isEmpty, action: () => download('/api/study/file') }]),
  ]);
</script>

<header class="row">
  <img src={icon} alt="" width="22" height="22" />
  <h1>gridsieve</h1>
  <nav aria-label="Views">
    {#each VIEWS as { name, title } (name)}
      <button aria-current={app.page === name ? 'page' : undefined} onclick={() => (app.page = name)}>{title}</button>
    {/each}
  </nav>
  <p class="doing muted clip" role="status">{app.doing}</p>
  {#if !isEmpty}
    <p class="clip" title={app.study.path ?? undefined}>
      {app.study.name}{#if app.study.unsaved}<span class="muted">&ensp;not saved</span>{/if}
    </p>
  {/if}
  <Menu label="Study" {items} />
  <button
    class="run"
    class:primary={!app.busy}
    disabled={!app.busy && !app.hasInputs}
    title={app.busy ? 'Ctrl+.' : 'Ctrl+Enter'}
    onclick={app.busy ? commands.cancel : commands.run}
  >
    <Icon name={app.busy ? 'stop' : 'play'} size={13} />{app.busy ? 'Cancel' : 'Run'}
  </button>
  <button
    class="quiet"
    aria-label="Use the {theme.name === 'dark' ? 'light' : 'dark'} theme"
    title="Light or dark"
    onclick={commands['toggle-theme']}
  >
    <Icon name="theme" />
  </button>
  {#if app.busy}<progress aria-label="Progress of the run" value={app.monitor?.fraction ?? 0}></progress>{/if}
</header>

<style>
  header {
    position: relative;
    height: 44px;
    flex: none;
    padding: 0 10px 0 14px;
    border-bottom: 1px solid var(--line);
    background: var(--surface);
  }
  h1 {
    margin-right: 14px;
    font-size: 15px;
    font-weight: 650;
    letter-spacing: -0.01em;
  }
  nav {
    display: flex;
    align-self: stretch;
  }
  nav button {
    height: auto;
    padding: 0 13px;
    border: 0;
    border-radius: 0;
    color: var(--muted);
    outline-offset: -4px;
  }
  nav [aria-current] {
    box-shadow: inset 0 -2px var(--accent);
    color: var(--text);
  }
  .doing {
    flex: 1;
    padding-left: 12px;
  }
  .run {
    width: 84px;
  }
  progress {
    position: absolute;
    bottom: -2px;
    left: 0;
    height: 3px;
    border-radius: 0;
  }
</style>
