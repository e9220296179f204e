import { parse } from 'node:path';
import { InputError } from '../../../src-workers/errors';
import type { Network } from '../../../src-workers/network/model';
import type { InputFile } from '../input-file';
import { readText } from '../text';
import { isObject, parseJson } from './json';
import { parseMatpower } from './matpower';
import { psseNetwork, rawData, rawxData } from './psse';

/** Reads the text of a network file, whatever its name ends in. `file` names the network, and the place of any fault. */
export function parseNetwork(text: string, file: string): Network {
  const lines = text.includes('\r') ? text.replace(/\r+\n?/g, (ends) => '\n'.repeat(lineEndsIn(ends))) : text;
  const { name, ext } = parse(file.replace(/\.gz$/i, ''));
  const firstLine = /^[ \t]*(?!@!|\/)\S.*/m.exec(lines)?.[0].trim();
  if (firstLine === undefined) throw new InputError(file, 'the file is empty', 'Copy or export it again.');
  if (firstLine.startsWith('{')) {
    const data = parseJson(lines, file);
    if (isObject(data) && isObject(data.network)) return psseNetwork(rawxData(data.network, file), file, name);
  } else if (/^[01][\s,]/.test(firstLine) || /^\.raw$/i.test(ext)) return psseNetwork(rawData(lines, file), file, name);
  else if (/^\.m$/i.test(ext) || /\b(baseMVA|mpc)\b/.test(lines)) return parseMatpower(lines, file, name);
  const remedy = 'Give a MATPOWER case (.m), or PSS/E RAW data (.raw, .rawx).';
  throw new InputError(file, 'this is not a network in a format that gridsieve reads', remedy);
}

/** `\r\r\n` is one line end that was converted twice. */
const lineEndsIn = (ends: string): number => (ends.endsWith('\n') ? 1 : ends.length);

export async function readNetworkFile(path: string, encoding?: string): Promise<{ network: Network; file: InputFile }> {
  let read = await readText(path);
  // The flag is there for the measurements, so it counts only where this file is not valid as it stands.
  if (encoding && read.warnings.length > 0) read = await readText(path, { encoding });
  const network = parseNetwork(read.text, path);
  if (network.buses.some((bus) => /[^ -~]/.test(bus.name))) network.notes.push(...read.warnings);
  return { network, file: { role: 'network', path, sha256: read.sha256 } };
}

export async function readNetwork(path: string): Promise<Network> {
  return (await readNetworkFile(path)).network;
}
