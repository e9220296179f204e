<script lang="ts">
  import type { KeptComparison } from '../../src-main/saved-study/schema';
  import Panel from '../components/Panel.svelte';
  import { count, fixed, significant } from '../lib/format';

  const { shares = [], basis }: Pick<KeptComparison, 'shares' | 'basis'> = $props();
</script>

{#if shares.some(({ step }) => step === 'bad-data' || step === 'calibration')}
  <Panel title="Where the gain comes from" note="each step is added to those above it">
    <table>
      <thead>
        <tr>
          <th>Step</th>
          <th class="number">{basis === 'truth' ? 'State error (p.u., rad)' : 'Score (plain WLS = 1)'}</th>
          <th class="number">Gain of the step (×)</th>
          <th class="number">Unsolved (snapshots)</th>
          <th class="number" colspan="2">Share of the gain (%)</th>
        </tr>
      </thead>
      <tbody>
        {#each shares as { step, label, score, gain, share, unsolved } (step)}
          <tr>
            <th scope="row">{step === 'as-read' ? label : `+ ${label}`}</th>
            <td class="number">{basis === 'truth' ? significant(score) : fixed(score, 3)}</td>
            <td class="number">{fixed(gain, 2)}</td>
            <td class="number" class:bad={unsolved > 0}>{count(unsolved)}</td>
            <td class="track"><div style:width="{100 * (share ?? 0)}%"></div></td>
            <td class="number share">{fixed(share && 100 * share, 0)}</td>
          </tr>
        {/each}
      </tbody>
    </table>
  </Panel>
{/if}

<style>
  .track {
    width: 22%;
    padding-left: 40px;
  }
  .share {
    width: 4em;
  }
  .track div {
    margin-left: auto;
    height: 8px;
    border-radius: 2px;
    background: var(--accent);
  }
</style>
