<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { Problem } from '../../src-main/api/problems';
  import Icon from './Icon.svelte';

  interface Props {
    /** An error, with its place, cause and remedy. Without one, the notice is a warning made of its children. */
    problem?: Problem;
    ondismiss?: () => void;
    children?: Snippet;
  }
  const { problem, ondismiss, children }: Props = $props();
</script>

<div class="notice" class:error={problem} role={problem ? 'alert' : 'note'}>
  <span class={problem ? 'bad' : 'warn'}><Icon name={problem ? 'error' : 'warning'} /></span>
  <div class="words">
    {#if problem}<strong>{problem.place}:</strong> {problem.problem}. {problem.remedy}{/if}
    {@render children?.()}
  </div>
  {#if ondismiss}<button class="quiet" aria-label="Dismiss" onclick={ondismiss}><Icon name="close" /></button>{/if}
</div>

<style>
  .notice {
    display: flex;
    flex: none;
    padding: 7px 10px;
    border-radius: 6px;
    background: var(--warn-wash);
    gap: 8px;
  }
  .error {
    background: var(--bad-wash);
  }
  span {
    height: 18px;
    padding-top: 2px;
  }
  .words {
    min-width: 0;
    flex: 1;
    overflow-wrap: anywhere;
  }
  strong {
    font-weight: 600;
  }
  button {
    margin: -4px;
  }
</style>
