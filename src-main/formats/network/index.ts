import { readFile } from 'node:fs/promises';
import { parse } from 'node:path';
import type { Network } from '../../../src-workers/network/model';
import { parseMatpower } from './matpower';

/** Reads the text of a network file. `file` names the network, and the place of any fault. */
export function parseNetwork(text: string, file: string): Network {
  return parseMatpower(text.replace(/\r+\n?/g, '\n'), file, parse(file).name);
}

export async function readNetwork(path: string): Promise<Network> {
  return parseNetwork(new TextDecoder().decode(await readFile(path)), path);
}
