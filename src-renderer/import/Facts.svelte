<script lang="ts">
  /** A fact with no text is left out. */
  const { facts }: { facts: Record<string, string | false | undefined> } = $props();
</script>

<dl>
  {#each Object.entries(facts).filter(([, text]) => text) as [label, text] (label)}
    <div>
      <dt class="muted">{label}</dt>
      <dd>{text}</dd>
    </div>
  {/each}
</dl>

<style>
  dl {
    display: flex;
    flex-wrap: wrap;
    gap: 6px 28px;
  }
  dt {
    font-size: 12px;
  }
  dd {
    font-variant-numeric: tabular-nums;
    font-weight: 500;
    overflow-wrap: anywhere;
  }
</style>
