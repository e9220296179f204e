<script lang="ts" module>
  const PATHS = {
    play: 'M4.5 2.8v10.4L13 8z',
    stop: 'M4 4h8v8H4z',
    check: 'M3 8.5l3.3 3.3L13 4.5',
    warning: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1',
    error: 'M8 1.8a6.2 6.2 0 100 12.4A6.2 6.2 0 008 1.8zM5.8 5.8l4.4 4.4M10.2 5.8l-4.4 4.4',
    info: 'M8 1.8a6.2 6.2 0 100 12.4A6.2 6.2 0 008 1.8zM8 7.5V11M8 5v.1',
    close: 'M4 4l8 8M12 4l-8 8',
    download: 'M8 2v8M4.8 7L8 10.2 11.2 7M2.5 13.5h11',
    copy: 'M5.5 5.5h8v8h-8zM2.5 10.5v-8h8',
    file: 'M3.5 1.8h6l3 3v9.4h-9zM9.5 1.8v3h3',
    folder: 'M1.8 3.5h4.4l1.5 1.7h6.5v7.5H1.8z',
    theme: 'M13.5 9.6A5.8 5.8 0 016.4 2.5a5.8 5.8 0 107.1 7.1z',
    left: 'M10 3.5L5.5 8l4.5 4.5',
    right: 'M6 3.5L10.5 8 6 12.5',
    down: 'M4 6l4 4 4-4',
    plus: 'M8 3v10M3 8h10',
    minus: 'M3 8h10',
    groups: 'M2.5 2.5h11v11h-11zM2.5 6.2h11M2.5 9.8h11',
    fit: 'M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10',
  };
  export type IconName = keyof typeof PATHS;
</script>

<script lang="ts">
  const { name, size = 15 }: { name: IconName; size?: number } = $props();
</script>

<svg width={size} height={size} viewBox="0 0 16 16" aria-hidden="true"><path d={PATHS[name]} /></svg>

<style>
  svg {
    flex: none;
    fill: none;
    stroke: currentcolor;
    stroke-linecap: round;
    stroke-linejoin: round;
    stroke-width: 1.5;
  }
</style>
