<script lang="ts" module>
  let colouring = $state<Colouring>('voltage');
</script>

<script lang="ts">
  import Chart from '../components/Chart.svelte';
  import Icon from '../components/Icon.svelte';
  import Tabs from '../components/Tabs.svelte';
  import type { EChartsType } from '../lib/charts';
  import { loaded } from '../lib/loaded.svelte';
  import { type Colouring, COLOURINGS } from './colouring';
  import { diagramOption, elementOf, placesFor, profileOption } from './diagram';
  import { busName } from './names';
  import { type Overview, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot }: { run: Overview; snapshot: Snapshot } = $props();
  let diagram: EChartsType | undefined;

  const places = loaded(
    () => run.id,
    () => placesFor(run),
  );
  const { bus, branch } = $derived(viewer.selection);
  const chosen = $derived(
    bus !== undefined ? busName(run, bus) : branch !== undefined ? `Branch ${run.branches.name[branch]}` : '',
  );

  function selectOnClick(chart: EChartsType): void {
    chart.on('click', 'series', (item) => viewer.select(...elementOf(item)));
    chart.on('dblclick', () => void (viewer.tab = 'trends'));
  }

  function showAll(): void {
    diagram?.dispatchAction({
      type: 'dataZoom',
      batch: [0, 1].map((dataZoomIndex) => ({ dataZoomIndex, start: 0, end: 100 })),
    });
  }
</script>

<div class="network">
  <div class="diagram">
    <Chart
      title="Diagram"
      note={chosen && `${chosen} is selected`}
      option={(palette) =>
        places.value ? diagramOption(run, snapshot, places.value, { colouring, bus, branch }, palette) : {}}
      empty={places.value ? undefined : (places.problem?.problem ?? 'Laying out the network…')}
      setup={(chart) => selectOnClick((diagram = chart))}
      merge
    >
      {#snippet actions()}
        <Tabs label="Colour by" options={COLOURINGS} bind:value={colouring} />
        <button class="quiet" aria-label="Show the whole network" title="Show the whole network" onclick={showAll}>
          <Icon name="fit" />
        </button>
      {/snippet}
    </Chart>
  </div>
  <Chart
    title="Voltage profile"
    option={(palette) => profileOption(run, snapshot.vmPu, 'Vm (p.u.)', bus, palette)}
    setup={selectOnClick}
  />
  <Chart
    title="Angle profile"
    option={(palette) => profileOption(run, snapshot.vaDeg, 'Va (deg)', bus, palette)}
    setup={selectOnClick}
  />
</div>

<style>
  .network {
    display: grid;
    gap: 8px;
    grid-template: repeat(2, minmax(0, 1fr)) / minmax(0, 3fr) minmax(0, 2fr);
  }
  .diagram {
    display: grid;
    grid-row: span 2;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr);
  }
</style>
