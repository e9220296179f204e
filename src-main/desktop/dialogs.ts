import { dirname, isAbsolute, join } from 'node:path';
import { app, type BrowserWindow, dialog } from 'electron';
import type { AppStatus, Dialogs } from '../api/host';

/** `getPath` throws for a folder that the account lacks, as when Documents is on a share that is out of reach. */
function firstFolder(): string {
  for (const name of ['documents', 'home'] as const) {
    try {
      return app.getPath(name);
    } catch {
      continue;
    }
  }
  return process.cwd();
}

/** Each dialog opens in the folder that the last one ended in: left to itself, Electron always starts in Downloads. */
export function nativeDialogs(window: BrowserWindow): Dialogs {
  let folder = firstFolder();
  const rememberFolder = (path: string | undefined): void => {
    if (path) folder = dirname(path);
  };

  window.webContents.session.on('will-download', (_event, download) => {
    download.setSaveDialogOptions({ title: 'Export', defaultPath: join(folder, download.getFilename()) });
    download.once('done', (_done, outcome) => {
      if (outcome === 'completed') rememberFolder(download.getSavePath());
      if (outcome === 'interrupted')
        showFailure(window, `${download.getFilename()} was not written.`, 'Check the folder and the free space.');
    });
  });

  return {
    async open({ title, filters, multiple }) {
      const { canceled, filePaths } = await dialog.showOpenDialog(window, {
        title,
        filters,
        defaultPath: folder,
        properties: multiple ? ['openFile', 'multiSelections'] : ['openFile'],
      });
      if (canceled) return [];
      rememberFolder(filePaths[0]);
      return filePaths;
    },
    async save({ title, filters, defaultPath }) {
      const { canceled, filePath } = await dialog.showSaveDialog(window, {
        title,
        filters,
        defaultPath: isAbsolute(defaultPath) ? defaultPath : join(folder, defaultPath),
        properties: ['createDirectory', 'showOverwriteConfirmation'],
      });
      if (canceled) return undefined;
      rememberFolder(filePath);
      return filePath;
    },
  };
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export function showFailure(window: BrowserWindow, message: string, cause: unknown): void {
  void dialog.showMessageBox(window, { type: 'error', message, detail: messageOf(cause) });
}

/** Asks about a run in progress, then about unsaved work. A save that is cancelled or fails keeps the window open. */
export async function mayClose(
  window: BrowserWindow,
  status: () => AppStatus,
  save: () => Promise<boolean>,
): Promise<boolean> {
  const ask = async (message: string, detail: string, buttons: string[]): Promise<string> => {
    const options = { message, detail, buttons, cancelId: buttons.length - 1, noLink: true };
    return buttons[(await dialog.showMessageBox(window, { type: 'warning', ...options })).response];
  };
  if (status().progress !== null) {
    const answer = await ask('A run is in progress.', 'Quitting cancels it.', ['Quit', 'Keep Running']);
    if (answer !== 'Quit') return false;
  }
  if (!status().unsaved) return true;
  const question = `Save ${status().studyName}?`;
  const answer = await ask(question, 'It has changes or runs that no file holds.', ['Save', 'Don’t Save', 'Cancel']);
  if (answer !== 'Save') return answer !== 'Cancel';
  return save().catch((error) => {
    showFailure(window, 'The study was not saved.', error);
    return false;
  });
}
