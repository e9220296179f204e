<script lang="ts">
  import type { Snippet } from 'svelte';

  const { title, hint, children }: { title: string; hint: string; children?: Snippet } = $props();
</script>

<div>
  <h2>{title}</h2>
  <p class="muted">{hint}</p>
  {@render children?.()}
</div>

<style>
  div {
    display: grid;
    height: 100%;
    flex: 1;
    padding: 24px;
    gap: 10px;
    place-content: center;
    place-items: center;
    text-align: center;
  }
  h2 {
    font-size: 16px;
  }
  p {
    max-width: 56ch;
  }
</style>
