// What `import … from 'electron'` gives under vitest: see vitest.config.ts. It keeps the rules of order that Electron
// documents, so that a call made too early or too late fails here as it would there.
import { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { vi } from 'vitest';

export let app, protocol, session, dialog, ipcMain, Menu, screen, powerSaveBlocker, windows;
export const nativeTheme = { shouldUseDarkColors: false };

const onlyWhen = (ready, action = () => {}) =>
  vi.fn((...words) => {
    if (app.ready !== ready) throw new Error(`This must be called ${ready ? 'after' : 'before'} the app is ready.`);
    return action(...words);
  });

/** Emits an event that a listener may cancel, and tells whether it went through. */
export function goesThrough(emitter, name, details = {}, ...words) {
  const event = { ...details, preventDefault: vi.fn() };
  emitter.emit(name, event, ...words);
  return event.preventDefault.mock.calls.length === 0;
}

export class BrowserWindow extends EventEmitter {
  destroyed = false;
  webContents = Object.assign(new EventEmitter(), { session: session.defaultSession, setWindowOpenHandler: vi.fn() });

  constructor(options) {
    super();
    onlyWhen(true)();
    const { x, y, width, height } = options;
    Object.assign(this, { options, bounds: { x, y, width, height }, maximized: false, minimized: false });
    const methods = {
      loadURL: async (url) => {
        this.page = await protocol.ask(url);
        this.emit('ready-to-show');
      },
      getNormalBounds: () => this.bounds,
      maximize: () => (this.maximized = true),
      isMaximized: () => this.maximized,
      isMinimized: () => this.minimized,
      restore: () => (this.minimized = false),
      close: () => goesThrough(this, 'close') && this.destroy(),
    };
    for (const name of ['show', 'focus', 'reload', 'setTitle', 'setProgressBar', 'setDocumentEdited'])
      methods[name] = () => {};
    for (const [name, method] of Object.entries(methods))
      this[name] = vi.fn((...words) => {
        if (this.destroyed) throw new Error('Object has been destroyed');
        return method(...words);
      });
    windows.push(this);
    app.emit('web-contents-created', {}, this.webContents);
  }

  isDestroyed = () => this.destroyed;

  destroy() {
    this.destroyed = true;
    app.emit('window-all-closed');
  }
}

/** A new Electron process, which is not ready until `app.becomeReady()`. */
export function resetElectron({
  switches = {},
  firstInstance = true,
  workAreas = [{ x: 0, y: 0, width: 1920, height: 1040 }],
} = {}) {
  windows = [];
  app = Object.assign(new EventEmitter(), {
    ready: false,
    isPackaged: true,
    becomeReady: () => ((app.ready = true), app.emit('ready')),
    whenReady: () => new Promise((resolve) => app.once('ready', resolve)),
    commandLine: {
      appendSwitch: onlyWhen(false),
      getSwitchValue: (name) => switches[name] ?? '',
      hasSwitch: (name) => name in switches,
    },
    enableSandbox: onlyWhen(false),
    setPath: onlyWhen(false, (_name, path) => {
      if (!existsSync(path)) throw new Error(`${path} does not exist.`);
    }),
    getPath: (name) => `/${name}`,
    requestSingleInstanceLock: vi.fn(() => firstInstance),
    setAboutPanelOptions: vi.fn(),
    quit: vi.fn(() => void (goesThrough(app, 'will-quit') && app.exit(0))),
    exit: vi.fn(),
  });
  const handlers = new Map();
  protocol = {
    registerSchemesAsPrivileged: onlyWhen(false),
    handle: onlyWhen(true, (scheme, handler) => handlers.set(`${scheme}:`, handler)),
    ask: async (url, init) => handlers.get(new URL(url).protocol)(new Request(url, init)),
  };
  session = {
    defaultSession: Object.assign(new EventEmitter(), {
      setSpellCheckerEnabled: onlyWhen(true),
      setSpellCheckerLanguages: onlyWhen(true),
      setPermissionCheckHandler: onlyWhen(true),
      setPermissionRequestHandler: onlyWhen(true),
      webRequest: { onBeforeRequest: onlyWhen(true) },
    }),
  };
  dialog = {
    showOpenDialog: onlyWhen(true),
    showSaveDialog: onlyWhen(true),
    showMessageBox: onlyWhen(true, async () => ({ response: 0 })),
    showErrorBox: vi.fn(),
  };
  ipcMain = { handle: vi.fn() };
  Menu = { buildFromTemplate: vi.fn((items) => ({ items, popup: vi.fn() })), setApplicationMenu: vi.fn() };
  screen = {
    getPrimaryDisplay: onlyWhen(true, () => ({ workArea: workAreas[0] })),
    getDisplayMatching: onlyWhen(true, ({ x }) => ({
      workArea: workAreas.findLast((area) => area.x <= x) ?? workAreas[0],
    })),
  };
  powerSaveBlocker = { start: vi.fn(() => 0), stop: vi.fn() };
}
