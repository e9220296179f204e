<script lang="ts">
  import type { ImportOptions } from '../../src-main/formats/history/types';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { asText, detected, fromText, type Override, OVERRIDES } from './overrides';
  import type { FileView, ReportView } from './types';

  /** `remedy` is that of the problem in reading, if there is one. The fields for the flags it names stand out. */
  const { file, report, remedy = '' }: { file?: FileView; report?: ReportView; remedy?: string } = $props();
  const flagOf = ({ option }: Override): string =>
    `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
  const id = $props.id();
  const options = $derived(app.study.importOptions);
  const isOverridden = $derived(Object.values(options).some((value) => value !== undefined));

  // Each change starts from the one before it, however quickly they come.
  let queue: Promise<unknown> = Promise.resolve();
  function change(make: () => ImportOptions): void {
    queue = queue.then(() => app.attempt(() => call(api.import.options.$post({ json: make() }))));
  }
  const set = (override: Override, text: string): void =>
    change(() => ({ ...options, [override.option]: fromText(override, text) }));
  export const setHeaderLine = (headerLine: number): void => change(() => ({ ...options, headerLine }));
</script>

<div class="row heading">
  <h3>How they were read</h3>
  <span class="muted clip">Grey is what was detected. Type or choose to overrule it.</span>
  <button class="quiet" disabled={!isOverridden || app.busy} onclick={() => change(() => ({}))}>
    Detect all again
  </button>
</div>
{#each Object.entries(OVERRIDES) as [group, overrides] (group)}
  <fieldset disabled={app.busy} aria-label={group}>
    {#each overrides as override (override.option)}
      {@const value = asText(options[override.option])}
      {@const guess = value === '' ? detected(override, file, report) : 'detect'}
      {@const list = override.suggestions && `${id}-${override.option}`}
      <div
        class="field"
        class:long={override.option === 'timeFormat'}
        class:overridden={value !== ''}
        class:wanted={remedy.includes(flagOf(override))}
        title={[override.hint, flagOf(override)].filter(Boolean).join(': ')}
      >
        <label for="{id}-{override.option}-field">{override.label}</label>
        {#if override.choices}
          <select
            id="{id}-{override.option}-field"
            {value}
            onchange={(event) => set(override, event.currentTarget.value)}
          >
            <option value="">{guess}</option>
            {#each Object.entries(override.choices) as [choice, caption] (choice)}
              <option value={choice}>{caption}</option>
            {/each}
          </select>
        {:else}
          <input
            id="{id}-{override.option}-field"
            type={override.type === 'number' ? 'number' : 'text'}
            min={override.type === 'number' ? 0 : undefined}
            placeholder={guess}
            spellcheck="false"
            {list}
            {value}
            onchange={(event) => set(override, event.currentTarget.value)}
          />
          {#if list}
            <datalist id={list}>
              {#each override.suggestions?.(file) ?? [] as suggestion, index (index)}<option value={suggestion}
                ></option>{/each}
            </datalist>
          {/if}
        {/if}
      </div>
    {/each}
  </fieldset>
{/each}

<style>
  .heading span {
    flex: 1;
    font-size: 12px;
  }
  fieldset {
    display: grid;
    min-width: 0;
    margin: -4px 0 0;
    padding: 0;
    border: 0;
    gap: 6px 8px;
    grid-template-columns: repeat(auto-fill, minmax(max(112px, (100% - 48px) / 7), 1fr));
  }
  .field {
    display: grid;
    gap: 2px;
    grid-template-columns: minmax(0, 1fr);
  }
  .long {
    grid-column: span 2;
  }
  label {
    font-size: 12px;
  }
  .field:not(.overridden) select {
    color: var(--muted);
  }
  option {
    color: var(--text);
  }
  .overridden :is(input, select) {
    border-color: var(--accent);
    background: var(--selected);
    font-weight: 600;
  }
  .wanted :is(input, select) {
    border-color: var(--bad);
    box-shadow: 0 0 0 1px var(--bad);
  }
  .wanted label {
    color: var(--bad);
    font-weight: 600;
  }
</style>
