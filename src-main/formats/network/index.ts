import { readdir } from 'node:fs/promises';
import { basename, join, parse } from 'node:path';
import { InputError } from '../../../src-workers/errors';
import type { Network } from '../../../src-workers/network/model';
import type { InputFile } from '../input-file';
import { decodeWhole, type TextFile } from '../text';
import { type ArchiveEntry, archiveEntries, isZip } from '../text/archive';
import { type ByteSource, openBytes, readWhole, withSource } from '../text/byte-source';
import { someOf } from '../wording';
import type { CimModel, RdfReader } from './cgmes';
import { parseJson, isObject } from './json';
import { parseMatpower } from './matpower';
import { Net, pandapowerNetwork, type Readings, readingsOf } from './pandapower';
import { psseNetwork, rawData, rawxData } from './psse';

export interface ReadNetwork {
  network: Network;
  /** What the file holds of measurements, as pandapower's can. */
  readings?: Readings;
  files: InputFile[];
}

/** The names of the files that hold a whole network, and of those that hold a part of a CGMES set. */
const WHOLE_NETWORK = /\.(m|rawx?|json)(\.gz)?$/i;
const CGMES_PART = /\.(xml|rdf)(\.gz)?$/i;

const FORMATS =
  'Give a MATPOWER case (.m), PSS/E data (.raw, .rawx), pandapower JSON, or the XML files or zip of a CGMES model.';

const stemOf = (file: string): string => parse(file.replace(/\.gz$/i, '')).name;

/** `\r\r\n` is one line end that was converted twice. */
const lineEndsIn = (ends: string): number => (ends.endsWith('\n') ? 1 : ends.length);

function parseText(text: string, file: string): Omit<ReadNetwork, 'files'> {
  const lines = text.includes('\r') ? text.replace(/\r+\n?/g, (ends) => '\n'.repeat(lineEndsIn(ends))) : text;
  const name = stemOf(file);
  const start = /^[ \t]*(?!@!|\/)(\S.?)/m.exec(lines)?.[1];
  if (start === undefined) throw new InputError(file, 'the file is empty', 'Copy or export it again.');
  if (start.startsWith('{')) {
    const data = parseJson(lines, file);
    if (isObject(data) && isObject(data.network))
      return { network: psseNetwork(rawxData(data.network, file), file, name) };
    const net = Net.from(data, file);
    const network = net && pandapowerNetwork(net, name);
    if (network) return { network, readings: readingsOf(net, network) };
  } else if (/^[01][\s,]/.test(start) || /\.raw(\.gz)?$/i.test(file))
    return { network: psseNetwork(rawData(lines, file), file, name) };
  else if (/\.m(\.gz)?$/i.test(file) || /\b(baseMVA|mpc)\b/.test(lines))
    return { network: parseMatpower(lines, file, name) };
  throw new InputError(file, 'this is not a network in a format that gridsieve reads', FORMATS);
}

/** Reads the text of a network in one file, whatever its name ends in. `file` names it, and the place of any fault. */
export const parseNetwork = (text: string, file: string): Network => parseText(text, file).network;

/** Without its zero bytes and its byte-order mark, UTF-16 reads as ASCII. */
const isXml = ({ start }: ByteSource): boolean =>
  /^[\s\xef\xbb\xbf\xfe\xff]*</.test(start.toString('latin1').replaceAll('\0', ''));

/** Gathers what the files hold: the parts of a CGMES model, or one whole network. */
class Gathering {
  readonly files: InputFile[] = [];
  private cgmes?: { model: CimModel; reader: RdfReader };
  private readonly wholes: (TextFile & { path: string })[] = [];

  constructor(private readonly encoding?: string) {}

  async addPath(path: string): Promise<void> {
    const names = await readdir(path).catch(() => undefined);
    if (names) {
      const parts = names.filter(isNetworkPart).sort();
      if (parts.length === 0)
        throw new InputError(path, 'this is a folder with no CGMES files', 'Name the network file in it.');
      for (const name of parts) await this.addFile(join(path, name));
    } else await this.addFile(path);
  }

  async finish(paths: string[]): Promise<ReadNetwork> {
    const { cgmes, wholes, files } = this;
    if (wholes.length + Number(Boolean(cgmes)) > 1)
      throw new InputError(
        someOf([...new Set([...wholes.map(({ path }) => path), ...paths])], 3),
        'this is more than one network',
        'Give one. Only a CGMES model comes in several files.',
      );
    const place = someOf(paths, 2);
    if (!cgmes && wholes.length === 0) throw new InputError(place, 'there is no network in it', FORMATS);
    const read = cgmes
      ? { network: (await import('./cgmes')).cgmesNetwork(cgmes.model, place, stemOf(basename(paths[0]))) }
      : parseText(wholes[0].text, wholes[0].path);
    if (read.network.buses.some((bus) => /[^ -~]/.test(bus.name)))
      read.network.notes.push(...(cgmes?.reader ?? wholes[0]).warnings);
    return { ...read, files };
  }

  private async addFile(path: string): Promise<void> {
    const sha256 = await withSource(openBytes(path), async (source) => {
      if (!isZip(source)) return this.add(source, () => openBytes(path));
      await this.addEntries(await archiveEntries(path, await readWhole(source)));
      return source.sha256();
    });
    this.files.push({ role: 'network', path, sha256 });
  }

  /** A zip also holds documents and lists, which are passed over. */
  private async addEntries(entries: ArchiveEntry[]): Promise<void> {
    const parts = entries.filter(({ name }) => CGMES_PART.test(name));
    // A second whole network is enough to refuse them.
    const wanted = parts.length > 0 ? parts : entries.filter(({ name }) => WHOLE_NETWORK.test(name)).slice(0, 2);
    for (const entry of wanted) await withSource(entry.open(), (source) => this.add(source, () => entry.open()));
  }

  /** Gives the file's checksum. */
  private async add(source: ByteSource, reopen: () => Promise<ByteSource>): Promise<string> {
    if (isXml(source) || CGMES_PART.test(source.path)) {
      const { CimModel, RdfReader } = await import('./cgmes');
      const model = this.cgmes?.model ?? new CimModel();
      this.cgmes ??= { model, reader: new RdfReader(model) };
      await this.cgmes.reader.read(source);
      return source.sha256();
    }
    let read = await decodeWhole(source);
    // The flag is there for the measurements, so it counts only where this file is not valid as it stands.
    if (this.encoding && read.warnings.length > 0)
      read = await withSource(reopen(), (again) => decodeWhole(again, this.encoding));
    this.wholes.push({ ...read, path: source.path });
    return read.sha256;
  }
}

/** Whether a file may be one of several that make up a network. */
export const isNetworkPart = (path: string): boolean => CGMES_PART.test(path) || /\.zip$/i.test(path);

/** A guess from a file's name, or from the names in a zip. */
export async function holdsNetwork(path: string): Promise<boolean> {
  const listing = async (source: ByteSource): Promise<ArchiveEntry[]> => archiveEntries(path, await readWhole(source));
  const entries = /\.zip$/i.test(path) ? await withSource(openBytes(path), listing).catch(() => []) : [{ name: path }];
  return (
    entries.some(({ name }) => WHOLE_NETWORK.test(name) || CGMES_PART.test(name)) &&
    !entries.some(({ name }) => /\.(csv|parquet|xlsx)$/i.test(name))
  );
}

/** Reads one network from its files, zips and folders. */
export async function readNetworkFile(paths: string | string[], encoding?: string): Promise<ReadNetwork> {
  const gathering = new Gathering(encoding);
  const given = [paths].flat();
  for (const path of given) await gathering.addPath(path);
  return gathering.finish(given);
}

/** Reads a MATPOWER, PSS/E or pandapower file, or the files or zips of a CGMES model. */
export async function readNetwork(path: string | string[]): Promise<Network> {
  return (await readNetworkFile(path)).network;
}
