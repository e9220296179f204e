<script lang="ts">
  import type { SnapshotVerdict } from '../../src-workers/window';
  import Icon from '../components/Icon.svelte';
  import { count, significant, time } from '../lib/format';
  import { type Overview, viewer } from './viewer.svelte';

  const { run, verdict }: { run: Overview; verdict?: SnapshotVerdict } = $props();
  const STATUSES = {
    solved: 'Solved',
    partial: 'Partly solved',
    unobservable: 'Unobservable',
    'ill-conditioned': 'Ill-conditioned',
    'not-converged': 'Not converged',
  };
  const last = $derived(run.timesMs.length - 1);
  const now = $derived(`${time(run.timesMs[viewer.cursor])} UTC`);
  const test = $derived(verdict?.chiSquare);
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
  <button
    class="quiet"
    aria-label="Next snapshot"
    disabled={viewer.cursor === last}
    onclick={() => viewer.moveCursor(viewer.cursor + 1)}
  >
    <Icon name="right" />
  </button>
  <time>{now}</time>
  <span
    class="status clip {verdict && verdict.status !== 'solved' ? 'bad' : test?.passed === false ? 'warn' : 'muted'}"
    title={test
      ? `χ² is ${significant(test.value)} on ${count(test.degreesOfFreedom)} degrees of freedom. The limit is ${significant(test.limit)}.`
      : undefined}
  >
    {#if verdict}{STATUSES[verdict.status]}{test && verdict.status === 'solved'
        ? `, χ² ${test.passed ? 'passes' : 'fails'}`
        : ''}{/if}
  </span>
</div>

<style>
  div {
    flex: 1;
    gap: 2px;
  }
  input {
    min-width: 60px;
    flex: 1;
  }
  time {
    margin: 0 8px 0 4px;
    font-variant-numeric: tabular-nums;
    font-weight: 500;
    white-space: nowrap;
  }
  .status {
    width: 108px;
    flex: none;
    font-size: 12px;
  }
</style>
