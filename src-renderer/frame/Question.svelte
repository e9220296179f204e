<script lang="ts">
  import Dialog from '../components/Dialog.svelte';
  import { app } from '../lib/app.svelte';

  let input = $state<HTMLInputElement>();
</script>

{#if app.question}
  {@const { title, text, choices, entry, answer } = app.question}
  {#key app.question}
    <Dialog {title} {choices} onclose={(choice) => answer(choice, input?.value ?? '')}>
      {#if entry !== undefined}
        <input aria-label="Name" value={entry} required bind:this={input} onfocus={() => input?.select()} />
      {/if}
      <p class="muted">{text}</p>
    </Dialog>
  {/key}
{/if}
