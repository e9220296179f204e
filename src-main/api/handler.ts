import { mkdir } from 'node:fs/promises';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { removeLeftovers } from '../formats/output/temporary';
import { Activity } from './activity';
import { Changes } from './changes';
import { correctionRoutes } from './corrections';
import { fileRoutes } from './file-routes';
import { frameRoutes } from './frame-routes';
import { GivenFiles } from './given-files';
import type { App, Host } from './host';
import { importRoutes } from './import/routes';
import { sessionOf } from './import/session';
import { Preferences } from './preferences';
import { namingFiles, problemOf } from './problems';
import { resultRoutes } from './result-routes';
import { runRoutes } from './run-routes';
import { saveStudy } from './saving';
import type { Services } from './services';
import { studiesRoutes } from './studies-routes';
import { studyRoutes } from './study-routes';
import { appStatus } from './study-view';
import { Workspace } from './workspace';

/** All that the window can ask. */
function createRoutes(services: Services) {
  return new Hono()
    .basePath('/api')
    .route('/', frameRoutes(services))
    .route('/', runRoutes(services))
    .route('/results', resultRoutes(services))
    .route('/corrections', correctionRoutes(services))
    .route('/studies', studiesRoutes(services))
    .route('/files', fileRoutes(services))
    .route('/import', importRoutes(services))
    .route('/study', studyRoutes(services));
}
export type Routes = ReturnType<typeof createRoutes>;

async function createServices(host: Host): Promise<Services> {
  await mkdir(host.dataFolder, { recursive: true });
  const preferences = await Preferences.load(host.dataFolder);
  const files = new GivenFiles(host.dataFolder);
  await files.prune(preferences.givenInputs);
  await removeLeftovers();
  let lastStatus = '';
  const tellHost = (): void => {
    const status = appStatus(services);
    if (JSON.stringify(status) === lastStatus) return;
    lastStatus = JSON.stringify(status);
    host.onStatus?.(status);
  };
  const changes = new Changes(tellHost);
  const activity = new Activity(() => changes.notify(), tellHost);
  const workspace = new Workspace(activity, files, () => changes.notify());
  const services: Services = { host, files, preferences, activity, workspace, changes, secrets: { redisPassword: '' } };
  tellHost();
  return services;
}

export async function createApp(host: Host): Promise<App> {
  const services = await createServices(host);
  const { files, activity, workspace, changes } = services;
  // A fault in the user's file is an answer that the window expects, not a failed request for a browser to log.
  const routes = createRoutes(services).onError((error, c) =>
    error instanceof HTTPException
      ? c.json({ place: 'The request', problem: error.message, remedy: 'Reload the window.' }, error.status, {
          'Gridsieve-Problem': 'request',
        })
      : c.json(namingFiles(problemOf(error), workspace.study.inputs), 200, { 'Gridsieve-Problem': 'input' }),
  );
  const give: App['give'] = (paths) => Promise.all(paths.map((path) => files.give(path)));
  return {
    fetch: async (request) => routes.fetch(request),
    command: (command) => changes.send(command),
    give,
    open: async (paths) => changes.send({ dropped: await give(paths) }),
    save: () => saveStudy(services, {}),
    async close() {
      changes.release();
      await activity.close();
      await sessionOf(services).close();
      await workspace.close();
    },
  };
}
