<script lang="ts">
  import Chart from '../components/Chart.svelte';
  import Empty from '../components/Empty.svelte';
  import Icon from '../components/Icon.svelte';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import { app } from '../lib/app.svelte';
  import { bytes, count, counted, duration } from '../lib/format';
  import { theme } from '../lib/theme.svelte';
  import { convergenceOption, groupColour, memoryOption, timelineOption } from './charts';

  const STATES = {
    running: 'Running',
    cancelling: 'Cancelling…',
    finished: 'Finished',
    cancelled: 'Cancelled',
    failed: 'Failed',
  };
  const STAGES = { read: 'Read', clean: 'Clean', solve: 'Solve', write: 'Keep results' };
  const monitor = $derived(app.monitor);
</script>

{#if monitor}
  {@const { solved, window } = monitor}
  <div class="monitor">
    <Panel title={monitor.title} padded>
      <div class="row">
        <strong role="status" class:bad={monitor.state === 'failed'}>{STATES[monitor.state]}</strong>
        <progress aria-label="Share done" value={monitor.fraction}></progress>
        <span class="figure">{Math.floor(100 * monitor.fraction)}%</span>
        <span class="figure"><span class="muted">Elapsed</span> {duration(monitor.elapsedS)}</span>
        {#if monitor.state === 'running'}
          <span class="figure">
            <span class="muted">Left</span>
            {monitor.remainingS === null ? '–' : `about ${duration(Math.ceil(monitor.remainingS))}`}
          </span>
        {/if}
      </div>
      <ol aria-label="Stages">
        {#each monitor.stages as { stage, state, seconds } (stage)}
          <li class="row {state}" aria-current={state === 'running' ? 'step' : undefined}>
            <Icon name={state === 'done' ? 'check' : state === 'running' ? 'play' : 'minus'} size={13} />
            {STAGES[stage]}<span class="unseen">{state}</span>
            <span class="muted number">{seconds > 0 ? duration(seconds) : ''}</span>
          </li>
        {/each}
      </ol>
      {#if monitor.problem}<Notice problem={monitor.problem} />{/if}
      {#if monitor.warnings.length > 0}
        <Notice>
          <details open={monitor.warnings.length <= 2}>
            <summary>{counted(monitor.warnings.length, 'warning')}</summary>
            {#each monitor.warnings as warning (warning)}<p>{warning}</p>{/each}
          </details>
        </Notice>
      {/if}
    </Panel>
    <Chart
      title="Workers"
      note="one lane a worker; grey work concerns every group"
      option={(palette) => timelineOption(monitor, palette)}
      empty={monitor.bars.length === 0 ? 'No task has started.' : undefined}
    />
    <div class="lower">
      <Panel
        title="Matrices"
        note={window ? `window ${count(window.index + 1)} of ${count(window.count)}` : ''}
        scrolls
      >
        <table>
          <thead><tr><th>Group</th><th class="number">Meters × snapshots</th><th>Progress (%)</th></tr></thead>
          <tbody>
            {#each monitor.matrices as { label, meters, snapshots, fraction }, index (index)}
              <tr>
                <th scope="row">
                  <span class="swatch" style:background={groupColour(label, theme.palette)}></span>{label}
                </th>
                <td class="number">{count(meters)} × {count(snapshots)}</td>
                <td>
                  <div class="row">
                    <progress aria-label="Cleaning of {label}" value={fraction}></progress><span class="share number">
                      {Math.floor(100 * fraction)}
                    </span>
                  </div>
                </td>
              </tr>
            {:else}<tr>
                <td colspan="3" class="muted">{window ? 'Plain WLS cleans no matrix.' : 'None yet.'}</td>
              </tr>{/each}
          </tbody>
        </table>
      </Panel>
      <Chart
        title="Memory"
        note="peak {bytes(Math.max(0, ...monitor.memory.map((sample) => sample.bytes)))}"
        option={() => memoryOption(monitor)}
      />
      <Chart
        title="WLS convergence"
        note="{counted(solved.snapshots, 'snapshot')}, {count(solved.failed)} failed"
        option={() => convergenceOption(monitor)}
        empty={solved.snapshots === 0 ? 'No snapshot has been solved.' : undefined}
      />
    </div>
  </div>
{:else if !app.view.work}
  <Empty
    title="Nothing is running"
    hint="Press Run, and this view shows what each worker is doing, the memory in use and the time left."
  />
{/if}

<style>
  .monitor {
    display: grid;
    gap: 10px;
    grid-template: auto minmax(0, 4fr) minmax(0, 5fr) / minmax(0, 1fr);
  }
  .lower {
    display: grid;
    gap: 10px;
    grid-template: minmax(0, 1fr) / repeat(3, minmax(0, 1fr));
  }
  strong {
    width: 92px;
    flex: none;
    font-size: 15px;
    font-weight: 600;
  }
  .figure {
    flex: none;
    margin-left: 10px;
    font-variant-numeric: tabular-nums;
  }
  ol {
    display: grid;
    gap: 8px;
    grid-template-columns: repeat(4, 1fr);
  }
  li {
    padding: 6px 10px;
    border: 1px solid var(--line);
    border-radius: 6px;
    background: var(--raised);
  }
  li .number {
    flex: 1;
  }
  .waiting {
    color: var(--muted);
  }
  .running {
    border-color: var(--accent);
    background: var(--selected);
  }
  details {
    max-height: 76px;
    overflow: auto;
  }
  .share {
    width: 26px;
    flex: none;
  }
</style>
