import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import { InputError } from '../../src-workers/errors';
import type { ImportOptions } from '../formats/history/types';
import { isNetworkPart } from '../formats/network';
import type { InputRole } from '../saved-study/schema';
import type { Activity } from './activity';
import type { GivenFiles } from './given-files';
import { emptyStudy, isReadable, lookAgain, newInput, type Study, type StudyInput, UNTITLED } from './study';

/** The names of the tables that are made of the readings in a network file. */
export const OWN_READINGS = { measurements: 'readings in the network.csv', meters: 'meters in the network.csv' };

const isOwnReadings = ({ path }: StudyInput): boolean => Object.values(OWN_READINGS).includes(basename(path));

const closeRuns = (study: Study): Promise<unknown> => Promise.all(study.runs.map((run) => run.table.close()));

/** The open study, and every change to it. */
export class Workspace {
  study = emptyStudy();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly activity: Activity,
    private readonly files: GivenFiles,
    private readonly onChange: () => void,
  ) {}

  /** Changes take turns, so that a save never sees half of one. */
  inTurn<Result>(work: (study: Study) => Result | Promise<Result>): Promise<Result> {
    const done = this.queue.then(async () => {
      try {
        return await work(this.study);
      } finally {
        this.activity.workers = this.study.workers ?? availableParallelism();
        this.onChange();
      }
    });
    this.queue = done.catch(() => {});
    return done;
  }

  /** A change that a save would keep. */
  edit(change: (study: Study) => unknown): Promise<void> {
    return this.inTurn(async (study) => {
      await change(study);
      study.unsaved = true;
    });
  }

  replace(make: () => Study | Promise<Study>): Promise<void> {
    return this.inTurn(async (old) => {
      this.activity.requireIdle();
      this.study = await make();
      this.activity.monitor = null;
      await closeRuns(old);
    });
  }

  /** Measurements and CGMES files add to those there are, unless one has the same name or content. Others replace. */
  addInput(role: InputRole, path: string, edited = false): Promise<void> {
    return this.editInputs(async (study) => {
      const added: StudyInput = { ...(await newInput(role, path)), edited };
      const standsIn = (input: StudyInput): boolean =>
        basename(input.path) === basename(path) && (!isReadable(input) || this.files.isCopy(path));
      const addsTo = (input: StudyInput): boolean =>
        role === 'measurements' || (role === 'network' && isNetworkPart(path) && isNetworkPart(input.path));
      const isReplaced = (input: StudyInput): boolean =>
        input.role === role &&
        (!addsTo(input) || input.path === path || input.sha256 === added.sha256 || standsIn(input));
      // What a network file brought goes with it, and gives way to the user's own measurements.
      if (role === 'network' || role === 'measurements')
        study.inputs = study.inputs.filter((input) => !isOwnReadings(input));
      const place = study.inputs.findIndex(isReplaced);
      study.inputs = study.inputs.filter((input) => !isReplaced(input));
      study.inputs.splice(place < 0 ? study.inputs.length : place, 0, added);
      if (role === 'network' && study.name === UNTITLED) study.name = basename(path).replace(/\.\w+(\.gz)?$/, '');
    });
  }

  removeInput(index: number): Promise<void> {
    return this.editInputs((study) => study.inputs.splice(index, 1));
  }

  /** Makes a table that was edited in the app the study's meters.csv. The user's own file is never written to. */
  async useMeters(csvText: string): Promise<void> {
    await this.addInput('meters', await this.files.keepCopy('meters.csv', [Buffer.from(csvText)]), true);
  }

  get importOptions(): ImportOptions {
    return this.study.importOptions;
  }

  setImportOptions(options: ImportOptions): Promise<void> {
    return this.editInputs((study) => (study.importOptions = options));
  }

  /** The inputs that may be read. */
  paths(): { network?: string[]; measurements: string[]; meters?: string; calibration?: string; truth?: string } {
    const of = (role: InputRole): string[] =>
      this.study.inputs.filter((input) => input.role === role && isReadable(input)).map((input) => input.path);
    return {
      network: of('network').length > 0 ? of('network') : undefined,
      measurements: of('measurements'),
      meters: of('meters')[0],
      calibration: of('calibration')[0],
      truth: of('truth')[0],
    };
  }

  /** The inputs of a run, none of which may be lacking. */
  completePaths(): { network: string[]; measurements: string[]; meters?: string } {
    const lost = this.study.inputs.find((input) => input.role !== 'truth' && !isReadable(input));
    if (lost)
      throw new InputError(
        basename(lost.path),
        'the study needs it, and does not have it',
        'Choose it again, or remove it.',
      );
    const { network, measurements, meters } = this.paths();
    if (!network)
      throw new InputError('Network', 'there is none yet', 'Choose a MATPOWER, PSS/E, CGMES or pandapower file.');
    if (measurements.length === 0) throw new InputError('Measurements', 'there are none yet', 'Choose a SCADA export.');
    return { network, measurements, meters };
  }

  /** Notices inputs that have changed or gone since they were given. */
  lookAtInputs(): Promise<void> {
    return this.inTurn(async (study) => {
      if (!this.activity.busy) study.inputs = await Promise.all(study.inputs.map(lookAgain));
    });
  }

  async close(): Promise<void> {
    await this.inTurn(closeRuns);
  }

  private editInputs(change: (study: Study) => unknown): Promise<void> {
    return this.edit((study) => {
      this.activity.requireIdle();
      return change(study);
    });
  }
}
