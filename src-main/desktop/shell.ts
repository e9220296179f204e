import { join } from 'node:path';
import { app, type BrowserWindow, dialog, ipcMain } from 'electron';
import { z } from 'zod';
import { description, version } from '../../package.json';
import type { App, AppStatus, Host } from '../api/host';
import { prepareDataFolder } from '../serve/data-folder';
import { createSite } from '../serve/site';
import { DROPPED_CHANNEL } from './channels';
import { mayClose, messageOf, nativeDialogs, showFailure } from './dialogs';
import { launchWords } from './launch-words';
import { isOwnUrl, lockDownEarly, PAGE_URL, serveOnlyFrom } from './lockdown';
import { statusDisplay } from './status';
import { bringToFront, createWindow } from './window';

type CreateApp = (host: Host) => Promise<App>;

interface Desktop {
  window: BrowserWindow;
  open(paths: string[]): void;
}

const pathList = z.array(z.string());

async function openDesktop(createApp: CreateApp, dataFolder: string): Promise<Desktop> {
  let status: AppStatus = { studyName: '', unsaved: false, progress: null, recent: [] };
  const window = createWindow(dataFolder, {
    hasWorkAtRisk: () => status.unsaved || status.progress !== null,
    mayClose: () =>
      mayClose(
        window,
        () => status,
        async () => (await starting).save(),
      ),
  });
  const open = (paths: string[]): void => {
    if (paths.length === 0) return;
    starting.then((engine) => engine.open(paths)).catch((error) => showFailure(window, 'Nothing was opened.', error));
  };
  const show = statusDisplay(window, {
    open,
    command: (command) => void starting.then((engine) => engine.command(command)),
  });
  show(status);
  const starting: Promise<App> = createApp({
    dataFolder,
    dialogs: nativeDialogs(window),
    onStatus: (next) => show((status = next)),
  });
  const engine = await starting;

  // Electron would not wait for the workers to end and the temporary files to go.
  app.once('will-quit', (event) => {
    event.preventDefault();
    void engine
      .close()
      .catch(console.error)
      .then(() => app.exit(0));
  });
  ipcMain.handle(DROPPED_CHANNEL, ({ senderFrame }, paths: unknown) => {
    if (!isOwnUrl(senderFrame?.url ?? '')) throw new Error('Only gridsieve’s own page may hand over files.');
    return engine.give(pathList.parse(paths));
  });
  serveOnlyFrom(await createSite((request) => engine.fetch(request)));
  await window.loadURL(PAGE_URL);
  return { window, open };
}

function giveUp(error: unknown): void {
  dialog.showErrorBox('gridsieve could not start', messageOf(error));
  app.exit(1);
}

function launch(createApp: CreateApp): void {
  const { files: launchFiles, dataFolder: givenFolder } = launchWords();
  const dataFolder = prepareDataFolder(givenFolder);
  // The lock is one for each userData folder. Chromium's caches get a folder of their own, away from the studies.
  app.setPath('userData', prepareDataFolder(join(dataFolder, 'electron')));
  // The files go as data because Chromium reorders a second instance's command line.
  if (!app.requestSingleInstanceLock({ files: launchFiles })) return app.quit();

  lockDownEarly();
  app.setAboutPanelOptions({ applicationName: 'gridsieve', applicationVersion: version, credits: description });
  app.on('window-all-closed', () => app.quit());

  const desktop = app.whenReady().then(() => openDesktop(createApp, dataFolder));
  desktop.catch(giveUp);
  const present = (files: string[]): void => {
    const show = (opened: Desktop): void => {
      if (opened.window.isDestroyed()) return;
      bringToFront(opened.window);
      opened.open(files);
    };
    desktop.then(show, () => {});
  };
  present(launchFiles);
  app.on('second-instance', (_event, _words, _folder, data) =>
    present(z.object({ files: pathList }).safeParse(data).data?.files ?? []),
  );
  // macOS sends a double-clicked file this way, possibly before `ready`.
  app.on('open-file', (event, path) => {
    event.preventDefault();
    present([path]);
  });
}

/**
 * Starts the desktop app, or hands its files to the one that is running. It returns before Electron is ready, as it
 * must: `ready` comes only once the entry module has finished.
 */
export function startShell(createApp: CreateApp): void {
  try {
    launch(createApp);
  } catch (error) {
    giveUp(error);
  }
}
