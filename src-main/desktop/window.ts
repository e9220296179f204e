import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BrowserWindow, dialog, Menu, nativeTheme } from 'electron';
import { LOCKED_PREFERENCES } from './lockdown';
import { recallPlacement, rememberPlacement, SMALLEST } from './placement';

interface Closing {
  hasWorkAtRisk: () => boolean;
  mayClose: () => Promise<boolean>;
}

/** The app's one window, still empty and hidden. It closes only when `mayClose` agrees. */
export function createWindow(dataFolder: string, { hasWorkAtRisk, mayClose }: Closing): BrowserWindow {
  const placementFile = join(dataFolder, 'window.json');
  const { bounds, maximized } = recallPlacement(placementFile);
  const window = new BrowserWindow({
    ...bounds,
    minWidth: SMALLEST.width,
    minHeight: SMALLEST.height,
    title: 'gridsieve',
    show: false,
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#0f141a' : '#eef1f4',
    webPreferences: {
      ...LOCKED_PREFERENCES,
      preload: fileURLToPath(new URL('../preload/preload.cjs', import.meta.url)),
    },
  });
  window.once('ready-to-show', () => {
    if (maximized) window.maximize();
    window.show();
  });
  // The title shows the study and whether it is saved, which the shell knows better than the page.
  window.on('page-title-updated', (event) => event.preventDefault());

  let asking = false;
  const closeIfAllowed = async (): Promise<void> => {
    asking = true;
    if (await mayClose().finally(() => (asking = false))) window.destroy();
  };
  window.on('close', (event) => {
    event.preventDefault();
    rememberPlacement(placementFile, window);
    if (!asking) void closeIfAllowed();
  });
  // Windows sends this in place of `close` when it shuts down or logs off, and waits only if it is refused at once.
  window.on('query-session-end', (event) => {
    rememberPlacement(placementFile, window);
    if (!hasWorkAtRisk()) return;
    event.preventDefault();
    bringToFront(window);
    if (!asking) void closeIfAllowed();
  });

  window.webContents.on('context-menu', (_event, { isEditable, selectionText }) => {
    const roles = isEditable ? (['cut', 'copy', 'paste', 'selectAll'] as const) : (['copy'] as const);
    if (isEditable || selectionText) Menu.buildFromTemplate(roles.map((role) => ({ role }))).popup({ window });
  });

  // The study and any run live in this process, so a lost page costs nothing.
  window.webContents.on('render-process-gone', (_event, { reason }) => {
    if (reason === 'clean-exit') return;
    const notice = { message: `The window stopped (${reason}).`, detail: 'The study and any run are unharmed.' };
    void dialog
      .showMessageBox(window, { type: 'error', ...notice, buttons: ['Reload', 'Quit'] })
      .then(({ response }) => (response === 0 ? window.reload() : window.close()));
  });
  return window;
}

export function bringToFront(window: BrowserWindow): void {
  if (window.isMinimized()) window.restore();
  window.focus();
}
