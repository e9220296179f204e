<script lang="ts">
  import Chart from '../components/Chart.svelte';
  import Icon from '../components/Icon.svelte';
  import { api, call } from '../lib/api';
  import type { EChartsType } from '../lib/charts';
  import { fixed, unitName } from '../lib/format';
  import { loaded } from '../lib/loaded.svelte';
  import { reading } from './names';
  import { trendOption } from './trend-chart';
  import { nearest, type Overview, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot }: { run: Overview; snapshot?: Snapshot } = $props();
  let width = $state(0);

  const { meter, bus, branch } = $derived(viewer.selection);
  const of = $derived(meter !== undefined ? { meter } : { bus: bus ?? run.branches.from[branch ?? 0] });
  const trend = loaded(
    () => (width > 0 ? { id: run.id, of, ...viewer.range, pixels: Math.min(8000, width) } : undefined),
    (json) => call(api.results.trend.$post({ json })),
  );
  const frame = $derived({
    timesMs: run.timesMs,
    range: viewer.range,
    cursorMs: run.timesMs[viewer.cursor],
    method: run.settings.method,
  });
  const isWhole = $derived(viewer.range.last - viewer.range.first === run.timesMs.length - 1);

  function zoom(factor: number): void {
    const reach = Math.max(2, (factor * (viewer.range.last - viewer.range.first)) / 2);
    const middle = Math.max(reach, Math.min(run.timesMs.length - 1 - reach, viewer.cursor));
    viewer.zoomTo(middle - reach, middle + reach);
  }

  function setup(chart: EChartsType): void {
    chart.on('datazoom', () => {
      const [{ startValue, endValue }] = chart.getOption().dataZoom as { startValue: number; endValue: number }[];
      const [first, last] = [startValue, endValue].map((timeMs) => nearest(run.timesMs, timeMs));
      if (last - first >= 2) viewer.zoomTo(first, last);
    });
    chart.getZr().on('click', ({ offsetX, offsetY }) => {
      if (!chart.containPixel({ gridIndex: [0, 1] }, [offsetX, offsetY])) return;
      viewer.moveCursor(nearest(run.timesMs, chart.convertFromPixel({ xAxisIndex: 0 }, offsetX)));
    });
  }
</script>

<Chart
  title={trend.value?.title ?? 'Trend'}
  note={run.timesMs.length > 1 ? trend.value?.subject : 'For a trend, choose “Every snapshot” in Set-up.'}
  option={(palette) => (trend.value ? trendOption(trend.value, frame, palette) : {})}
  empty={trend.problem?.problem}
  merge
  {setup}
  bind:width
>
  {#snippet actions()}
    <button
      class="quiet"
      aria-label="Zoom in"
      title="Zoom in"
      disabled={run.timesMs.length < 6}
      onclick={() => zoom(0.5)}
    >
      <Icon name="plus" />
    </button>
    <button class="quiet" aria-label="Zoom out" title="Zoom out" disabled={isWhole} onclick={() => zoom(2)}>
      <Icon name="minus" />
    </button>
    <button
      class="quiet"
      aria-label="Show all times"
      title="Show all times"
      disabled={isWhole}
      onclick={() => viewer.zoomTo(0, Infinity)}
    >
      <Icon name="fit" />
    </button>
  {/snippet}
  {#snippet footer()}
    <dl class="row" aria-label="Values at the cursor">
      {#if snapshot && meter !== undefined}
        {@const unit = run.meters.unit[meter]}
        {#each [['Raw', 'raw'], ['Cleaned', 'cleaned'], ['Estimated', 'estimated'], ['σ', 'sigma']] as const as [name, part] (part)}
          <div>
            <dt>{name}</dt>
            <dd>{reading(snapshot[part][meter], unit)} {unitName(unit)}</dd>
          </div>
        {/each}
        <div>
          <dt>Residual</dt>
          <dd>{fixed(snapshot.residual[meter], 2)} σ</dd>
        </div>
      {:else if snapshot && of.bus !== undefined}
        <div>
          <dt>Estimated</dt>
          <dd>{fixed(snapshot.vmPu[of.bus], 5)} p.u.</dd>
        </div>
      {/if}
    </dl>
  {/snippet}
</Chart>

<style>
  dl {
    height: 28px;
    flex: none;
    padding: 0 12px;
    border-top: 1px solid var(--line);
    font-size: 12px;
    font-variant-numeric: tabular-nums;
    gap: 22px;
    white-space: nowrap;
  }
  div {
    display: flex;
    gap: 6px;
  }
  dt {
    color: var(--muted);
  }
</style>
