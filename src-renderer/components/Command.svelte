<script lang="ts">
  import Icon from './Icon.svelte';
  import Panel from './Panel.svelte';

  const { title, command }: { title: string; command: string } = $props();
  let element: HTMLElement;
  let copied = $state('');

  async function copy(): Promise<void> {
    getSelection()?.selectAllChildren(element);
    // The desktop shell refuses every permission, the clipboard's too. Copying a selection needs none.
    await navigator.clipboard.writeText(command).catch(() => document.execCommand('copy'));
    copied = command;
  }
</script>

<Panel {title} padded>
  {#snippet actions()}
    <button class="quiet" onclick={copy}>
      <Icon name={copied === command ? 'check' : 'copy'} />{copied === command ? 'Copied' : 'Copy'}
    </button>
  {/snippet}
  <code bind:this={element}>
    {#each command.split(/((?<= )--[a-z-]+)/) as part, index (index)}<span class:flag={index % 2 === 1}>
        {part}
      </span>{/each}
  </code>
</Panel>

<style>
  code {
    overflow-wrap: anywhere;
  }
  .flag {
    color: var(--accent);
    white-space: nowrap;
  }
</style>
