import type { FilePurpose } from '../../src-main/api/file-routes';
import type { DesktopBridge, GivenFile } from '../../src-main/api/host';
import { answered, api, call, ProblemError } from './api';
import { app } from './app.svelte';

declare global {
  interface Window {
    gridsieveDesktop?: DesktopBridge;
  }
}

/** Hands dropped or picked files to the handler: by their paths in the desktop shell, and as copies in a browser. */
export async function giveFiles(files: File[]): Promise<GivenFile[]> {
  const given = await window.gridsieveDesktop?.giveDropped(files);
  if (given?.length === files.length) return given;
  const upload = async (file: File): Promise<GivenFile> => {
    // A folder arrives as a file that cannot be read.
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => Promise.reject(unreadable(file)));
    const request = fetch(`/api/files/upload?name=${encodeURIComponent(file.name)}`, { method: 'POST', body: file });
    return (await (await answered(request)).json()) as GivenFile;
  };
  return Promise.all(files.map(upload));
}

const unreadable = ({ name }: File): ProblemError =>
  new ProblemError({
    place: name,
    problem: 'it cannot be read',
    remedy: 'If it is a folder, give the files inside it.',
  });

function pickInBrowser(purpose: FilePurpose): Promise<File[]> {
  const input = Object.assign(document.createElement('input'), {
    type: 'file',
    multiple: purpose === 'measurements' || purpose === 'network',
    accept: purpose === 'study' ? '.gridsieve' : '',
  });
  return new Promise((resolve) => {
    input.onchange = input.oncancel = () => resolve([...(input.files ?? [])]);
    input.click();
  });
}

/** Empty when the user cancels. */
export async function chooseFiles(purpose: FilePurpose): Promise<GivenFile[]> {
  if (app.view.hasDialogs) return call(api.files.choose.$post({ json: { purpose } }));
  return giveFiles(await pickInBrowser(purpose));
}
