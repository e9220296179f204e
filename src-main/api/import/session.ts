import { CancelledError } from '../../../src-workers/errors';
import { readHistory } from '../../formats/history';
import { assembleInputs, type ReadMeasurements, type ReadNetwork, withStatusTags } from '../../study/inputs';
import { type MetersFile, readMetersFile } from '../../formats/meters/read';
import { readNetworkFile } from '../../formats/network';
import type { StudyInputs } from '../../study/types';
import type { Services } from '../services';
import { inputsKey, isReadable } from '../study';
import { Latest } from './latest';

export interface ReadFiles {
  /** The study's `inputsKey` when they were read. */
  key: string;
  network: ReadNetwork;
  measurements: ReadMeasurements;
  metersFile?: MetersFile;
}

/** The open study's files as they were read. Each is read again only when it, or how it is read, changes. */
export class ImportSession {
  private readonly networks = new Latest<ReadNetwork>();
  private readonly metersFiles = new Latest<MetersFile>();
  private readonly histories = new Latest<ReadMeasurements>(({ history }) => history.close());
  private assembled?: { from: ReadFiles; pseudoLoads?: boolean; inputs: StudyInputs };

  constructor(private readonly services: Services) {}

  async network(): Promise<ReadNetwork | undefined> {
    const { workspace } = this.services;
    const [{ network }, { encoding }] = [workspace.paths(), workspace.importOptions];
    if (!network) return undefined;
    return this.networks.get([this.contentOf('network'), encoding], () => readNetworkFile(network, encoding));
  }

  async metersFile(): Promise<MetersFile | undefined> {
    const { workspace } = this.services;
    const [{ meters }, { encoding, decimal }] = [workspace.paths(), workspace.importOptions];
    if (!meters) return undefined;
    const key = [this.contentOf('meters'), encoding, decimal];
    return this.metersFiles.get(key, () => readMetersFile(meters, { encoding, decimal }));
  }

  measurements(): Promise<ReadMeasurements | undefined> {
    const { workspace, activity } = this.services;
    return this.whileUnchanged(async () => {
      // A faulty meters.csv is reported by itself, and need not hide the measurements.
      const rows = (await this.metersFile().catch(() => undefined))?.rows ?? [];
      const [paths, options] = [workspace.paths().measurements, withStatusTags(workspace.importOptions, rows)];
      if (paths.length === 0) return void (await this.histories.clear());
      return this.histories.get([this.contentOf('measurements'), options], (signal) =>
        activity.quietly((job) => readHistory(job, paths, options), signal),
      );
    });
  }

  /** All the files, from one state of the study. Throws if the network or the measurements are lacking. */
  files(): Promise<ReadFiles> {
    const { workspace } = this.services;
    return this.whileUnchanged(async () => {
      workspace.completePaths();
      const key = inputsKey(workspace.study);
      const [network, metersFile, measurements] = await Promise.all([
        this.network(),
        this.metersFile(),
        this.measurements(),
      ]);
      if (!network || !measurements) throw new CancelledError();
      return { key, network, measurements, metersFile };
    });
  }

  async inputs(): Promise<StudyInputs> {
    const from = await this.files();
    const { pseudoLoads } = this.services.workspace.study.choices;
    if (!this.assembled || !areSame(this.assembled.from, from) || this.assembled.pseudoLoads !== pseudoLoads)
      this.assembled = {
        from,
        pseudoLoads,
        inputs: assembleInputs(from.network, from.measurements, from.metersFile, pseudoLoads),
      };
    return this.assembled.inputs;
  }

  close(): Promise<void> {
    return this.histories.clear();
  }

  private contentOf(role: string): string[][] {
    const inputs = this.services.workspace.study.inputs.filter((input) => input.role === role && isReadable(input));
    return inputs.map(({ path, sha256 }) => [path, sha256]);
  }

  /** Starts again if the study's inputs changed meanwhile, since the outcome, or the failure, is then out of date. */
  private async whileUnchanged<Result>(read: () => Promise<Result>): Promise<Result> {
    const state = (): string =>
      JSON.stringify([inputsKey(this.services.workspace.study), this.services.workspace.paths()]);
    for (;;) {
      const before = state();
      const outcome = read();
      await outcome.catch(() => {});
      if (state() === before) return outcome;
    }
  }
}

export const areSame = (a: ReadFiles, b: ReadFiles): boolean =>
  a.network === b.network && a.measurements === b.measurements && a.metersFile === b.metersFile;

const sessions = new WeakMap<Services, ImportSession>();

export function sessionOf(services: Services): ImportSession {
  if (!sessions.has(services)) sessions.set(services, new ImportSession(services));
  return sessions.get(services) as ImportSession;
}

/** The inputs of a run. The session keeps the history, and closes it. */
export const studyInputs = (services: Services): Promise<StudyInputs> => sessionOf(services).inputs();
