<script lang="ts">
  import Empty from '../components/Empty.svelte';
  import Notice from '../components/Notice.svelte';
  import Panel from '../components/Panel.svelte';
  import Tabs from '../components/Tabs.svelte';
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';
  import { count, counted } from '../lib/format';
  import { loaded } from '../lib/loaded.svelte';
  import Checks from './Checks.svelte';
  import Meters from './Meters.svelte';
  import NetworkFacts from './NetworkFacts.svelte';
  import Reading from './Reading.svelte';
  import { MeterSheet } from './sheet.svelte';
  import type { NetworkView } from './types';

  const has = (role: string): boolean =>
    app.study.inputs.some((input) => input.role === role && (input.state === 'ready' || input.state === 'changed'));
  const whileThereIs =
    (...roles: string[]) =>
    (): string | undefined =>
      roles.every(has) ? app.study.inputsKey : undefined;

  const sheet = new MeterSheet();
  // Every edit of a meter changes the inputs, and a large network is worth fetching only when it is the one that changed.
  let fetched: { key: string; network: NetworkView | null } | undefined;
  const network = loaded(whileThereIs('network'), async () => {
    const key = `${(await call(api.import['network-checksum'].$get())).sha256} ${app.study.importOptions.encoding}`;
    if (fetched?.key !== key) fetched = { key, network: await call(api.import.network.$get()) };
    return fetched.network;
  });
  const report = loaded(whileThereIs('measurements'), () => call(api.import.measurements.$get()));
  const meters = loaded(whileThereIs('network', 'measurements'), () => sheet.load());

  type Tab = 'network' | 'reading' | 'meters' | 'checks';
  let chosen = $state<Tab>();
  const faultyTab = $derived(network.problem ? 'network' : report.problem ? 'reading' : undefined);
  const furthestTab = $derived(!has('measurements') ? 'network' : has('network') ? 'meters' : 'reading');
  const tab = $derived(chosen ?? faultyTab ?? furthestTab);
  // A file that cannot be read comes to the front, and stays there once it is mended so that the mending can be seen.
  $effect(() => {
    if (faultyTab) chosen = faultyTab;
  });

  const isMapped = $derived(meters.value !== undefined && sheet.summary !== undefined);
  const suspicions = $derived(
    isMapped ? sheet.summary!.checks.reduce((sum, check) => sum + check.suspicions.length, 0) : 0,
  );
  const withCount = (caption: string, number = 0): string => (number > 0 ? `${caption} (${count(number)})` : caption);
  const tabs = $derived({
    network: 'Network',
    reading: 'Measurements',
    meters: 'Meters',
    checks: withCount('Checks', suspicions),
  });
  const note = $derived.by(() => {
    const inUse = (sheet.counts.used ?? 0) + (sheet.counts.suspect ?? 0);
    const parts = [
      network.value && counted(network.value.summary.buses, 'bus', 'buses'),
      report.value && counted(report.value.snapshots, 'snapshot'),
      report.value &&
        `${isMapped ? `${count(inUse)} of ` : ''}${counted(report.value.tags, 'tag')}${isMapped ? ' in use' : ''}`,
    ];
    return parts.filter(Boolean).join(' · ');
  });
  const readingNotes = $derived(report.value?.warnings ?? []);
</script>

<Panel title="Import" {note}>
  {#snippet actions()}
    {#if has('network') || has('measurements')}
      <Tabs label="Import step" options={tabs} bind:value={() => tab, (value) => (chosen = value)} />
    {/if}
  {/snippet}
  {#if !has('network') && !has('measurements')}
    <Empty title="Choose a network and its measurements" hint="How they were read will be shown here." />
  {:else if tab === 'network' && has('network')}
    {#if network.problem}
      <div class="problem"><Notice problem={network.problem} /></div>
    {:else if network.value}
      <NetworkFacts network={network.value} />
    {:else}
      <Empty title="Reading the network…" hint="" />
    {/if}
  {:else if tab === 'reading' && has('measurements')}
    <Reading report={report.value ?? undefined} problem={report.problem} busy={report.busy} />
  {:else if tab !== 'reading' && !has('network')}
    <Empty title="Choose a network" hint="MATPOWER, PSS/E RAW or RAWX, pandapower JSON, or CGMES files." />
  {:else if !has('measurements')}
    <Empty
      title="Choose the measurements"
      hint="One or more SCADA exports: CSV, xlsx, Parquet or a zip, in any usual layout."
    />
  {:else if meters.problem}
    <div class="problem"><Notice problem={meters.problem} /></div>
  {:else if !isMapped || !network.value}
    <Empty title="Reading the files…" hint="" />
  {:else if tab === 'meters'}
    <Meters {sheet} network={network.value} {readingNotes} onshow={(other) => (chosen = other)} />
  {:else}
    <Checks {sheet} />
  {/if}
</Panel>

<style>
  .problem {
    padding: 12px;
  }
</style>
