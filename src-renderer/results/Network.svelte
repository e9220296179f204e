<script lang="ts" module>
  let colouring = $state<Colouring>('level');
  let profile = $state<'vm' | 'va'>('vm');
</script>

<script lang="ts">
  import Chart from '../components/Chart.svelte';
  import Tabs from '../components/Tabs.svelte';
  import { type Colouring, COLOURINGS } from '../diagram/colouring';
  import Diagram from '../diagram/Diagram.svelte';
  import Station from '../diagram/Station.svelte';
  import { profileOption } from './profile-chart';
  import { type Overview, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot }: { run: Overview; snapshot: Snapshot } = $props();
  const [values, name] = $derived(profile === 'vm' ? [snapshot.vmPu, 'Vm (p.u.)'] : [snapshot.vaDeg, 'Va (deg)']);
</script>

<div class="network">
  <Diagram {run} {snapshot} {colouring} follows>
    {#snippet actions()}<Tabs label="Colour by" options={COLOURINGS} bind:value={colouring} />{/snippet}
  </Diagram>
  <Station {run} {snapshot} />
  <Chart
    title="Profile"
    option={(palette) => profileOption(run, values, name, viewer.selection.bus, palette)}
    setup={(chart) => chart.on('click', 'series', (item) => viewer.select('bus', item.dataIndex))}
  >
    {#snippet actions()}<Tabs
        label="Profile of"
        options={{ vm: 'Magnitude', va: 'Angle' }}
        bind:value={profile}
      />{/snippet}
  </Chart>
</div>

<style>
  .network {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 2fr) minmax(0, 1fr) / minmax(0, 1fr) clamp(440px, 44%, 640px);
  }
  .network > :global(:first-child) {
    grid-row: span 2;
  }
</style>
