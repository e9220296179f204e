<script lang="ts">
  import Icon from '../components/Icon.svelte';
  import type { Overview } from './viewer.svelte';

  const { verdict }: { verdict: Overview['verdict'] } = $props();
  const ICONS = { good: 'check', warn: 'warning', bad: 'error', plain: 'info' } as const;
</script>

<section aria-label="Verdict">
  {#each Object.entries(verdict) as [name, { tone, headline, detail }] (name)}
    <div>
      <span class={tone === 'plain' ? 'muted' : tone}><Icon name={ICONS[tone]} size={19} /></span>
      <h2>{headline}</h2>
      <p class="muted">{detail}</p>
    </div>
  {/each}
</section>

<style>
  section {
    display: grid;
    border: 1px solid var(--line);
    border-radius: 7px;
    background: var(--surface);
    grid-template-columns: repeat(4, minmax(0, 1fr));
  }
  div {
    display: grid;
    align-content: start;
    padding: 8px 12px;
    column-gap: 9px;
    grid-template-columns: auto 1fr;
  }
  div + div {
    border-left: 1px solid var(--line);
  }
  span {
    padding-top: 1px;
    grid-row: span 2;
  }
  h2 {
    font-size: 14px;
  }
  p {
    font-size: 12px;
    text-wrap: pretty;
  }
</style>
