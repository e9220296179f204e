<script lang="ts">
  import type { SnapshotVerdict } from '../../src-workers/window';
  import Icon from '../components/Icon.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { clock } from '../lib/clock';
  import { count, significant } from '../lib/format';
  import { type Overview, viewer } from './viewer.svelte';

  const { run, verdict }: { run: Overview; verdict?: SnapshotVerdict } = $props();
  const STATUSES = {
    solved: 'Solved',
    partial: 'Partly solved',
    unobservable: 'Unobservable',
    'ill-conditioned': 'Ill-conditioned',
    'not-converged': 'Not converged',
    implausible: 'Implausible',
  };
  const MARKS = { violation: 'Limit violated', event: 'Event', unsolved: 'Not solved' };
  /** Marks closer than this share of the slider are drawn as one. */
  const MARK_GRAIN = 1 / 1000;
  const zones = [
    ...new Set([
      'UTC',
      Intl.DateTimeFormat().resolvedOptions().timeZone,
      clock.zone,
      ...Intl.supportedValuesOf('timeZone'),
    ]),
  ];
  const last = $derived(run.timesMs.length - 1);
  const now = $derived(clock.time(run.timesMs[viewer.cursor]));
  const kinds = $derived(
    (Object.keys(MARKS) as (keyof typeof MARKS)[]).filter((kind) => run.timeMarks[kind].length > 0),
  );

  function outline(stretches: number[][]): string {
    const shares = stretches.map((ends) => ends.map((end) => Math.round(end / (last || 1) / MARK_GRAIN) * MARK_GRAIN));
    return [...new Set(shares.map(([from, to]) => `M${from},0.5H${Math.max(to, from + MARK_GRAIN)}`))].join('');
  }

  const chooseZone = (timeZone: string) => app.attempt(() => call(api['time-zone'].$post({ json: { timeZone } })));
</script>

<div class="row" role="group" aria-label="Time cursor">
  <button
    class="quiet"
    aria-label="Previous snapshot"
    disabled={viewer.cursor === 0}
    onclick={() => viewer.moveCursor(viewer.cursor - 1)}
  >
    <Icon name="left" />
  </button>
  <div class="track">
    <input
      type="range"
      aria-label="Time"
      aria-valuetext={now}
      min="0"
      max={last}
      disabled={last === 0}
      value={viewer.cursor}
      oninput={(event) => viewer.moveCursor(event.currentTarget.valueAsNumber)}
    />
    {#each kinds as kind (kind)}
      <svg
        class={kind}
        viewBox="0 0 1 1"
        preserveAspectRatio="none"
        role="img"
        aria-label="{MARKS[kind]}: {count(run.timeMarks[kind].length)} marked"
      >
        <title>{MARKS[kind]}</title>
        <path d={outline(run.timeMarks[kind])} />
      </svg>
    {/each}
  </div>
  <button
    class="quiet"
    aria-label="Next snapshot"
    disabled={viewer.cursor === last}
    onclick={() => viewer.moveCursor(viewer.cursor + 1)}
  >
    <Icon name="right" />
  </button>
  <time>{now}</time>
  <select aria-label="Time zone" value={clock.zone} onchange={(event) => chooseZone(event.currentTarget.value)}>
    {#each zones as zone (zone)}<option>{zone}</option>{/each}
  </select>
  <p class="status clip muted">
    {#if verdict}
      <span class:bad={verdict.status !== 'solved'}>{STATUSES[verdict.status]}.</span>
      {#each run.chiSquares as { test, name } (test)}
        {@const result = verdict[test]}
        {#if result}
          <span
            class:warn={!result.passed}
            title="{name} is {significant(result.value)} on {count(
              result.degreesOfFreedom,
            )} degrees of freedom. The limit is {significant(result.limit)}."
          >
            {name}
            {result.passed ? 'passes' : 'fails'}.
          </span>
        {/if}
      {/each}
    {/if}
  </p>
</div>

<style>
  .row {
    flex: none;
    margin: -2px 0;
    gap: 2px;
  }
  .track {
    display: grid;
    min-width: 60px;
    flex: 1;
    gap: 1px;
  }
  input {
    margin: 0;
  }
  /* The middle of the slider's knob stops this far from each end. */
  svg {
    width: calc(100% - 16px);
    height: 4px;
    margin: 0 8px;
    overflow: visible;
  }
  path {
    stroke: var(--bad);
    stroke-linecap: round;
    stroke-width: 4px;
    vector-effect: non-scaling-stroke;
  }
  .event path {
    stroke: var(--warn);
  }
  .unsolved path {
    stroke: var(--text);
  }
  time {
    margin: 0 6px 0 4px;
    font-variant-numeric: tabular-nums;
    font-weight: 500;
    white-space: nowrap;
  }
  select {
    width: 132px;
  }
  .status {
    display: flex;
    width: 334px;
    flex: none;
    justify-content: end;
    font-size: 12px;
    gap: 5px;
  }
</style>
