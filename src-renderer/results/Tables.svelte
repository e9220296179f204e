<script lang="ts" module>
  const TABLES = { buses: 'Buses', branches: 'Branches', residuals: 'Residuals' };
  let shown = $state<keyof typeof TABLES>('buses');
</script>

<script lang="ts">
  import type { SnapshotView } from '../../src-main/results/snapshot-view';
  import Icon from '../components/Icon.svelte';
  import Panel from '../components/Panel.svelte';
  import { type Column, indices } from '../components/table';
  import Tabs from '../components/Tabs.svelte';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { passesLimit } from '../diagram/describe';
  import { clock } from '../lib/clock';
  import { counted, fixed, unitName } from '../lib/format';
  import { exportFile } from './exports';
  import { elementName, reading, SUSPECT_SIGMAS } from './names';
  import { type Overview, type Snapshot, viewer } from './viewer.svelte';

  const { run, snapshot }: { run: Overview; snapshot: Snapshot } = $props();
  let filter = $state('');
  let shownCount = $state(0);

  const numbers = (title: string, unit: string, values: ArrayLike<number>, decimals: number): Column<number> => ({
    ...{ title, unit, width: 14 + 7 * Math.max(11, title.length + unit.length + 2) },
    value: (row) => values[row],
    format: (value) => fixed(value, decimals),
  });

  function busColumns(): Column<number>[] {
    const { id, label, baseKv } = run.buses;
    const { vmPu, vaDeg, pMw, qMvar } = snapshot;
    return [
      { title: 'Bus', width: 70, value: (bus) => id[bus] },
      { title: 'Name', width: 120, grow: 2, value: (bus) => label[bus] },
      numbers(
        'Base',
        'kV',
        baseKv.map((kv) => kv || NaN),
        1,
      ),
      {
        ...numbers('Vm', 'p.u.', vmPu, 6),
        tone: (bus) => (passesLimit(run, snapshot, ['bus', bus]) ? 'bad' : undefined),
      },
      numbers('σ of Vm', 'p.u.', snapshot.vmSigmaPu, 6),
      numbers(
        'Voltage',
        'kV',
        vmPu.map((vm, bus) => vm * (baseKv[bus] || NaN)),
        3,
      ),
      numbers('Va', 'deg', vaDeg, 4),
      numbers('σ of Va', 'deg', snapshot.vaSigmaDeg, 4),
      numbers('P injected', 'MW', pMw, 3),
      numbers('Q injected', 'Mvar', qMvar, 3),
    ];
  }

  function branchColumns(): Column<number>[] {
    const { closed, pfMw, qfMvar, ptMw, qtMvar, loadingPercent } = snapshot;
    return [
      { title: 'Branch', width: 70, value: (branch) => branch + 1 },
      { title: 'Name', width: 180, grow: 3, value: (branch) => run.branches.label[branch] },
      { title: 'From-to', width: 90, value: (branch) => run.branches.name[branch] },
      {
        title: 'State',
        width: 70,
        value: (branch) => (closed[branch] ? 'closed' : 'open'),
        tone: (branch) => (closed[branch] ? 'muted' : 'warn'),
      },
      numbers('Pf', 'MW', pfMw, 3),
      numbers('σ of Pf', 'MW', snapshot.pfSigmaMw, 3),
      numbers('Qf', 'Mvar', qfMvar, 3),
      numbers('Pt', 'MW', ptMw, 3),
      numbers('Qt', 'Mvar', qtMvar, 3),
      numbers(
        'Loss',
        'MW',
        pfMw.map((pf, branch) => pf + ptMw[branch]),
        3,
      ),
      {
        ...numbers('Loading', '%', loadingPercent, 1),
        tone: (branch) => (loadingPercent[branch] > 100 ? 'bad' : undefined),
      },
    ];
  }

  function residualColumns(): Column<number>[] {
    const { tag, kind, unit } = run.meters;
    const { residual } = snapshot;
    const readings = (title: string, part: keyof SnapshotView, values = snapshot[part]): Column<number> => ({
      ...{ title, unit: 'unit', width: 120 },
      value: (meter) => values[meter],
      format: (value, meter) => reading(value, unit[meter]),
    });
    return [
      { title: 'Tag', width: 130, grow: 2, value: (meter) => tag[meter] },
      { title: 'Kind', width: 60, grow: 0, value: (meter) => kind[meter] },
      { title: 'At', width: 200, grow: 3, value: (meter) => elementName(run, meter) },
      { title: 'Unit', width: 60, grow: 0, value: (meter) => unitName(unit[meter]) },
      ...[
        readings('Raw', 'raw'),
        readings('Cleaned', 'cleaned'),
        readings('Estimated', 'estimated'),
        readings('σ', 'sigma'),
      ],
      {
        ...numbers('Residual', 'σ', residual, 2),
        bySize: true,
        tone: (meter) => (Math.abs(residual[meter]) > SUSPECT_SIGMAS ? 'bad' : undefined),
      },
    ];
  }

  const table = $derived(
    {
      buses: { part: 'bus', count: run.buses.id.length, columns: busColumns } as const,
      branches: { part: 'branch', count: run.branches.name.length, columns: branchColumns } as const,
      residuals: { part: 'meter', count: run.meters.tag.length, columns: residualColumns } as const,
    }[shown],
  );
</script>

<Panel title="At {clock.time(run.timesMs[snapshot.index])} {clock.zone}" note={counted(shownCount, 'row')}>
  {#snippet actions()}
    <Tabs label="Table" options={TABLES} bind:value={shown} />
    <input type="search" aria-label="Filter the table" placeholder="Filter" bind:value={filter} />
    <button class="quiet" aria-label="Save the table as CSV" onclick={() => exportFile(`${shown}.csv`, snapshot.index)}>
      <Icon name="download" />CSV
    </button>
  {/snippet}
  {#key shown}
    <VirtualTable
      label={TABLES[shown]}
      rows={indices(table.count)}
      columns={table.columns()}
      {filter}
      sorting={shown === 'residuals' ? { title: 'Residual', descending: true } : undefined}
      selected={viewer.selection[table.part]}
      onselect={(row) => (table.part === 'meter' ? viewer.selectMeter(row) : viewer.select(table.part, row))}
      onopen={() => (viewer.tab = 'trends')}
      onshown={(rows) => (shownCount = rows.length)}
    />
  {/key}
</Panel>
