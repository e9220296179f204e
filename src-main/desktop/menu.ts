import type { MenuItemConstructorOptions as Item } from 'electron';
import { type MenuCommand, VIEW_NAMES, type ViewName } from '../api/host';

export interface MenuState {
  running: boolean;
  recent: string[];
}

export interface MenuActions {
  command(command: MenuCommand): void;
  open(paths: string[]): void;
}

const VIEW_LABELS: Record<ViewName, string> = {
  start: 'Start',
  setup: 'Set-up',
  monitor: 'Monitor',
  results: 'Results',
  compare: 'Compare',
  studies: 'Studies',
};

const SEPARATOR: Item = { type: 'separator' };

export function menuTemplate({ running, recent }: MenuState, actions: MenuActions): Item[] {
  const onMac = process.platform === 'darwin';
  const item = (label: string, command: MenuCommand, keys?: string, enabled = true): Item => ({
    label,
    enabled,
    accelerator: keys && `CmdOrCtrl+${keys}`,
    click: () => actions.command(command),
  });
  // A lone & would mark an access key, and vanish from the file's name.
  const recentItems = recent.map((path) => ({ label: path.replaceAll('&', '&&'), click: () => actions.open([path]) }));

  const file: Item[] = [
    item('New Study', 'new', 'N'),
    item('Open…', 'open', 'O'),
    { label: 'Open Recent', enabled: recent.length > 0, submenu: recentItems },
    item('Open the Sample', 'sample'),
    SEPARATOR,
    item('Save', 'save', 'S'),
    item('Save As…', 'save-as', 'Shift+S'),
    item('Export Report…', 'export-report', 'E'),
    SEPARATOR,
    { role: onMac ? 'close' : 'quit' },
  ];
  const view: Item[] = [
    ...VIEW_NAMES.map((name, index) => item(VIEW_LABELS[name], `view:${name}`, String(index + 1))),
    SEPARATOR,
    item('Light or Dark', 'toggle-theme', 'Shift+L'),
    { role: 'zoomIn' },
    { role: 'zoomOut' },
    { role: 'resetZoom' },
    { role: 'togglefullscreen' },
  ];
  const menus: Item[] = [
    { label: '&File', submenu: file },
    { role: 'editMenu' },
    { label: '&Study', submenu: [item('Run', 'run', 'Enter', !running), item('Cancel', 'cancel', '.', running)] },
    { label: '&View', submenu: view },
  ];
  if (onMac) return [{ role: 'appMenu' }, ...menus, { role: 'windowMenu' }];
  return [...menus, { label: '&Help', submenu: [{ role: 'about' }] }];
}
