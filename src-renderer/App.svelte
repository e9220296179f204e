<script lang="ts">
  import Notice from './components/Notice.svelte';
  import { drop } from './frame/actions';
  import Question from './frame/Question.svelte';
  import { onShortcut } from './frame/shortcuts';
  import TopBar from './frame/TopBar.svelte';
  import { VIEWS } from './frame/views';
  import { api, call } from './lib/api';
  import { app } from './lib/app.svelte';

  const view = $derived(VIEWS.find(({ name }) => name === app.page) ?? VIEWS[0]);
  let dragDepth = $state(0);

  const holdsFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;

  function ondrop(event: DragEvent): void {
    dragDepth = 0;
    if (holdsFiles(event) && !event.defaultPrevented) void drop(event);
  }
</script>

<svelte:head><title>{app.study.inputs.length > 0 ? `${app.study.name} – ` : ''}gridsieve</title></svelte:head>
<svelte:window
  onkeydown={onShortcut}
  onfocus={() => call(api.study['look-at-inputs'].$post()).catch(() => {})}
  ondragenter={(event) => holdsFiles(event) && dragDepth++}
  ondragleave={() => (dragDepth = Math.max(0, dragDepth - 1))}
  ondragover={(event) => holdsFiles(event) && event.preventDefault()}
  {ondrop}
/>

<div class="frame">
  <TopBar />
  <main class:dragging={dragDepth > 0} aria-label={view.title}>
    {#if app.lost}
      <Notice problem={app.lost} />
    {:else if app.problem}
      <Notice problem={app.problem} ondismiss={() => (app.problem = undefined)} />
    {/if}
    <div class="view"><view.component /></div>
  </main>
</div>
<Question />

<style>
  .frame {
    display: flex;
    min-width: 960px;
    height: 100%;
    min-height: 600px;
    flex-direction: column;
  }
  main {
    display: flex;
    min-height: 0;
    flex: 1;
    flex-direction: column;
    padding: 10px;
    gap: 10px;
  }
  .dragging {
    outline: 2px dashed var(--accent);
    outline-offset: -5px;
  }
  .view {
    display: grid;
    min-height: 0;
    flex: 1;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr);
  }
</style>
