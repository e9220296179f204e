<script lang="ts">
  import type { TrendQuestion } from '../../src-main/results/trend';
  import Chart from '../components/Chart.svelte';
  import IconButton from '../components/IconButton.svelte';
  import { api, call } from '../lib/api';
  import type { EChartsType } from '../lib/charts';
  import { unitName } from '../lib/format';
  import { loaded } from '../lib/loaded.svelte';
  import { STATUS_NAMES } from './names';
  import { quantitiesAt, valuesAt } from './quantities';
  import { trendOption } from './trend-chart';
  import { nearest, type Overview, type Quantity, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot, isSmall = false }: { run: Overview; snapshot?: Snapshot; isSmall?: boolean } = $props();
  let width = $state(0);

  const { meter, bus, branch, quantity } = $derived(viewer.selection);
  const of = $derived((meter === undefined ? { bus, branch, quantity } : { meter }) as TrendQuestion['of']);
  const metersHere = $derived(
    run.meters.element.flatMap((element, one) => (element === (run.meters.atBus[one] ? bus : branch) ? one : [])),
  );
  const trend = loaded(
    () => (width > 0 ? { id: run.id, of, ...viewer.range, pixels: Math.min(8000, width) } : undefined),
    (json) => call(api.results.trend.$post({ json })),
  );
  const frame = $derived({
    timesMs: run.timesMs,
    range: viewer.range,
    cursorMs: run.timesMs[viewer.cursor],
    method: run.settings.method,
    isSmall,
  });
  const isWhole = $derived(viewer.range.last - viewer.range.first === run.timesMs.length - 1);

  const values = $derived([
    ...(snapshot ? valuesAt(run, snapshot, viewer.selection) : []),
    ...(trend.value?.limits ?? []).map(({ name, value }) => [
      name,
      quantity === 'status'
        ? STATUS_NAMES[value]
        : `${Number(value.toPrecision(5))} ${quantity === 'tap' ? '' : unitName(trend.value?.unit ?? '')}`,
    ]),
  ]);

  function show(choice: Quantity | number): void {
    if (typeof choice === 'number') viewer.selectMeter(choice);
    else viewer.select(bus === undefined ? 'branch' : 'bus', bus ?? branch ?? 0, choice);
  }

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
    <select aria-label="What to show" bind:value={() => meter ?? quantity ?? 'mva', show}>
      <optgroup label="Estimated">
        {#each quantitiesAt(run, { bus, branch }) as [value, text] (value)}<option {value}>{text}</option>{/each}
      </optgroup>
      <optgroup label="Meters">
        {#each metersHere as one (one)}<option value={one}>{run.meters.tag[one]}</option>{/each}
      </optgroup>
    </select>
    <IconButton icon="plus" label="Zoom in" disabled={run.timesMs.length < 6} onclick={() => zoom(0.5)} />
    <IconButton icon="minus" label="Zoom out" disabled={isWhole} onclick={() => zoom(2)} />
    <IconButton icon="fit" label="Show all times" disabled={isWhole} onclick={() => viewer.zoomTo(0, Infinity)} />
  {/snippet}
  {#snippet footer()}
    <dl class="row" aria-label="Values at the cursor">
      {#each values as [name, value] (name)}
        <div>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      {/each}
    </dl>
  {/snippet}
</Chart>

<style>
  select {
    width: 130px;
    flex: none;
  }
  dl {
    height: 28px;
    flex: none;
    padding: 0 12px;
    border-top: 1px solid var(--line);
    font-size: 12px;
    font-variant-numeric: tabular-nums;
    gap: 0 22px;
    flex-wrap: wrap;
    overflow: hidden;
    line-height: 27px;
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
