<script lang="ts">
  import Panel from '../components/Panel.svelte';
  import type { Column } from '../components/table';
  import VirtualTable from '../components/VirtualTable.svelte';
  import { clock } from '../lib/clock';
  import { NEEDS_NEW_RUN } from './names';
  import { type Overview, viewer } from './viewer.svelte';

  type Passed = Overview['passedLimits'][number];
  const { run }: { run: Overview } = $props();

  /** Within one day the date would only repeat itself, and over several the hours of a repeated violation say little. */
  function when({ fromMs, toMs, times }: Passed): string {
    const isSameDay = (one: number, other: number) => clock.time(one).slice(0, 10) === clock.time(other).slice(0, 10);
    if (times > 1 && !isSameDay(fromMs, toMs)) return `${clock.day(fromMs)} to ${clock.day(toMs)}`;
    const isOneDay = isSameDay(run.timesMs[0], run.timesMs[run.timesMs.length - 1]);
    return clock
      .span(fromMs, toMs)
      .replace(/\d{4}-\d\d-\d\d /g, (_, at: number) => (isOneDay ? '' : `${clock.day(at === 0 ? fromMs : toMs)} `));
  }
  const columns: Column<Passed>[] = [
    {
      title: 'Violation',
      width: 102,
      grow: 0,
      value: ({ fault }) => fault,
      tone: ({ certain }) => (certain === false ? 'warn' : 'bad'),
    },
    { title: 'At', width: 130, grow: 8, value: ({ name }) => name },
    {
      title: 'Worst',
      width: 164,
      value: ({ worst, bound }) => Math.abs(worst / bound - 1),
      text: ({ words }) => words.worst,
    },
    { title: 'Limit', width: 82, value: ({ bound }) => bound, text: ({ words }) => words.bound },
    {
      ...{ title: 'Span', width: 160, grow: 6, value: ({ fromMs }) => fromMs },
      text: (passed) => `${passed.times > 1 ? `${passed.times}× in ` : ''}${when(passed)}`,
    },
    {
      ...{ title: 'Beyond doubt', width: 112, grow: 0 },
      value: ({ certain, words }) => (certain === null ? 'not known' : `${certain ? 'yes' : 'no'}, ${words.margin}`),
    },
  ];
  let selected = $state.raw<Passed>();

  function show(passed: Passed): void {
    const isRating = passed.limit === 'rating';
    viewer.select(isRating ? 'branch' : 'bus', passed.element, isRating ? 'mva' : undefined);
    viewer.showSpan(passed, passed.worstMs);
    viewer.tab = 'trends';
  }
</script>

<Panel title="Violations" note={run.passedLimits.length > 0 ? 'Click one for its trend at its worst time.' : ''}>
  <VirtualTable
    label="Violations"
    rows={run.passedLimits}
    {columns}
    {selected}
    onselect={(passed) => (selected = passed)}
    onopen={show}
    opensOnClick
    empty={run.isAssessed ? `${run.verdict.limits.headline}. ${run.verdict.limits.detail}` : NEEDS_NEW_RUN}
  />
</Panel>
