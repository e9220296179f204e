import type { Component } from 'svelte';
import type { ViewName } from '../../src-main/api/host';
import Compare from '../compare/Compare.svelte';
import Monitor from '../monitor/Monitor.svelte';
import Results from '../results/Results.svelte';
import Setup from '../setup/Setup.svelte';
import Start from '../start/Start.svelte';
import Studies from '../studies/Studies.svelte';

/** In the order of their tabs. */
export const VIEWS: { name: ViewName; title: string; component: Component }[] = [
  { name: 'start', title: 'Start', component: Start },
  { name: 'setup', title: 'Set-up', component: Setup },
  { name: 'monitor', title: 'Monitor', component: Monitor },
  { name: 'results', title: 'Results', component: Results },
  { name: 'compare', title: 'Compare', component: Compare },
  { name: 'studies', title: 'Studies', component: Studies },
];
