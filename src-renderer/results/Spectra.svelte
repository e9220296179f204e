<script lang="ts">
  import type { SpectrumView } from '../../src-main/results/spectrum';
  import Chart from '../components/Chart.svelte';
  import Empty from '../components/Empty.svelte';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import { type Column, indices } from '../components/table';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { api, call } from '../lib/api';
  import { type EChartsOption, tooltip } from '../lib/charts';
  import { count, counted, powerOfTen, significant } from '../lib/format';
  import { loaded } from '../lib/loaded.svelte';
  import type { Palette } from '../lib/palette';
  import { type Overview, viewer } from './viewer.svelte';

  const { run }: { run: Overview } = $props();
  let matrix = $state(0);

  const window = $derived(run.windowStarts.findLastIndex((first) => first <= viewer.cursor));
  const spectra = loaded(
    () => ({ id: run.id, snapshot: run.windowStarts[window], matrix }),
    (json) => call(api.results.spectrum.$post({ json })),
  );
  const matrices = $derived(spectra.value?.matrices ?? []);
  const columns: Column<number>[] = [
    { title: 'Matrix', width: 80, value: (row) => matrices[row].label },
    { title: 'Meters', width: 70, value: (row) => matrices[row].meters, format: count },
    { title: 'Snapshots', width: 90, value: (row) => matrices[row].snapshots, format: count },
  ];

  const lawLine = (data: [number, number][], color: string) =>
    ({
      type: 'line',
      name: 'Marchenko-Pastur',
      data,
      color,
      symbol: 'none',
      silent: true,
      lineStyle: { width: 1.5, type: 'dashed' },
      z: 4,
    }) as const;

  function rankedOption({ ranked }: SpectrumView, { series, text }: Palette): EChartsOption {
    return {
      legend: {},
      tooltip: {
        formatter: (item) => {
          const { seriesName = '', value } = [item].flat()[0];
          const [rank, eigenvalue] = value as number[];
          return tooltip(seriesName, `Rank ${rank}: ${significant(eigenvalue, 4)} σ²`);
        },
      },
      xAxis: {
        type: 'log',
        name: 'Rank (1 is the largest)',
        min: 1,
        max: 'dataMax',
        axisLabel: { showMaxLabel: false },
      },
      yAxis: { type: 'log', name: 'Eigenvalue (σ²)', axisLabel: { formatter: powerOfTen } },
      series: [
        { type: 'scatter', name: 'Before', data: ranked.before, color: series[1], symbolSize: 8 },
        { type: 'scatter', name: 'After', data: ranked.after, color: series[0], symbol: 'triangle', symbolSize: 6 },
        lawLine(ranked.law, text),
      ],
    };
  }

  function densityOption({ density }: SpectrumView, { series, text }: Palette): EChartsOption {
    if (!density) return {};
    const bars = (name: string, data: [number, number][], color: string) =>
      ({
        type: 'line',
        step: 'end',
        symbol: 'none',
        name,
        data,
        color,
        lineStyle: { width: 1.5 },
        areaStyle: { opacity: 0.2 },
      }) as const;
    // At q = 1 the law is unbounded at zero, and cleaning piles eigenvalues up there too.
    const top = Number((1.3 * Math.max(...density.before.map(([, height]) => height))).toPrecision(2));
    return {
      legend: {},
      xAxis: { type: 'value', name: 'Eigenvalue (σ²)', min: 0, max: 'dataMax', axisLabel: { showMaxLabel: false } },
      yAxis: { type: 'value', name: 'Density (1/σ²)', max: top || undefined, axisLabel: { showMaxLabel: false } },
      series: [
        bars('Before', density.before, series[1]),
        bars('After', density.after, series[0]),
        lawLine(density.law, text),
      ],
    };
  }
</script>

{#if spectra.problem}
  <div><Notice problem={spectra.problem} /></div>
{:else if spectra.value?.spectrum}
  {@const { spectrum, shown } = spectra.value}
  <div class="spectra" class:single={!spectrum.density}>
    <Panel title="Matrices" note="window {count(window + 1)} of {count(run.windowStarts.length)}">
      <VirtualTable
        label="Matrices"
        rows={indices(matrices.length)}
        {columns}
        selected={shown}
        onselect={(row) => (matrix = row)}
      />
      <div class="reading">
        <p>
          <strong>{counted(spectrum.aboveEdge, 'eigenvalue')}</strong> above the noise edge, {significant(
            spectrum.noiseEdge,
          )} σ² at q = {significant(spectrum.q, 2)}.
        </p>
        <p class="muted">
          Pure noise follows the Marchenko-Pastur law. What rises above it is signal, which cleaning keeps. What it sets
          to zero is not drawn.
        </p>
        {#if !spectrum.density}<p class="muted">
            This method needs only the leading {count(spectrum.computed)}, and computes no others.
          </p>{/if}
      </div>
    </Panel>
    <Chart title="Eigenvalues by rank" note={spectrum.label} option={(palette) => rankedOption(spectrum, palette)} />
    {#if spectrum.density}<Chart
        title="The noise band"
        note={spectrum.label}
        option={(palette) => densityOption(spectrum, palette)}
      />{/if}
  </div>
{:else if spectra.value}
  <Empty
    title="No eigenvalues here"
    hint="No matrix was decomposed at this time. Plain WLS and the moving average use none, and nor does a very short history."
  />
{/if}

<style>
  .spectra {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 1fr) / 270px repeat(2, minmax(0, 1fr));
  }
  .single {
    grid-template-columns: 270px minmax(0, 1fr);
  }
  .reading {
    display: grid;
    padding: 10px 12px;
    border-top: 1px solid var(--line);
    gap: 6px;
  }
  strong {
    font-weight: 600;
  }
</style>
