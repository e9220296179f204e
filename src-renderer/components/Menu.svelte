<script lang="ts">
  import Icon from './Icon.svelte';

  interface Props {
    label: string;
    items: { text: string; hint?: string; disabled?: boolean; action: () => void }[];
  }
  const { label, items }: Props = $props();
  let open = $state(false);
  let holder: HTMLElement;

  const buttons = (): HTMLElement[] => [...holder.querySelectorAll<HTMLElement>('button:enabled')];

  function close(): void {
    buttons()[0].focus();
    open = false;
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.key === 'Escape') return close();
    if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
    event.preventDefault();
    open = true;
    const all = buttons();
    all.at((all.indexOf(event.target as HTMLElement) + (event.key === 'ArrowDown' ? 1 : -1)) % all.length)?.focus();
  }

  function closeIfOutside(event: Event): void {
    if (!holder.contains(event.target as Node)) open = false;
  }
</script>

<svelte:document onpointerdown={closeIfOutside} onfocusin={closeIfOutside} />

<div class="holder" bind:this={holder}>
  <button aria-haspopup="menu" aria-expanded={open} {onkeydown} onclick={() => (open = !open)}>
    {label}<Icon name="down" size={12} />
  </button>
  {#if open}
    <div role="menu" aria-label={label}>
      {#each items as { text, hint, disabled, action } (text)}
        <button
          role="menuitem"
          {disabled}
          {onkeydown}
          onclick={() => {
            close();
            action();
          }}
        >
          {text}<span class="muted">{hint}</span>
        </button>
      {/each}
    </div>
  {/if}
</div>

<style>
  .holder {
    position: relative;
    flex: none;
  }
  [role='menu'] {
    position: absolute;
    z-index: 10;
    top: 32px;
    right: 0;
    display: grid;
    width: max-content;
    min-width: 180px;
    padding: 4px;
    border: 1px solid var(--line);
    border-radius: 7px;
    background: var(--surface);
    box-shadow: var(--shadow);
  }
  [role='menuitem'] {
    justify-content: space-between;
    border: 0;
    font-weight: 400;
    gap: 28px;
  }
</style>
