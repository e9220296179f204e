<script lang="ts">
  import type { Snippet } from 'svelte';

  interface Props {
    title: string;
    /** The first is the default. Each closes the dialog with its text, and Escape with an empty one. */
    choices: string[];
    onclose: (choice: string) => void;
    children: Snippet;
  }
  const { title, choices, onclose, children }: Props = $props();
</script>

<dialog
  aria-label={title}
  {@attach (dialog) => dialog.showModal()}
  onclose={(event) => onclose(event.currentTarget.returnValue)}
>
  <form method="dialog">
    <h2>{title}</h2>
    {@render children()}
    <div class="row">
      {#each choices as choice, index (choice)}
        <button class:primary={index === 0} value={choice} formnovalidate={index > 0}>{choice}</button>
      {/each}
    </div>
  </form>
</dialog>

<style>
  dialog {
    width: 440px;
    padding: 18px 20px;
    border: 1px solid var(--line);
    border-radius: 9px;
    background: var(--surface);
    box-shadow: var(--shadow);
    color: inherit;
  }
  dialog::backdrop {
    background: rgb(8 12 18 / 45%);
  }
  form {
    display: grid;
    gap: 12px;
    overflow-wrap: anywhere;
  }
  h2 {
    font-size: 15px;
  }
  .row {
    justify-content: flex-end;
  }
</style>
