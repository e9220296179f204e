import '@fontsource-variable/inter/wght.css';
import { mount } from 'svelte';
import App from './App.svelte';
import { obey } from './frame/actions';
import { app } from './lib/app.svelte';

// A canvas does not draw again when a font arrives late.
await Promise.all([app.refresh(), document.fonts.load("13px 'Inter Variable'", 'aσ').catch(() => {})]);
app.page = app.busy
  ? 'monitor'
  : app.study.runs.length > 0
    ? 'results'
    : app.study.inputs.length > 0
      ? 'setup'
      : 'start';
mount(App, { target: document.body });
void app.follow(obey);
