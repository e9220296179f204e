<script lang="ts">
  import type { Snippet } from 'svelte';

  interface Props {
    title: string;
    /** A few muted words after the title. */
    note?: string;
    actions?: Snippet;
    /** For text and forms. A table or a chart runs to the panel's edges. */
    padded?: boolean;
    /** For content that may be taller than the panel and has no scrolling of its own. */
    scrolls?: boolean;
    children: Snippet;
  }
  const { title, note, actions, padded = false, scrolls = false, children }: Props = $props();
</script>

<section aria-label={title}>
  <header class="row">
    <h2 class="clip">{title}</h2>
    <span class="note muted clip" title={note}>{note}</span>
    {@render actions?.()}
  </header>
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (the keyboard has to reach whatever scrolls) -->
  <div class="body" class:padded class:scrolls tabindex={scrolls ? 0 : undefined}>{@render children()}</div>
</section>

<style>
  section {
    display: flex;
    min-width: 0;
    min-height: 0;
    flex-direction: column;
    border: 1px solid var(--line);
    border-radius: 7px;
    background: var(--surface);
  }
  header {
    height: 38px;
    flex: none;
    padding: 0 6px 0 12px;
    border-bottom: 1px solid var(--line);
  }
  .note {
    flex: 1;
  }
  .body {
    display: flex;
    min-height: 0;
    flex: 1 1 auto;
    flex-direction: column;
    overflow: hidden;
    border-radius: 0 0 6px 6px;
  }
  .padded {
    gap: 8px;
    padding: 10px 12px;
  }
  .scrolls {
    overflow: auto;
    outline-offset: -2px;
  }
</style>
