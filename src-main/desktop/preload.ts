import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { DesktopBridge, GivenFile } from '../api/host';
import { DROPPED_CHANNEL } from './channels';

// Only a file that the user dropped or picked has a path, so the page cannot name one of its own choosing.
const bridge: DesktopBridge = {
  giveDropped: (files) =>
    ipcRenderer.invoke(
      DROPPED_CHANNEL,
      files.map((file) => webUtils.getPathForFile(file)).filter((path) => path !== ''),
    ) as Promise<GivenFile[]>,
};

contextBridge.exposeInMainWorld('gridsieveDesktop', bridge);
