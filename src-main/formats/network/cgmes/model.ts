import { InputError } from '../../../../src-workers/errors';
import type { Place } from '../builder';
import { groupedBy } from '../groups';

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const byName = new Intl.Collator('en', { numeric: true });

/** An object of the Common Information Model, with what every profile says of it. */
export class CimObject {
  /** Its class, such as `ACLineSegment`. */
  type = '';
  /** Whether a file defines it, where others only add to it. */
  isDefined = false;
  file = '';
  line = 0;
  /** By the property's name without its class. A reference holds the other's id, and an enumeration its last word. */
  readonly values = new Map<string, string>();

  constructor(
    readonly id: string,
    private readonly model: CimModel,
  ) {}

  get name(): string {
    return this.text('name').replace(/\s+/g, ' ');
  }

  get identity(): { uid: string; name?: string } {
    return { uid: this.text('mRID') || this.id, ...(this.name && { name: this.name }) };
  }

  readonly place: Place = () => `${this.file}, line ${this.line} (${this.type} ${this.name || this.id})`;

  fault(problem: string, remedy = 'Correct the model, or export it again.'): InputError {
    return new InputError(this.place(), problem, remedy);
  }

  text(property: string): string {
    return this.values.get(property) ?? '';
  }

  optional(property: string): number | undefined {
    const text = this.text(property);
    if (text === '' || /^nan$/i.test(text)) return undefined;
    if (NUMBER.test(text) && Number.isFinite(Number(text))) return Number(text);
    throw this.fault(`its ${property} is "${text.slice(0, 40)}", not a number`);
  }

  number(property: string): number {
    const value = this.optional(property);
    if (value === undefined) throw this.fault(`it has no ${property}`);
    return value;
  }

  flag(property: string): boolean | undefined {
    const text = this.text(property).toLowerCase();
    if (text === '') return undefined;
    if (/^(true|false|0|1)$/.test(text)) return text === 'true' || text === '1';
    throw this.fault(`its ${property} is "${text.slice(0, 40)}", not true or false`);
  }

  /** What a property refers to, if the files hold that. */
  get(property: string): CimObject | undefined {
    return this.model.objects.get(this.text(property));
  }

  /** The same, where a reference that leads nowhere means that a file is lacking. */
  follow(property: string): CimObject | undefined {
    const target = this.get(property);
    if (target || this.text(property) === '') return target;
    throw this.fault(
      `its ${property} ${this.text(property).slice(0, 60)} is in none of the files`,
      'Give the boundary set (EQ_BD and TP_BD) with the model, and every EQ and TP file of it.',
    );
  }

  /** The objects of a class whose `property` refers to this one. */
  referrers(type: string, property: string): CimObject[] {
    return this.model.index(type, property).get(this.id) ?? [];
  }
}

/** The objects of all the files of a CGMES set. */
export class CimModel {
  readonly objects = new Map<string, CimObject>();
  /** What each file says of itself. */
  readonly headers: { file: string; profiles: string; scenarioTime: string }[] = [];
  /** Properties to which two files give different values. */
  readonly conflicts: string[] = [];
  private byType?: Map<string, CimObject[]>;
  private readonly indices = new Map<string, Map<string, CimObject[]>>();

  all(type: string): CimObject[] {
    this.byType ??= groupedBy(this.objects.values(), (object) => object.type);
    return this.byType.get(type) ?? [];
  }

  index(type: string, property: string): Map<string, CimObject[]> {
    const key = `${type}.${property}`;
    const index = this.indices.get(key) ?? groupedBy(this.all(type), (object) => object.text(property));
    this.indices.set(key, index);
    return index;
  }
}

/** By name and then by id, so that numbers do not depend on the order of the files or of their contents. */
export function sorted(objects: CimObject[]): CimObject[] {
  return objects
    .map((object) => ({ object, name: object.name }))
    .sort((one, other) => byName.compare(one.name, other.name) || (one.object.id < other.object.id ? -1 : 1))
    .map(({ object }) => object);
}
