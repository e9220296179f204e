<script lang="ts" generics="Value extends string">
  interface Props {
    label: string;
    /** Each value with its caption. */
    options: Record<Value, string>;
    value: Value;
  }
  let { label, options, value = $bindable() }: Props = $props();
  const name = $props.id();
</script>

<!-- Radio buttons, which bring the arrow keys with them. -->
<div role="radiogroup" aria-label={label}>
  {#each Object.keys(options) as Value[] as option (option)}
    <label><input type="radio" {name} value={option} bind:group={value} />{options[option]}</label>
  {/each}
</div>

<style>
  div {
    display: inline-flex;
    flex: none;
    padding: 2px;
    border: 1px solid var(--line);
    border-radius: 6px;
    background: var(--raised);
  }
  label {
    position: relative;
    padding: 2px 10px;
    border-radius: 4px;
    color: var(--muted);
    font-weight: 500;
    white-space: nowrap;
  }
  input {
    position: absolute;
    width: 100%;
    height: 100%;
    margin: 0;
    cursor: pointer;
    inset: 0;
    opacity: 0;
  }
  label:has(:checked) {
    background: var(--selected);
    box-shadow: inset 0 0 0 1px var(--accent);
    color: var(--text);
  }
  label:has(:focus-visible) {
    outline: 2px solid var(--accent);
  }
</style>
