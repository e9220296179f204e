import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { IANAZone } from 'luxon';
import { z } from 'zod';
import { writeFilesAtomically } from '../formats/output/files';

/** The version is in the name, so that two releases never overwrite each other's. */
const FILE_NAME = 'preferences-1.json';
const MOST_RECENT = 12;

export const timeZoneSchema = z.string().refine((zone) => IANAZone.isValidZone(zone), 'there is no such time zone');

const schema = z.object({
  theme: z.enum(['light', 'dark']).nullable().catch(null),
  /** Of the times on screen and in the report. */
  timeZone: timeZoneSchema.catch('UTC'),
  /** Never holds a password. */
  redisUrl: z.string().catch(''),
  /** Newest first. `inputs` are the files that the user gave each study, which it may therefore read again. */
  recent: z.object({ path: z.string(), usedMs: z.number(), inputs: z.string().array() }).array().catch([]),
});
type Values = z.output<typeof schema>;

/** What the app remembers between launches. Losing it loses no work, so what cannot be read starts afresh. */
export class Preferences {
  private writing: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly folder: string,
    public values: Values,
  ) {}

  static async load(dataFolder: string): Promise<Preferences> {
    const values = await readFile(join(dataFolder, FILE_NAME), 'utf8')
      .then((text) => schema.parse(JSON.parse(text)))
      .catch(() => schema.parse({}));
    return new Preferences(dataFolder, values);
  }

  change(changes: Partial<Values>): Promise<void> {
    this.values = { ...this.values, ...changes };
    const written = this.writing.then(() =>
      writeFilesAtomically(this.folder, { [FILE_NAME]: JSON.stringify(this.values, null, 2) }),
    );
    this.writing = written.catch(() => {});
    return written;
  }

  remember(path: string, inputs: string[]): Promise<void> {
    const others = this.values.recent.filter((study) => study.path !== path);
    return this.change({ recent: [{ path, usedMs: Date.now(), inputs }, ...others].slice(0, MOST_RECENT) });
  }

  forget(path: string): Promise<void> {
    return this.change({ recent: this.values.recent.filter((study) => study.path !== path) });
  }

  get givenInputs(): string[] {
    return this.values.recent.flatMap((study) => study.inputs);
  }
}
