import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import { EventEmitter } from 'node:events';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startShell } from '../../src-main/desktop/shell';
import { scratchFolder } from '../support/cli';
import * as electron from '../support/electron-stand-in';

const { goesThrough } = electron;
const IDLE = { studyName: 'North', unsaved: false, progress: null, recent: [] };
const settle = () => new Promise((done) => setImmediate(done));

function newProcess({ folder = scratchFolder(), words = [], ...options } = {}) {
  electron.resetElectron({ switches: { 'data-dir': folder }, ...options });
  const { argv } = process;
  process.argv = ['gridsieve', ...words];
  onTestFinished(() => void (process.argv = argv));
  return folder;
}

async function shownWindow() {
  electron.app.becomeReady();
  await vi.waitFor(() => expect(electron.windows[0].show).toHaveBeenCalled(), { timeout: 30_000, interval: 5 });
  await settle();
  return electron.windows[0];
}

async function launch({ beforeReady = () => {}, ...options } = {}) {
  const folder = newProcess(options);
  const engine = { fetch: vi.fn(async () => Response.json('from the engine')), command: vi.fn() };
  for (const name of ['give', 'open', 'save', 'close']) engine[name] = vi.fn(async () => true);
  let host;
  startShell(async (given) => ((host = given), engine));
  beforeReady();
  const window = await shownWindow();
  return { folder, engine, window, host, status: (changes) => host.onStatus({ ...IDLE, ...changes }) };
}

const lastHandler = (setter) => setter.mock.lastCall.at(-1);
const flatten = (items) => items.flatMap((item) => [item, ...flatten(item.submenu ?? [])]);
const menuItems = () => flatten(electron.Menu.setApplicationMenu.mock.lastCall[0].items);
const menuItem = (label) => menuItems().find((item) => item.label === label);
const answerWith = (...labels) =>
  electron.dialog.showMessageBox.mockImplementation(async (_window, { buttons = [] }) => ({
    response: buttons.indexOf(labels.shift()),
  }));

test('the built app shows the built page, answers from the real engine, and quits', async () => {
  newProcess();
  const { main } = JSON.parse(readFileSync('package.json', 'utf8'));
  await import(pathToFileURL(resolve(main)).href);
  const window = await shownWindow();
  expect(await window.page.text()).toBe(readFileSync('out/renderer/index.html', 'utf8'));
  expect(window.options.webPreferences.preload).toBe(resolve('out/preload/preload.cjs'));
  const post = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: '{"revision":-1}' };
  menuItem('Open the Sample').click();
  await settle();
  const change = await (await electron.protocol.ask('app://gridsieve/api/next-change', post)).json();
  expect(change).toMatchObject({ view: { hasDialogs: true }, commands: ['sample'] });
  window.close();
  await vi.waitFor(() => expect(electron.app.exit).toHaveBeenCalledWith(0), { timeout: 30_000 });
});

describe('lockdown', () => {
  test('the page is sandboxed and isolated, under a policy that allows only its own scripts', async () => {
    const { window } = await launch();
    expect(electron.app.enableSandbox).toHaveBeenCalled();
    expect(window.options.webPreferences).toMatchObject({
      contextIsolation: true,
      sandbox: true,
      nodeIntegration: false,
    });
    expect(window.page.headers.get('content-security-policy')).toMatch(/^default-src 'none'; script-src 'self';/);
    const [{ privileges }] = electron.protocol.registerSchemesAsPrivileged.mock.lastCall[0];
    expect(privileges).toEqual({ standard: true, secure: true, supportFetchAPI: true, stream: true });
  });

  test('requests reach the handler with no port open, and only from the app’s own origin', async () => {
    const { engine } = await launch();
    const reply = await electron.protocol.ask('app://gridsieve/api/run', { method: 'POST', body: 'now' });
    expect([await reply.json(), await engine.fetch.mock.lastCall[0].text()]).toEqual(['from the engine', 'now']);
    expect((await electron.protocol.ask('app://gridsieve.example/api/run')).status).toBe(404);
    expect(process.getActiveResourcesInfo()).not.toContain('TCPServerWrap');
  });

  test('there is no navigation, no new window, no network and no permission but copying', async () => {
    const { webContents } = (await launch()).window;
    const { webRequest, setPermissionRequestHandler, setPermissionCheckHandler } = webContents.session;
    const replyOf = (handler, ...words) => new Promise((reply) => handler(...words, reply));
    const cancels = async (url) => (await replyOf(lastHandler(webRequest.onBeforeRequest), { url })).cancel;
    for (const url of [
      'https://site.example/',
      'ws://site.example/',
      'file:///notes.txt',
      'app://gridsieve.example/',
    ]) {
      expect(goesThrough(webContents, 'will-frame-navigate', { url }), url).toBe(false);
      expect(lastHandler(webContents.setWindowOpenHandler)({ url })).toEqual({ action: 'deny' });
      expect(await cancels(url), url).toBe(true);
    }
    expect([await cancels('app://gridsieve/api/run'), await cancels('blob:app://gridsieve/1')]).toEqual([false, false]);
    expect(goesThrough(webContents, 'will-attach-webview')).toBe(false);
    for (const [permission, granted] of [
      ['media', false],
      ['clipboard-read', false],
      ['clipboard-sanitized-write', true],
    ]) {
      expect(await replyOf(lastHandler(setPermissionRequestHandler), webContents, permission)).toBe(granted);
      expect(lastHandler(setPermissionCheckHandler)(webContents, permission)).toBe(granted);
    }
  });

  test('the built preload hands over the paths of real files only, and only for the app’s page', async () => {
    const { engine } = await launch();
    const [channel, handler] = electron.ipcMain.handle.mock.lastCall;
    const [page, senderFrame] = [{}, { url: 'app://gridsieve/' }];
    const modules = {
      electron: {
        contextBridge: { exposeInMainWorld: (name, api) => (page[name] = api) },
        webUtils: { getPathForFile: (file) => file.onDisk ?? '' },
        ipcRenderer: { invoke: async (name, paths) => name === channel && handler({ senderFrame }, [...paths]) },
      },
    };
    runInNewContext(readFileSync('out/preload/preload.cjs', 'utf8'), { require: (name) => modules[name] });
    await page.gridsieveDesktop.giveDropped([{ onDisk: '/data/scada.csv' }, { name: '/made/up.csv' }]);
    senderFrame.url = 'https://site.example/';
    await expect(page.gridsieveDesktop.giveDropped([{ onDisk: '/data/other.csv' }])).rejects.toThrow('own page');
    expect(engine.give.mock.calls).toEqual([[['/data/scada.csv']]]);
  });
});

describe('launching', () => {
  test('--data-dir DIR names the app’s folder and no file, and a file may be a URL', async () => {
    const folder = scratchFolder();
    const words = ['--data-dir', folder, '--disable-gpu', 'a.m', pathToFileURL('b c.csv').href];
    const { host, engine } = await launch({ switches: { 'data-dir': '' }, words });
    expect([host.dataFolder, engine.open.mock.calls]).toEqual([folder, [[[resolve('a.m'), resolve('b c.csv')]]]]);
  });

  test('an account with no Documents folder starts, and its dialogs open at home', async () => {
    const getPath = (name) => (name === 'home' ? '/home' : expect.unreachable(`Failed to get '${name}' path`));
    const { host } = await launch({ beforeReady: () => (electron.app.getPath = getPath) });
    electron.dialog.showOpenDialog.mockResolvedValue({ canceled: true });
    await host.dialogs.open({ title: '', filters: [] });
    expect(electron.dialog.showOpenDialog.mock.lastCall[1].defaultPath).toBe('/home');
  });

  test('--no-sandbox from a launcher is not half undone, and is told', async () => {
    const told = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => told.mockRestore());
    const { window } = await launch({ switches: { 'data-dir': scratchFolder(), 'no-sandbox': '' } });
    expect(electron.app.enableSandbox).not.toHaveBeenCalled();
    expect(told).toHaveBeenCalledWith(expect.stringMatching(/sandbox is off/));
    expect(window.options.webPreferences).toMatchObject({ contextIsolation: true, nodeIntegration: false });
  });

  test('a second instance hands over its files and opens no window', async () => {
    newProcess({ firstInstance: false, words: ['--flag', 'north.gridsieve'] });
    startShell(vi.fn());
    electron.app.becomeReady();
    await settle();
    expect([electron.app.quit.mock.calls.length, electron.windows.length]).toEqual([1, 0]);
    const [handedOver] = electron.app.requestSingleInstanceLock.mock.lastCall;

    const { window, engine } = await launch();
    window.minimized = true;
    electron.app.emit('second-instance', {}, [], '/', handedOver);
    await settle();
    expect([window.minimized, engine.open.mock.calls]).toEqual([false, [[[resolve('north.gridsieve')]]]]);
  });

  test('files named at launch, or sent by macOS before the app is ready, are opened', async () => {
    const beforeReady = () => goesThrough(electron.app, 'open-file', {}, '/data/south.gridsieve');
    const { engine } = await launch({ words: ['case.m', 'scada.csv'], beforeReady });
    expect(engine.open.mock.calls.flat()).toEqual([
      [resolve('case.m'), resolve('scada.csv')],
      ['/data/south.gridsieve'],
    ]);
  });

  test('an engine that cannot start, or a data folder that cannot be made, is reported', async () => {
    const folder = newProcess();
    startShell(() => Promise.reject(new Error('no memory')));
    electron.app.becomeReady();
    await settle();
    expect([electron.dialog.showErrorBox.mock.lastCall[1], electron.app.exit.mock.lastCall]).toEqual([
      'no memory',
      [1],
    ]);

    writeFileSync(join(folder, 'file'), '');
    newProcess({ folder: join(folder, 'file') });
    startShell(vi.fn());
    expect(electron.dialog.showErrorBox.mock.lastCall[1]).toMatch(/cannot keep its files here.*--data-dir/);
  });

  test('the window comes back where it was, or onto the screen that is left', async () => {
    const workAreas = [
      { x: 0, y: 0, width: 1280, height: 760 },
      { x: 1280, y: 0, width: 2560, height: 1400 },
    ];
    const { folder, window } = await launch({ workAreas });
    expect(window.bounds).toEqual(workAreas[0]);
    Object.assign(window, { bounds: { x: 1500, y: 100, width: 1000, height: 1200 }, maximized: true }).close();
    await settle();
    expect((await launch({ folder, workAreas })).window).toMatchObject({ bounds: window.bounds, maximized: true });
    const undocked = await launch({ folder, workAreas: [workAreas[0]] });
    expect(undocked.window.bounds).toEqual({ x: 280, y: 0, width: 1000, height: 760 });
    writeFileSync(join(folder, 'window.json'), '{"formatVersion":1,"bounds":{"x":');
    expect((await launch({ folder })).window.bounds).toEqual({ x: 240, y: 70, width: 1440, height: 900 });
  });
});

describe('menus, dialogs and the taskbar', () => {
  test('each menu item has its own command and keys', async () => {
    const { engine, status } = await launch();
    for (const item of menuItems()) item.click?.();
    await settle();
    const [commands, keys] = [engine.command.mock.calls.flat(), menuItems().flatMap((item) => item.accelerator ?? [])];
    expect(commands).toEqual(
      expect.arrayContaining(['open', 'save', 'run', 'cancel', 'export-report', 'view:results']),
    );
    expect([new Set(commands).size, new Set(keys).size]).toEqual([commands.length, keys.length]);

    status({ recent: ['/data/R&D.gridsieve'] });
    engine.open.mockRejectedValue(new Error('It is gone.'));
    menuItem('/data/R&&D.gridsieve').click();
    await settle();
    expect(engine.open).toHaveBeenCalledWith(['/data/R&D.gridsieve']);
    expect(electron.dialog.showMessageBox.mock.lastCall[1].detail).toBe('It is gone.');
  });

  test('a run shows in the taskbar and keeps the machine awake, without rebuilding the menu as it goes', async () => {
    const { window, status } = await launch();
    status({ progress: 0 });
    const menusBuilt = electron.Menu.setApplicationMenu.mock.calls.length;
    status({ progress: 0.4 });
    expect(electron.Menu.setApplicationMenu).toHaveBeenCalledTimes(menusBuilt);
    expect([menuItem('Run').enabled, menuItem('Cancel').enabled]).toEqual([false, true]);
    status({ unsaved: true });
    expect(window.setProgressBar.mock.calls.flat()).toEqual([-1, 0, 0.4, -1]);
    expect(window.setTitle).toHaveBeenLastCalledWith('• North – gridsieve');
    expect([electron.powerSaveBlocker.start.mock.calls.length, electron.powerSaveBlocker.stop.mock.calls]).toEqual([
      1,
      [[0]],
    ]);
  });

  test('file dialogs and exports start where the last one ended, and a cancel gives nothing', async () => {
    const { host, window } = await launch();
    const request = { title: 'Choose', filters: [], multiple: true, defaultPath: 'North.gridsieve' };
    electron.dialog.showOpenDialog.mockResolvedValue({ canceled: false, filePaths: ['/data/a.csv'] });
    expect(await host.dialogs.open(request)).toEqual(['/data/a.csv']);
    expect(electron.dialog.showOpenDialog.mock.lastCall[1].properties).toContain('multiSelections');
    electron.dialog.showSaveDialog.mockResolvedValue({ canceled: true, filePath: '' });
    expect(await host.dialogs.save(request)).toBeUndefined();
    expect(electron.dialog.showSaveDialog.mock.lastCall[1].defaultPath).toBe(join('/data', 'North.gridsieve'));

    const download = Object.assign(new EventEmitter(), {
      getFilename: () => 'state.csv',
      setSaveDialogOptions: vi.fn(),
    });
    window.webContents.session.emit('will-download', {}, download);
    expect(download.setSaveDialogOptions.mock.lastCall[0].defaultPath).toBe(join('/data', 'state.csv'));
    download.emit('done', {}, 'interrupted');
    expect(electron.dialog.showMessageBox.mock.lastCall[1].message).toBe('state.csv was not written.');
  });

  test('a page that crashed can be reloaded', async () => {
    const { window } = await launch();
    answerWith('Reload');
    window.webContents.emit('render-process-gone', {}, { reason: 'oom' });
    await settle();
    expect(window.reload).toHaveBeenCalled();
  });
});

describe('closing', () => {
  test.each([
    [{}, [], undefined, true],
    [{ progress: 0.5 }, ['Keep Running'], undefined, false],
    [{ progress: 0.5, unsaved: true }, ['Quit', 'Cancel'], undefined, false],
    [{ unsaved: true }, ['Don’t Save'], undefined, true],
    [{ unsaved: true }, ['Save'], true, true],
    [{ unsaved: true }, ['Save'], false, false],
    [{ unsaved: true }, ['Save'], new Error('The disk is full.'), false],
  ])('with %j, answering %j, and a save that gives %s, it closes: %s', async (state, answers, saved, closes) => {
    const { window, engine, status } = await launch();
    status(state);
    answerWith(...answers);
    engine.save.mockImplementation(() => (saved instanceof Error ? Promise.reject(saved) : Promise.resolve(saved)));
    window.close();
    await settle();
    expect([window.destroyed, engine.save.mock.calls.length]).toEqual([closes, saved === undefined ? 0 : 1]);
  });

  test('the process ends only once the engine has', async () => {
    const { window, engine, status } = await launch();
    let finish;
    engine.close.mockReturnValue(new Promise((done) => (finish = done)));
    window.close();
    await settle();
    status({ progress: null });
    expect(electron.app.exit).not.toHaveBeenCalled();
    finish();
    await settle();
    expect(electron.app.exit).toHaveBeenCalledWith(0);
  });
});

test('Windows shuts down at once with nothing at risk, and otherwise waits for the question', async () => {
  const { window, engine, status } = await launch();
  const shutsDown = () => goesThrough(window, 'query-session-end', { reasons: ['shutdown'] });
  expect(shutsDown()).toBe(true);
  status({ progress: 0.5 });
  answerWith('Keep Running');
  expect(shutsDown()).toBe(false);
  await settle();
  expect(window.destroyed).toBe(false);
  status({ unsaved: true });
  answerWith('Save');
  expect([shutsDown(), shutsDown()]).toEqual([false, false]);
  await settle();
  expect([engine.save.mock.calls.length, window.destroyed]).toEqual([1, true]);
});
