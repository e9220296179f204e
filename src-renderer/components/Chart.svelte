<script lang="ts">
  import type { Snippet } from 'svelte';
  import { createChart, type EChartsOption, type EChartsType } from '../lib/charts';
  import { download } from '../lib/download';
  import type { Palette } from '../lib/palette';
  import { theme } from '../lib/theme.svelte';
  import IconButton from './IconButton.svelte';
  import Panel from './Panel.svelte';

  interface Props {
    title: string;
    note?: string;
    /** Called again whenever the theme, or any state that it reads, changes. */
    option: (palette: Palette) => EChartsOption;
    /** Keeps the user's zoom and hidden series when the option changes. */
    merge?: boolean;
    /** Attaches listeners. A change of theme makes a new chart, and calls this again. */
    setup?: (chart: EChartsType) => void;
    /** Shown in place of the chart. */
    empty?: string;
    actions?: Snippet;
    footer?: Snippet;
    width?: number;
    height?: number;
  }
  let {
    title,
    note,
    option,
    merge = false,
    setup,
    empty,
    actions: ownActions,
    footer,
    width = $bindable(0),
    height = $bindable(0),
  }: Props = $props();

  let element: HTMLElement;
  let chart = $state.raw<EChartsType>();
  const hasRoom = $derived(width > 0 && height > 0);

  $effect(() => {
    if (!hasRoom) return;
    const made = createChart(element, theme.palette);
    setup?.(made);
    chart = made;
    return () => made.dispose();
  });
  $effect(() => {
    if (chart && !chart.isDisposed() && (chart.getWidth() !== width || chart.getHeight() !== height))
      chart.resize({ width, height });
  });
  $effect(() => {
    if (!chart || chart.isDisposed()) return;
    if (empty) chart.clear();
    else chart.setOption({ useUTC: true, ...option(theme.palette) }, { notMerge: !merge });
  });

  function savePicture(): void {
    if (chart) download(chart.getDataURL({ pixelRatio: 2, backgroundColor: theme.palette.surface }), `${title}.png`);
  }
</script>

<Panel {title} {note}>
  {#snippet actions()}
    {@render ownActions?.()}
    <IconButton icon="download" label="Save {title} as PNG" disabled={!!empty} onclick={savePicture} />
  {/snippet}
  <div class="room" bind:clientWidth={width} bind:clientHeight={height}>
    <div class="canvas" role="img" aria-label="Chart: {title}" bind:this={element}></div>
    {#if empty}<p class="muted">{empty}</p>{/if}
  </div>
  {@render footer?.()}
</Panel>

<style>
  .room {
    position: relative;
    min-height: 80px;
    flex: 1;
  }
  .canvas,
  p {
    position: absolute;
    inset: 0;
  }
  p {
    display: grid;
    padding: 24px;
    place-items: center;
    text-align: center;
  }
</style>
