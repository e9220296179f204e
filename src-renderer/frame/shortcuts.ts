import type { MenuCommand } from '../../src-main/api/host';
import { app } from '../lib/app.svelte';
import { obey } from './actions';
import { VIEWS } from './views';

const WITH_CONTROL: Partial<Record<string, MenuCommand>> = {
  o: 'open',
  s: 'save',
  e: 'export-report',
  enter: 'run',
  '.': 'cancel',
};

function commandFor(event: KeyboardEvent): MenuCommand | undefined {
  const control = event.ctrlKey || event.metaKey;
  if (event.altKey) {
    // A browser keeps Ctrl and a digit for its own tabs.
    const view = control ? undefined : VIEWS[Number(/^Digit(\d)$/.exec(event.code)?.[1]) - 1];
    return view && `view:${view.name}`;
  }
  const command = control ? WITH_CONTROL[event.key.toLowerCase()] : undefined;
  return command === 'save' && event.shiftKey ? 'save-as' : command;
}

/** The keys that the desktop shell's menus provide, for a browser. */
export function onShortcut(event: KeyboardEvent): void {
  const command = app.view.hasDialogs || app.question ? undefined : commandFor(event);
  if (!command) return;
  event.preventDefault();
  obey(command);
}
