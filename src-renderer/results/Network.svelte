<script lang="ts" module>
  let colouring = $state<Colouring>('voltage');
</script>

<script lang="ts">
  import Chart from '../components/Chart.svelte';
  import Icon from '../components/Icon.svelte';
  import Tabs from '../components/Tabs.svelte';
  import type { EChartsType } from '../lib/charts';
  import { loaded } from '../lib/loaded.svelte';
  import { theme } from '../lib/theme.svelte';
  import { type Colouring, COLOURINGS } from './colouring';
  import { drawDiagram, placesFor, profileOption } from './diagram';
  import { busName } from './names';
  import { type Overview, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot }: { run: Overview; snapshot: Snapshot } = $props();
  let chart: EChartsType | undefined;

  const places = loaded(
    () => run.id,
    () => placesFor(run),
  );
  const { bus, branch } = $derived(viewer.selection);
  const chosen = $derived(
    bus !== undefined ? busName(run, bus) : branch !== undefined ? `Branch ${run.branches.name[branch]}` : '',
  );

  const diagram = $derived(
    places.value && drawDiagram(run, snapshot, places.value, { colouring, bus, branch }, theme.palette),
  );

  function setUpDiagram(made: EChartsType): void {
    chart = made;
    made.on('click', 'series', (item) => diagram && viewer.select(...diagram.elementOf(item)));
    made.on('dblclick', 'series', () => void (viewer.tab = 'trends'));
  }

  const setUpProfile = (made: EChartsType) =>
    made.on('click', 'series', (item) => viewer.select('bus', item.dataIndex));

  function showAll(): void {
    chart?.dispatchAction({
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
      option={() => diagram?.option ?? {}}
      empty={places.value ? undefined : (places.problem?.problem ?? 'Laying out the network…')}
      setup={setUpDiagram}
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
    setup={setUpProfile}
  />
  <Chart
    title="Angle profile"
    option={(palette) => profileOption(run, snapshot.vaDeg, 'Va (deg)', bus, palette)}
    setup={setUpProfile}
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
