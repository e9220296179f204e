<script lang="ts">
  import Panel from '../components/Panel.svelte';
  import { fixed } from '../lib/format';
  import { theme } from '../lib/theme.svelte';
  import { type Overview, type Snapshot, viewer } from '../results/viewer.svelte';
  import { byLevel } from './colouring';
  import { describe, loadingText, passesLimit, voltageText } from './describe';
  import type { Element } from './geometry';
  import { type Bay, layOutStation } from './station-layout';

  const { run, snapshot }: { run: Overview; snapshot: Snapshot } = $props();
  const [LANE_PX, FEEDER_PX, NAME_PX] = [20, 215, 190];
  /** A wide station shrinks this far to fit its panel, and then scrolls. */
  const LEAST_SCALE = 0.8;

  const { bus, branch } = $derived(viewer.selection);
  let last: number | undefined;
  /** A branch is shown from the station that was on show, if it ends there. */
  const station = $derived.by(() => {
    const ends = bus === undefined ? [run.branches.from[branch ?? 0], run.branches.to[branch ?? 0]] : [bus];
    const stations = ends.map((end) => run.buses.station[end]);
    return (last = stations.find((one) => one === last) ?? stations[0]);
  });
  const layout = $derived(layOutStation(run, station));
  const colours = $derived(byLevel(run, theme.palette));
  const barX = $derived(layout.laneCount === 0 ? 16 : 96 + LANE_PX * layout.laneCount);

  const width = $derived(barX + FEEDER_PX + NAME_PX);

  let drawing: SVGSVGElement;
  $effect(() => {
    void viewer.selection;
    drawing.querySelector('.chosen')?.scrollIntoView({ block: 'nearest' });
  });

  const outflow = ({ branch, isFromEnd }: Bay): number[] =>
    isFromEnd ? [snapshot.pfMw[branch], snapshot.qfMvar[branch]] : [snapshot.ptMw[branch], snapshot.qtMvar[branch]];
  const isSuspect = ([part, index]: Element): boolean => run.workList.some((item) => item[part] === index);
  const toneOf = (element: Element) => ({ bad: passesLimit(run, snapshot, element), warn: isSuspect(element) });

  /** The attributes that let a shape be picked, by the pointer or the keyboard. */
  const pickable = (element: Element) => ({
    role: 'button',
    tabindex: 0,
    'aria-label': describe(run, snapshot, element).join('. '),
    onclick: () => viewer.select(...element),
    ondblclick: () => (viewer.tab = 'trends'),
    onkeydown: ({ key }: KeyboardEvent) => key === 'Enter' && viewer.select(...element),
  });
</script>

{#snippet equipment(index: number, path: string, [x, y]: number[], isUpright: boolean)}
  {@const kind = run.branches.kind[index]}
  <path class="reach" class:chosen={branch === index} d={path}>
    <title>{describe(run, snapshot, ['branch', index]).join('\n')}</title>
  </path>
  <path class="wire" d={path} stroke-dasharray={snapshot.closed[index] ? undefined : '4 4'} />
  {#if kind === 'transformer'}
    {#each [-4, 4] as side (side)}<circle cx={isUpright ? x : x + side} cy={isUpright ? y + side : y} r="7" />{/each}
  {:else if kind === 'switch'}
    <rect x={x - 5} y={y - 5} width="10" height="10" class:closed={snapshot.closed[index]} />
  {/if}
{/snippet}

{#snippet arrow(bay: Bay, x: number, outwards: number)}
  {@const way = outwards * Math.sign(outflow(bay)[0])}
  {#if snapshot.closed[bay.branch] && way}<path
      class="closed"
      d="M{x - 4 * way},{bay.y - 3.5}v7l{8 * way},-3.5z"
    />{/if}
{/snippet}

<Panel title="Station" note="{run.stations[station]}. Flows count as positive out of the busbar." scrolls>
  <svg
    bind:this={drawing}
    viewBox="0 0 {width} {layout.height}"
    style:width="clamp({LEAST_SCALE * width}px, 100%, {width}px)"
    role="group"
    aria-label="Single-line diagram of {run.stations[station]}"
  >
    {#each layout.links as { upper, lower, lane } (upper.branch)}
      {@const x = barX - 86 - LANE_PX * lane}
      <g {...pickable(['branch', upper.branch])} style:color={colours.branch(upper.branch)}>
        {@render equipment(upper.branch, `M${barX},${upper.y}H${x}V${lower.y}H${barX}`, [x, lower.y - 24], true)}
        {@render arrow(upper, barX - 20, -1)}
        <text class={toneOf(['branch', upper.branch])} x={barX - 7} y={upper.y - 7} text-anchor="end">
          {isSuspect(['branch', upper.branch]) ? '▲ ' : ''}{fixed(outflow(upper)[0], 1)} MW{loadingText(
            snapshot,
            upper.branch,
          )}
        </text>
        {#if run.branches.kind[upper.branch] === 'transformer'}
          <text class="muted" x={barX - 7} y={lower.y - 7} text-anchor="end">
            tap {fixed(snapshot.tapRatio[upper.branch], 4)}
          </text>
        {/if}
      </g>
    {/each}
    {#each layout.busbars as { bus: own, top, bottom, feeders } (own)}
      {#each feeders as bay (bay.branch)}
        {@const [mw, mvar] = outflow(bay)}
        {@const endX = barX + FEEDER_PX}
        <g {...pickable(['branch', bay.branch])} style:color={colours.branch(bay.branch)}>
          {@render equipment(bay.branch, `M${barX},${bay.y}H${endX}`, [endX - 22, bay.y], false)}
          {@render arrow(bay, barX + 20, 1)}
          <text class={toneOf(['branch', bay.branch])} x={barX + 9} y={bay.y - 7}>
            {isSuspect(['branch', bay.branch]) ? '▲ ' : ''}{snapshot.closed[bay.branch]
              ? `${fixed(mw, 1)} MW, ${fixed(mvar, 1)} Mvar${loadingText(snapshot, bay.branch)}`
              : 'open'}
          </text>
        </g>
        <g {...pickable(['bus', bay.farBus])} style:color={colours.bus(bay.farBus)}>
          <path class="bar" d="M{endX},{bay.y - 9}v18" />
          <text class="link" x={endX + 8} y={bay.y - 2}>{run.buses.label[bay.farBus]}</text>
          <text class={['muted', toneOf(['bus', bay.farBus])]} x={endX + 8} y={bay.y + 11}>
            {voltageText(run, snapshot, bay.farBus)}
          </text>
        </g>
      {/each}
      <g {...pickable(['bus', own])} style:color={colours.bus(own)}>
        <path class="reach" class:chosen={bus === own} d="M{barX},{top}V{bottom}" />
        <path class="bar" d="M{barX},{top}V{bottom}" />
        <text class={['heading', toneOf(['bus', own])]} x={barX - 3} y={top - 21}>
          {isSuspect(['bus', own]) ? '▲ ' : ''}{run.buses.label[own]}
        </text>
        <text class={toneOf(['bus', own])} x={barX - 3} y={top - 8}>
          {voltageText(run, snapshot, own)}{#if !Number.isNaN(snapshot.pMw[own])}<tspan class="muted">
              &ensp;injects {fixed(snapshot.pMw[own], 1)} MW, {fixed(snapshot.qMvar[own], 1)} Mvar
            </tspan>{/if}
        </text>
      </g>
    {/each}
  </svg>
</Panel>

<style>
  svg {
    flex: none;
    margin: 0 auto;
    fill: none;
    font-size: 11px;
    font-variant-numeric: tabular-nums;
    stroke-width: 1.5;
  }
  g {
    cursor: pointer;
    stroke: currentcolor;
  }
  g:focus:not(:focus-visible) {
    outline: none;
  }
  circle,
  rect {
    fill: var(--surface);
  }
  circle + circle {
    fill: none;
  }
  .closed {
    fill: currentcolor;
  }
  .chosen {
    scroll-margin: 40px;
  }
  .wire {
    pointer-events: none;
  }
  .bar {
    stroke-width: 5;
  }
  .reach {
    stroke: transparent;
    stroke-width: 13;
  }
  .chosen {
    stroke: var(--selected);
  }
  text {
    fill: var(--text);
    stroke: none;
  }
  .heading {
    font-size: 12px;
    font-weight: 600;
  }
  .link {
    fill: var(--accent);
  }
  .muted {
    fill: var(--muted);
  }
  .warn {
    fill: var(--warn);
  }
  .bad {
    fill: var(--bad);
  }
</style>
