<script lang="ts">
  import type { StudiesFile } from '../../src-main/api/studies-routes';
  import Empty from '../components/Empty.svelte';
  import Icon from '../components/Icon.svelte';
  import Menu from '../components/Menu.svelte';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import Tabs from '../components/Tabs.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { download } from '../lib/download';
  import { loaded } from '../lib/loaded.svelte';
  import { choices } from './choices.svelte';
  import StudyResult from './StudyResult.svelte';

  const EXPORTS: Record<StudiesFile, string> = {
    'report.html': 'HTML report',
    'results.csv': 'Tables as CSV',
    'results.json': 'Everything as JSON',
  };
  const exports = Object.entries(EXPORTS).map(([name, text]) => ({
    text,
    action: () => download(`/api/studies/files/${name}`),
  }));

  const answer = loaded(
    () => ({ work: app.view.work }),
    () => call(api.studies.$get()),
  );
  const last = $derived(answer.value?.last);
  const shown = $derived(last?.studies.find(({ name }) => name === choices.shown) ?? last?.studies[0]);
  const size = $derived(answer.value?.sizes[choices.size]);
  const ownNetwork = $derived(app.study.inputs.find(({ role }) => role === 'network'));
  const ready = $derived(choices.studies.length > 0 && (choices.networks === 'generated' || ownNetwork));

  const run = (): Promise<void> => app.startWork(() => call(api.studies.run.$post({ json: choices })), 'studies');
</script>

<div class="studies">
  <Panel title="The paper’s studies" padded scrolls>
    <ul>
      {#each answer.value?.offered ?? [] as { name, title }, index (name)}
        <li>
          <label class="row">
            <input type="checkbox" value={name} bind:group={choices.studies} />{index + 1}. {title}
          </label>
        </li>
      {/each}
    </ul>
    <h3>Networks</h3>
    <div>
      <Tabs label="Networks" options={{ generated: 'Generated', own: 'My network' }} bind:value={choices.networks} />
    </div>
    <p class="muted">
      {#if choices.networks === 'generated'}Invented networks with as many buses as the paper’s, from 30 to 9,241.
      {:else if ownNetwork}Every study runs on {ownNetwork.name}, with simulated readings.
      {:else}Choose a network in Set-up first.{/if}
    </p>
    <h3>Size</h3>
    <div><Tabs label="Size" options={{ quick: 'Quick', full: 'Full' }} bind:value={choices.size} /></div>
    <p class="muted">
      {size?.repeats} repeats{size?.repeatUpTo ? ' (one on the largest networks)' : ''}, and matrices whole up to {size?.wholeUpTo.toLocaleString(
        'en',
      )} meters. All nine take
      {choices.size === 'quick' ? 'some minutes' : 'many hours'}. What is finished is kept if you cancel.
    </p>
    <button class="primary" disabled={app.busy || !ready} onclick={run}><Icon name="play" />Run the studies</button>
  </Panel>

  {#if last && shown}
    <Panel title="{shown.number}. {shown.title}" scrolls>
      {#snippet actions()}
        <select aria-label="Study shown" bind:value={() => shown.name, (name) => (choices.shown = name)}>
          {#each last.studies as { number, name, title } (name)}<option value={name}>{number}. {title}</option>{/each}
        </select>
        <Menu label="Export" items={exports} />
      {/snippet}
      <div class="result">
        <StudyResult study={shown} />
        {#each last.introduction as paragraph (paragraph)}<p class="muted">{paragraph}</p>{/each}
      </div>
    </Panel>
  {:else}
    <Panel title="Results">
      {#if answer.problem}<Notice problem={answer.problem} />{/if}
      <Empty
        title="Check the paper behind the method"
        hint="Each study shows the paper’s figures beside plain WLS, RBEC and auto, on simulated readings whose truth is known."
      />
    </Panel>
  {/if}
</div>

<style>
  .studies {
    display: grid;
    gap: 10px;
    grid-template: minmax(0, 1fr) / 330px minmax(0, 1fr);
  }
  li {
    padding: 3px 0;
  }
  h3 {
    margin-top: 6px;
  }
  .result {
    display: grid;
    padding: 12px;
    gap: 10px;
    grid-template-columns: minmax(0, 1fr);
  }
</style>
