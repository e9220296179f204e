import { createApp } from '../api/handler';
import { prepareDataFolder } from './data-folder';
import { listenOnLoopback } from './server';
import { createSite } from './site';
import { stopRequested } from './stop-request';

/** The address is the only line on stdout, for a script to read. */
export async function serveUntilStopped(port: number, dataFolder: string | undefined): Promise<void> {
  const stopping = stopRequested();
  const app = await createApp({ dataFolder: prepareDataFolder(dataFolder) });
  try {
    const server = await listenOnLoopback(await createSite((request) => app.fetch(request)), port);
    console.error('Open this address in a browser on this machine. Ctrl-C stops gridsieve.');
    console.log(server.address);
    await stopping;
    await server.close();
  } finally {
    await app.close();
  }
}
