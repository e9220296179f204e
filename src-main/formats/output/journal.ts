import { existsSync } from 'node:fs';
import { type FileHandle, mkdir, open, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../../src-workers/errors';
import { allEnded } from '../../pool/together';
import { type FileContent, writeDurably } from './files';
import { identityOf } from './identity';
import { discard, HeldFileError, moveIntoPlace, renamePatiently } from './into-place';
import { isRunning } from './temporary';

const FOLDER = '.gridsieve-partial';
const [CHECKPOINT, OWNER] = ['checkpoint.json', 'owner.pid'];
const FORMAT_VERSION = 1;
/** The disk is set to work on a file when this much of it waits, so that a checkpoint finds little left to do. */
const FLUSH_BYTES = 2 ** 25;

interface Checkpoint<State> {
  formatVersion: number;
  /** Identifies the inputs and settings. */
  fingerprint: string;
  /** The bytes of each file that belong to finished work. */
  lengths: Record<string, number>;
  state: State;
  /** Set once all is written: the files that are to be moved into place. */
  publishing?: string[];
}

const foldersInUse = new Set<string>();

/**
 * Files that grow in a hidden folder beside their final place. A checkpoint records how much of each is finished, so a
 * run that is killed at any moment can be cut back to it and go on.
 */
export class Journal<State> {
  private readonly work: string;
  private readonly files = new Map<string, FileHandle>();
  private readonly waitingBytes = new Map<FileHandle, number>();
  /** The flush that is under way, or that failed: the system reports a failure only once. */
  private flushing?: Promise<void>;
  private identity = '';
  private saved?: Checkpoint<State>;

  constructor(
    private readonly folder: string,
    private readonly fingerprint: string,
    /** What an earlier release made of the same inputs and settings. */
    private readonly earlierFingerprint?: string,
  ) {
    this.work = join(folder, FOLDER);
  }

  /** The state at the last checkpoint. */
  get state(): State | undefined {
    return this.saved?.state;
  }

  /** Whether the work that is resumed was begun by an earlier release. */
  get isOfEarlierRelease(): boolean {
    return this.saved !== undefined && this.saved.fingerprint !== this.fingerprint;
  }

  /** Whether only `publish` is left to do. */
  get complete(): boolean {
    return this.saved?.publishing !== undefined;
  }

  /** Opens the files for appending. Without `resume` it starts afresh, and tells whether that discarded finished work. */
  async open(names: readonly string[], resume: boolean): Promise<boolean> {
    await mkdir(this.work, { recursive: true });
    const owner = Number(await readFile(this.path(OWNER), 'utf8').catch(() => '0'));
    this.identity = (await identityOf(this.work)) ?? this.work;
    if ((owner !== process.pid && isRunning(owner)) || foldersInUse.has(this.identity)) {
      const remedy = `Wait for it, or use another --out. If that process is not gridsieve, delete ${this.path(OWNER)}.`;
      throw new InputError(this.folder, `another run (process ${owner}) is writing there`, remedy);
    }
    const earlier = existsSync(this.path(CHECKPOINT));
    if (earlier && resume) this.saved = await this.readCheckpoint();
    else await rm(this.path(CHECKPOINT), { force: true });
    await writeFile(this.path(OWNER), String(process.pid));
    for (const name of this.complete ? [] : names) {
      const file = await open(this.path(name), existsSync(this.path(name)) ? 'r+' : 'w');
      await file.truncate(this.saved?.lengths[name] ?? 0).finally(() => file.close());
      this.files.set(name, await open(this.path(name), 'a'));
    }
    foldersInUse.add(this.identity);
    return earlier && !resume;
  }

  path(name: string): string {
    return join(this.work, name);
  }

  async append(name: string, content: string | Uint8Array): Promise<void> {
    const [file, bytes] = [
      this.files.get(name) as FileHandle,
      typeof content === 'string' ? Buffer.from(content) : content,
    ];
    // `appendFile` would come back to this thread for every half megabyte.
    for (let done = 0; done < bytes.length;) done += (await file.write(bytes, done)).bytesWritten;
    const waiting = (this.waitingBytes.get(file) ?? 0) + bytes.length;
    const flushes = waiting >= FLUSH_BYTES && !this.flushing;
    this.waitingBytes.set(file, flushes ? 0 : waiting);
    if (flushes) (this.flushing = file.datasync().then(() => (this.flushing = undefined))).catch(() => {});
  }

  /** Marks all that has been appended as finished. */
  async checkpoint(state: State): Promise<void> {
    const lengths: Record<string, number> = {};
    const flush = async ([name, file]: [string, FileHandle]): Promise<void> => {
      await file.datasync();
      lengths[name] = (await file.stat()).size;
    };
    await Promise.all([this.flushing, ...[...this.files].map(flush)]);
    const { fingerprint = this.fingerprint } = this.saved ?? {};
    await this.save({ formatVersion: FORMAT_VERSION, fingerprint, lengths, state });
  }

  /** Adds the last files, and settles which are to be published, in order. */
  async seal(names: readonly string[], lastFiles: Record<string, FileContent>): Promise<void> {
    await Promise.all([this.flushing, ...[...this.files.values()].map((file) => file.datasync())]);
    // Texts go to the disk together. What is made as it is written may need the files before it.
    const isText = (name: string): boolean => typeof lastFiles[name] === 'string';
    const write = (name: string): Promise<void> => writeDurably(this.path(name), lastFiles[name]);
    await allEnded(Object.keys(lastFiles).filter(isText).map(write));
    for (const name of Object.keys(lastFiles)) if (!isText(name)) await write(name);
    await this.save({ ...(this.saved as Checkpoint<State>), publishing: [...names, ...Object.keys(lastFiles)] });
  }

  /** The files that `seal` settled on. */
  get sealed(): readonly string[] {
    return this.saved?.publishing ?? [];
  }

  /** Moves the sealed files into place, all or none. `renamed` is as in `moveIntoPlace`. */
  async publish(renamed: Record<string, string> = {}): Promise<void> {
    await this.closeFiles();
    const left = this.sealed.filter((name) => existsSync(this.path(name)));
    try {
      await moveIntoPlace(this.work, this.folder, left, renamed);
    } catch (error) {
      // The files have been handed to the user, so nothing is left to resume.
      if (error instanceof HeldFileError) await this.forget();
      throw error;
    }
    await this.forget();
  }

  /** Keeps the hidden folder only if it holds finished work. */
  async close(): Promise<void> {
    await this.closeFiles();
    foldersInUse.delete(this.identity);
    await discard(this.saved ? this.path(OWNER) : this.work);
  }

  private async forget(): Promise<void> {
    await discard(this.path(CHECKPOINT));
    this.saved = undefined;
  }

  private async closeFiles(): Promise<void> {
    await Promise.all([...this.files.values()].map((file) => file.close()));
    this.files.clear();
  }

  private async save(checkpoint: Checkpoint<State>): Promise<void> {
    await writeDurably(this.path(`${CHECKPOINT}.tmp`), JSON.stringify(checkpoint));
    await renamePatiently(this.path(`${CHECKPOINT}.tmp`), this.path(CHECKPOINT));
    this.saved = checkpoint;
  }

  private async readCheckpoint(): Promise<Checkpoint<State>> {
    const refusal = (problem: string, remedy = 'Run without --resume to start again.'): InputError =>
      new InputError(this.work, problem, remedy);
    const checkpoint = await readFile(this.path(CHECKPOINT), 'utf8')
      .then((text) => JSON.parse(text) as Checkpoint<State> | null)
      .catch(() => null);
    if (!checkpoint?.lengths) throw refusal('the record of the interrupted run is damaged');
    const fingerprints = [this.fingerprint, this.earlierFingerprint ?? this.fingerprint];
    if (checkpoint.formatVersion !== FORMAT_VERSION || !fingerprints.includes(checkpoint.fingerprint)) {
      const remedy = 'Repeat its command with --resume, or run without --resume to start again.';
      throw refusal('the interrupted run had other files, other settings or another version of gridsieve', remedy);
    }
    for (const [name, length] of checkpoint.publishing ? [] : Object.entries(checkpoint.lengths)) {
      const { size } = await stat(this.path(name)).catch(() => ({ size: -1 }));
      if (size < length) throw refusal(`${name} is shorter than the interrupted run left it`);
    }
    return checkpoint;
  }
}
