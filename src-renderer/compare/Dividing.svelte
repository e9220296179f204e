<script lang="ts">
  import type { KeptComparison } from '../../src-main/saved-study/schema';
  import { bytes, duration } from '../lib/format';

  const { comparison }: { comparison: KeptComparison } = $props();

  function change(divided: number, whole: number): string {
    const percent = Math.round(100 * (divided / whole - 1));
    return percent === 0 ? 'the same' : `${Math.abs(percent)}% ${percent < 0 ? 'less' : 'more'}`;
  }

  const sentences = $derived(
    comparison.rows.flatMap((divided) => {
      const whole = comparison.rows.find(({ method, partition }) => method === divided.method && partition === 'whole');
      if (divided.partition !== 'groups' || !divided.score || !whole?.score) return [];
      const error = `${comparison.basis === 'truth' ? 'state' : 'held-out'} error`;
      const accuracy = divided.tiedWith.includes(whole.label)
        ? `no change in ${error} that this history can show`
        : `${change(divided.score, whole.score)} ${error}`;
      const time = `${change(divided.seconds, whole.seconds)} time (${duration(divided.seconds)} against ${duration(whole.seconds)})`;
      const memory = `${change(divided.memoryBytes, whole.memoryBytes)} memory (${bytes(divided.memoryBytes)} against ${bytes(whole.memoryBytes)})`;
      return [{ method: divided.method, text: `${accuracy}, ${time}, and ${memory}.` }];
    }),
  );
</script>

{#if sentences.length > 0}
  <section aria-label="Divided against whole">
    {#each sentences as { method, text }, index (index)}<p>
        <strong>{method}, divided against whole:</strong>
        {text}
      </p>{/each}
  </section>
{/if}

<style>
  section {
    padding: 7px 12px;
    border: 1px solid var(--line);
    border-radius: 7px;
    background: var(--surface);
  }
  strong {
    font-weight: 600;
  }
</style>
