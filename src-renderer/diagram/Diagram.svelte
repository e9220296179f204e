<script lang="ts">
  import { type Snippet, untrack } from 'svelte';
  import IconButton from '../components/IconButton.svelte';
  import Panel from '../components/Panel.svelte';
  import { api, call } from '../lib/api';
  import { download } from '../lib/download';
  import { loaded } from '../lib/loaded.svelte';
  import { theme } from '../lib/theme.svelte';
  import { type Overview, type Snapshot, viewer } from '../results/viewer.svelte';
  import { type Colouring, coloursFor } from './colouring';
  import { describe, elementOf } from './describe';
  import { type Element, Geometry, lanesOf, type Point, type View, wholeView, zoomed } from './geometry';
  import { paint } from './paint';

  interface Props {
    run: Overview;
    snapshot: Snapshot;
    colouring?: Colouring;
    /** Moves to whatever is selected elsewhere. */
    follows?: boolean;
    actions?: Snippet;
  }
  const { run, snapshot, colouring = 'level', follows = false, actions: ownActions }: Props = $props();

  /** The usual length of a line at which a neighbourhood can be read, and at the closest. */
  const [READABLE_PX, CLOSEST_PX] = [110, 2500];
  let canvas: HTMLCanvasElement;
  let width = $state(0);
  let height = $state(0);
  let moved = $state.raw<View>();
  let hovered = $state.raw<{ at: Point; element: Element }>();
  let drag: { at: Point; distance: number } | undefined;
  let picked: unknown;

  const drawing = loaded(
    () => run.id,
    (id) => call(api.results.drawing.$post({ json: { id } })),
  );
  const room: Point = $derived([width, height]);
  const centre: Point = $derived([width / 2, height / 2]);
  const whole = $derived(drawing.value && width > 0 ? wholeView(drawing.value, room) : undefined);
  const view = $derived(moved ?? whole);
  const lanes = $derived(lanesOf(run.branches));
  const geometry = $derived(drawing.value && view && new Geometry(drawing.value, view, run.branches, lanes));
  const colours = $derived(coloursFor(colouring, run, snapshot, theme.palette));
  const chosen = $derived(viewer.hasChosen ? elementOf(viewer.selection) : undefined);

  $effect(() => {
    if (!geometry) return;
    const scene = { run, snapshot, geometry, colours, room, chosen, palette: theme.palette };
    const frame = requestAnimationFrame(() => {
      [canvas.width, canvas.height] = scene.room.map((extent) => Math.round(extent * devicePixelRatio));
      const pen = canvas.getContext('2d')!;
      pen.scale(devicePixelRatio, devicePixelRatio);
      paint(pen, scene);
    });
    return () => cancelAnimationFrame(frame);
  });
  const isDrawn = $derived(whole !== undefined);
  $effect(() => {
    if (follows && isDrawn && chosen && viewer.selection !== picked) untrack(() => reveal(chosen));
  });

  function pan([dx, dy]: number[]): void {
    if (view) moved = { ...view, shift: [view.shift[0] + dx, view.shift[1] + dy] };
  }

  function zoom(factor: number, about = centre): void {
    if (!view || !whole || !geometry) return;
    const next = zoomed(view, Math.min(factor, CLOSEST_PX / geometry.spacingPx), about);
    moved = next.scale[0] > whole.scale[0] ? next : undefined;
  }

  function reveal(element: Element): void {
    if (!geometry) return;
    const closer = Math.max(1, READABLE_PX / geometry.spacingPx);
    pan(geometry.middleOf(element).map((value, axis) => centre[axis] - value));
    zoom(closer);
  }

  const pointOf = (event: MouseEvent): Point => [event.offsetX, event.offsetY];

  function onpointermove(event: PointerEvent): void {
    const at = pointOf(event);
    const element = drag ? undefined : geometry?.pick(at);
    hovered = element && { at, element };
    if (!drag) return;
    const step = [at[0] - drag.at[0], at[1] - drag.at[1]];
    drag = { at, distance: drag.distance + Math.hypot(...step) };
    if (drag.distance > 3) pan(step);
  }

  function onpointerup(event: PointerEvent): void {
    const element = drag && drag.distance <= 3 ? geometry?.pick(pointOf(event)) : undefined;
    drag = undefined;
    if (element) viewer.select(...element);
    picked = viewer.selection;
  }

  function onkeydown(event: KeyboardEvent): void {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    if (step) pan(step);
    else if (event.key === '+' || event.key === '-') zoom(event.key === '+' ? 1.6 : 1 / 1.6);
  }
</script>

<Panel title="Diagram" note={geometry ? '' : (drawing.problem?.problem ?? 'Laying out the network…')}>
  {#snippet actions()}
    {@render ownActions?.()}
    <IconButton icon="plus" label="Zoom in" onclick={() => zoom(1.8)} />
    <IconButton icon="minus" label="Zoom out" onclick={() => zoom(1 / 1.8)} />
    <IconButton icon="fit" label="Show the whole network" onclick={() => (moved = undefined)} />
    <IconButton
      icon="download"
      label="Save Diagram as PNG"
      onclick={() => download(canvas.toDataURL(), 'Diagram.png')}
    />
  {/snippet}
  <div class="room" bind:clientWidth={width} bind:clientHeight={height}>
    <canvas
      tabindex="0"
      aria-label="Diagram of the network. Arrow keys move it, and plus and minus zoom."
      class:pointing={hovered}
      bind:this={canvas}
      onwheel={(event) => {
        event.preventDefault();
        zoom(1.25 ** -Math.sign(event.deltaY), pointOf(event));
      }}
      onpointerdown={(event) => {
        canvas.setPointerCapture(event.pointerId);
        drag = { at: pointOf(event), distance: 0 };
      }}
      onpointerleave={() => (hovered = undefined)}
      ondblclick={(event) => geometry?.pick(pointOf(event)) && (viewer.tab = 'trends')}
      {onpointermove}
      {onpointerup}
      {onkeydown}
    ></canvas>
    {#if hovered}
      {@const [x, y] = hovered.at}
      <div
        class="tip"
        style:left="{x}px"
        style:top="{y}px"
        style:translate="{x > width / 2 ? 'calc(-100% - 12px)' : '12px'}
        {y > height / 2 ? '-100%' : '0'}"
      >
        {#each describe(run, snapshot, hovered.element) as line, index (index)}<div>{line}</div>{/each}
      </div>
    {/if}
  </div>
  <ul class="key muted" aria-label="Key">
    {#each colours.key as { text, colour }, index (index)}
      <li><span class="swatch" style:background={colour}></span>{text}</li>
    {/each}
    {#if run.passedLimits.length > 0}
      <li title="Strong at the cursor's time, and pale at any other">
        <span class="swatch limit"></span>limit violated
      </li>
    {/if}
    {#if run.workList.length > 0}<li>
        <span style:color={theme.palette.series[1]} aria-hidden="true">▲</span> work list
      </li>{/if}
  </ul>
</Panel>

<style>
  .room {
    position: relative;
    min-height: 80px;
    flex: 1;
    overflow: hidden;
  }
  canvas {
    position: absolute;
    width: 100%;
    height: 100%;
    cursor: grab;
    outline-offset: -2px;
    touch-action: none;
  }
  .pointing {
    cursor: pointer;
  }
  .tip {
    position: absolute;
    width: max-content;
    padding: 6px 10px;
    border: 1px solid var(--line);
    border-radius: 5px;
    background: var(--surface);
    box-shadow: var(--shadow);
    font-size: 12px;
    pointer-events: none;
  }
  .tip :first-child {
    font-weight: 600;
  }
  .key {
    display: flex;
    flex-wrap: wrap;
    justify-content: center;
    padding: 2px 8px 5px;
    font-size: 12px;
    gap: 0 14px;
  }
  .limit {
    background: var(--bad);
  }
</style>
