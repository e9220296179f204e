import { type BrowserWindow, Menu, powerSaveBlocker } from 'electron';
import type { AppStatus } from '../api/host';
import { type MenuActions, menuTemplate } from './menu';

const NO_PROGRESS_BAR = -1;

/** Gives the function that shows the app's status in the title, the taskbar and the menus. */
export function statusDisplay(window: BrowserWindow, actions: MenuActions): (status: AppStatus) => void {
  let shownMenu = '';
  let sleepBlocker: number | undefined;
  return ({ studyName, unsaved, progress, recent }) => {
    if (window.isDestroyed()) return;
    const running = progress !== null;
    window.setTitle(studyName ? `${unsaved ? '• ' : ''}${studyName} – gridsieve` : 'gridsieve');
    if (process.platform === 'darwin') window.setDocumentEdited(unsaved);
    window.setProgressBar(running ? Math.min(1, Math.max(0, progress)) : NO_PROGRESS_BAR);

    if (running) sleepBlocker ??= powerSaveBlocker.start('prevent-app-suspension');
    else if (sleepBlocker !== undefined) {
      powerSaveBlocker.stop(sleepBlocker);
      sleepBlocker = undefined;
    }

    // Replacing the menu closes it under the user's pointer, so progress alone must not.
    const menu = JSON.stringify([running, recent]);
    if (menu !== shownMenu) Menu.setApplicationMenu(Menu.buildFromTemplate(menuTemplate({ running, recent }, actions)));
    shownMenu = menu;
  };
}
