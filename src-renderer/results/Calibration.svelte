<script lang="ts" module>
  const PARTS = { meters: 'Meters', branches: 'Branches', settings: 'Taps and breakers', kept: 'Kept' };
  let part = $state<keyof typeof PARTS>('meters');
</script>

<script lang="ts">
  import type { CalibratedValue } from '../../src-main/study/types';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import type { Column } from '../components/table';
  import Tabs from '../components/Tabs.svelte';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { api, call } from '../lib/api';
  import { count, fixed, significant, unitName } from '../lib/format';
  import { loaded } from '../lib/loaded.svelte';
  import { keptCorrections } from './corrections';
  import KeepButton from './KeepButton.svelte';
  import { NEEDS_NEW_RUN, SUSPECT_SIGMAS } from './names';
  import TrendChart from './TrendChart.svelte';
  import { type Overview, type Snapshot, viewer } from './viewer.svelte';
  import WorkList from './WorkList.svelte';

  const { run, snapshot }: { run: Overview; snapshot?: Snapshot } = $props();
  let filter = $state('');
  let selected = $state.raw<Value | Setting>();

  const view = loaded(
    () => run.id,
    (id) => call(api.results.calibration.$post({ json: { id } })),
  );
  const kept = keptCorrections();
  type Value = CalibratedValue & Partial<NonNullable<typeof view.value>['values'][number]>;
  type Setting = NonNullable<typeof view.value>['settings'][number];

  const PARAMETERS: Partial<Record<string, string>> = { r: 'R', x: 'X', b: 'B', g: 'G' };
  const sigmasOff = ({ filed, estimated, sigma }: Value): number => (estimated - filed) / (sigma ?? NaN);
  const figure = (title: string, field: 'filed' | 'estimated' | 'sigma', digits: number): Column<Value> => ({
    ...{ title, width: 112, value: (row) => row[field] ?? NaN },
    format: (value) => significant(value, digits),
  });
  const valueColumns: Column<Value>[] = [
    { title: 'Subject', width: 110, grow: 4, value: ({ subject }) => subject },
    { title: 'At', width: 110, grow: 5, value: ({ name }) => name ?? '', tone: () => 'muted' },
    {
      title: 'Parameter',
      width: 116,
      value: ({ parameter, unit }) =>
        `${PARAMETERS[parameter] ?? parameter}${unit && unit !== parameter ? ` (${unitName(unit)})` : ''}`,
    },
    ...[figure('Filed', 'filed', 5), figure('Estimated', 'estimated', 5), figure('σ', 'sigma', 2)],
    {
      ...{ title: 'Off by', unit: 'σ', width: 92, bySize: true, value: sigmasOff },
      format: (value) => (Math.abs(value) === Infinity ? 'exact' : fixed(value, 1)),
      tone: (row) => (Math.abs(sigmasOff(row)) > SUSPECT_SIGMAS ? 'warn' : 'muted'),
    },
    {
      title: 'Correction',
      width: 84,
      grow: 0,
      value: ({ subject }) => Number(!keptSubjects.has(subject)),
      text: () => '',
    },
  ];
  const SETTINGS = { tap: 'Tap', shift: 'Phase shift', status: 'Breaker', shunt: 'Shunt' };
  const settingColumns: Column<Setting>[] = [
    { title: 'Setting', width: 90, value: ({ quantity }) => SETTINGS[quantity] },
    { title: 'At', width: 160, grow: 3, value: ({ name }) => name },
    { title: 'Moves', width: 70, value: ({ moves }) => moves, format: count },
    {
      title: 'Against the file and its tags',
      width: 190,
      value: ({ differs }) => (differs ? 'differs' : 'as logged'),
      tone: ({ differs }) => (differs ? 'warn' : 'muted'),
    },
  ];

  const keptSubjects = $derived(new Set(kept.value?.map(({ subject }) => subject)));
  const fitted = $derived(new Map(view.value?.values.map((value) => [value.subject, value])));
  const values: Value[] = $derived(
    (part === 'kept'
      ? kept.value?.map((value) => ({ ...fitted.get(value.subject), ...value }))
      : view.value?.values.filter(({ meter }) => (meter !== null) === (part === 'meters'))) ?? [],
  );
  const nothing = $derived.by(() => {
    if (part === 'kept') return 'No correction is kept. Press Keep beside one, and later runs will apply it.';
    if (!run.isAssessed) return NEEDS_NEW_RUN;
    if (view.busy) return 'Loading…';
    return run.settings.calibrate === 'on'
      ? 'The history gave calibration nothing to fit here.'
      : 'This run was not calibrated. Turn Calibration on in Set-up.';
  });

  function choose(row: Value | Setting): void {
    selected = row;
    if ('quantity' in row) viewer.select(row.quantity === 'shunt' ? 'bus' : 'branch', row.element, row.quantity);
    else viewer.goTo(row, row.parameter);
    viewer.zoomTo(0, Infinity);
  }
</script>

<div class="calibration">
  <WorkList {run} />
  <TrendChart {run} {snapshot} isSmall />
  <Panel title="Filed against estimated">
    {#snippet actions()}
      <Tabs label="Calibrated values" options={{ ...PARTS, kept: `Kept (${keptSubjects.size})` }} bind:value={part} />
      <input type="search" aria-label="Filter the values" placeholder="Filter" bind:value={filter} />
    {/snippet}
    {#if view.problem ?? kept.problem}<Notice problem={view.problem ?? kept.problem} />{/if}
    {#key part}
      {#if part === 'settings'}
        <VirtualTable
          label="Taps and breakers"
          rows={view.value?.settings ?? []}
          columns={settingColumns}
          {filter}
          selected={selected as Setting}
          onselect={choose}
          empty="No tap, shunt or breaker moved, and none was found to differ from the network file."
        />
      {:else}
        <VirtualTable
          label="Calibrated values"
          rows={values}
          columns={valueColumns}
          {filter}
          rowHeight={28}
          sorting={{ title: 'Off by', descending: true }}
          selected={selected as Value}
          onselect={choose}
          empty={nothing}
        >
          {#snippet cell({ subject }, column, text)}
            {#if column.title === 'Correction'}<KeepButton
                runId={run.id}
                subjects={fitted.get(subject)?.bay ?? [subject]}
                isKept={keptSubjects.has(subject)}
              />{:else}{text}{/if}
          {/snippet}
        </VirtualTable>
      {/if}
    {/key}
  </Panel>
</div>

<style>
  .calibration {
    display: grid;
    gap: 8px;
    grid-template: minmax(0, 6fr) minmax(0, 5fr) / minmax(0, 6fr) minmax(0, 5fr);
  }
  .calibration > :global(:last-child) {
    grid-column: 1 / -1;
  }
</style>
