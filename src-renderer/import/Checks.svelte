<script lang="ts">
  import type { Edit } from '../../src-main/api/import/edits';
  import type { CheckResult } from '../../src-main/study/checks';
  import Empty from '../components/Empty.svelte';
  import Icon from '../components/Icon.svelte';
  import { app } from '../lib/app.svelte';
  import { count, counted } from '../lib/format';
  import type { MeterSheet } from './sheet.svelte';

  const { sheet }: { sheet: MeterSheet } = $props();

  type Fix = NonNullable<CheckResult['suspicions'][number]['fix']>;
  const MOST_LISTED = 100;
  const checks = $derived(sheet.summary?.checks ?? []);
  const isLocked = $derived(app.busy || sheet.pending > 0);

  /** Two bus sums may blame one meter, which must then be reversed only once. */
  const fixesOf = ({ suspicions }: CheckResult): Fix[] => [
    ...new Map(
      suspicions.flatMap(({ fix, fixes }) => (fixes ?? (fix ? [fix] : [])).map((one) => [one.tag, one] as const)),
    ).values(),
  ];

  function apply(fixes: Fix[]): void {
    const indexOfTag = new Map(sheet.rows.map(({ tag }, index) => [tag, index]));
    const edits = fixes.map(({ tag, unit, reverse, times }): Edit => ({
      rows: [indexOfTag.get(tag)!],
      reverse,
      times,
      set: unit ? { unit } : {},
    }));
    sheet.edit(...edits);
  }
</script>

{#if checks.length === 0}
  {#if sheet.counts.used}
    <Empty
      title="No steady fault of sign or scale"
      hint="A sample of the snapshots was checked for units, loads logged as positive injections, branch ends that disagree and bus sums that do not close."
    />
  {:else}
    <Empty title="Nothing to check yet" hint="The checks cover the meters that are in use." />
  {/if}
{:else}
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (the keyboard has to reach whatever scrolls) -->
  <div class="checks" role="group" aria-label="What the checks found" tabindex="0">
    <p class="muted">Nothing is changed unless you ask. A change goes to the meter table, where Undo takes it back.</p>
    {#each checks as check (check.check)}
      {@const fixes = fixesOf(check)}
      <section aria-label={check.title}>
        <div class="row head">
          <span class="warn"><Icon name="warning" /></span>
          <h3>{check.title} ({count(check.suspicions.length)})</h3>
          {#if check.check === 'wholesale-unit'}<strong class="bad">Stops a run</strong>{/if}
          <span class="muted clip remedy" title={check.remedy}>{check.remedy}</span>
          {#if fixes.length > 1 || check.suspicions.some((suspicion) => suspicion.fixes?.length)}
            <button disabled={isLocked} onclick={() => apply(fixes)}>Apply {counted(fixes.length, 'change')}</button>
          {/if}
        </div>
        <ul>
          {#each check.suspicions.slice(0, MOST_LISTED) as { detail, fix }, index (index)}
            <li class="row">
              <span>{detail}</span>
              {#if fix}
                {@const action = fix.unit
                  ? `Set to ${fix.unit}`
                  : fix.times
                    ? `Scale by ${fix.times.toPrecision(4)}`
                    : 'Reverse'}
                <button aria-label="{action}: {fix.tag}" disabled={isLocked} onclick={() => apply([fix])}>
                  {action}
                </button>
              {/if}
            </li>
          {/each}
          {#if check.suspicions.length > MOST_LISTED}
            <li class="row muted">
              and {count(check.suspicions.length - MOST_LISTED)} more, marked Suspect in the meter table
            </li>
          {/if}
        </ul>
      </section>
    {/each}
  </div>
{/if}

<style>
  .checks {
    display: grid;
    padding: 10px 12px;
    overflow: auto;
    gap: 12px;
    grid-auto-rows: max-content;
    grid-template-columns: minmax(0, 1fr);
    outline-offset: -2px;
  }
  section {
    overflow: hidden;
    border: 1px solid var(--line);
    border-radius: 6px;
  }
  .head {
    height: 36px;
    padding: 0 6px 0 10px;
    background: var(--raised);
    white-space: nowrap;
  }
  .warn {
    display: flex;
  }
  .remedy,
  li span {
    flex: 1;
  }
  li {
    min-height: 30px;
    padding: 2px 6px 2px 10px;
    border-top: 1px solid var(--line);
    overflow-wrap: anywhere;
  }
  button {
    height: 24px;
  }
</style>
