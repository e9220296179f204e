import { app, protocol, session, type WebPreferences } from 'electron';
import type { Handler } from '../serve/site';

const SCHEME = 'app';
export const PAGE_URL = `${SCHEME}://gridsieve/`;

export const isOwnUrl = (url: string): boolean => url.startsWith(PAGE_URL);

export const LOCKED_PREFERENCES: WebPreferences = {
  contextIsolation: true,
  sandbox: true,
  nodeIntegration: false,
  webviewTag: false,
  spellcheck: false,
};

/** For the button that copies a run's command. */
const isPermitted = (permission: string): boolean => permission === 'clipboard-sanitized-write';

/** The part of the lockdown that Electron accepts only before it is ready. */
export function lockDownEarly(): void {
  // The AppImage's launcher passes this flag where the system forbids user namespaces. `enableSandbox` would strip it
  // when Chromium has started its first processes without a sandbox, and leave neither state.
  if (app.commandLine.hasSwitch('no-sandbox'))
    console.error('gridsieve was started with --no-sandbox, so Chromium’s sandbox is off.');
  else app.enableSandbox();
  // Chromium's own traffic, such as proxy discovery, passes no session. Node's sockets, and so a cluster, are unaffected.
  app.commandLine.appendSwitch('no-proxy-server');
  app.commandLine.appendSwitch('host-resolver-rules', 'MAP * ~NOTFOUND');
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true, supportFetchAPI: true, stream: true } },
  ]);
  app.on('web-contents-created', (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
    contents.on('will-attach-webview', (event) => event.preventDefault());
    contents.on('will-frame-navigate', (event) => {
      // `location.reload()` is a navigation too.
      if (event.url !== PAGE_URL) event.preventDefault();
    });
  });
}

/** Makes `answer` the only thing that the window can reach. */
export function serveOnlyFrom(answer: Handler): void {
  const { defaultSession } = session;
  // The spell checker would download its dictionaries.
  defaultSession.setSpellCheckerEnabled(false);
  defaultSession.setSpellCheckerLanguages([]);
  defaultSession.setPermissionCheckHandler((_contents, permission) => isPermitted(permission));
  defaultSession.setPermissionRequestHandler((_contents, permission, reply) => reply(isPermitted(permission)));
  defaultSession.webRequest.onBeforeRequest(({ url }, reply) =>
    reply({ cancel: !isOwnUrl(url) && !/^(blob|data|devtools):/.test(url) }),
  );
  protocol.handle(SCHEME, (request) => (isOwnUrl(request.url) ? answer(request) : new Response(null, { status: 404 })));
}
