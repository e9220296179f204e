import sax from 'sax';
import { InputError } from '../../../../src-workers/errors';
import { type ByteSource, piecesOf } from '../../text/byte-source';
import { FALLBACK_WARNING, openUtf8, repairUtf8 } from '../../text/encoding';
import { grouped, inMegabytes, LIMITS } from '../../text/limits';
import { type CimModel, CimObject } from './model';

/** CIM/XML is three deep, and four in a header. */
const MOST_DEPTH = 16;
/** Ten times the whole of continental Europe's merged model, and about what the heap holds. */
const MOST_VALUES = 40_000_000;
const MOST_OBJECTS = 4_000_000;
const MOST_BYTES = 4 * 2 ** 30;
const STANDARD_NAMESPACE = /iec\.ch\/TC57|entsoe\.eu|ucaiug\.io/i;
const UNREAD_PROFILE = /Diagram|Dynamics/i;
const UNREAD_CLASS = /Diagram|^Curve|Schedule$|TimePoint$|^(Analog|Discrete|Accumulator)/;
const UNREAD_PROPERTY = /^(description|shortName|energyIdentCodeEic|phases|aggregate|TopologicalNodes|[rxbg]0.*)$/;

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);
/** One object is `_1f`, `#_1f` or `urn:uuid:1f`. */
const idOf = (reference: string): string => reference.trim().replace(/^(.*#|urn:uuid:)?_?/, '');
/** A copy, so that a short text does not keep the whole piece of the file in memory that it was cut from. */
const detached = (text: string): string => (text.length < 13 ? text : Buffer.from(text).toString());

function attribute({ attributes }: sax.Tag, name: string): string | undefined {
  for (const key in attributes) if (localName(key) === name) return attributes[key];
  return undefined;
}

/** Streams CIM/XML files into one model. The parser expands no entity but XML's own five, and fetches nothing. */
export class RdfReader {
  readonly warnings: string[] = [];
  private values = 0;
  private bytes = 0;

  constructor(private readonly model: CimModel) {}

  async read(source: ByteSource): Promise<void> {
    const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(source.start.toString('latin1', 0, 200))?.[1];
    const { read } = await openUtf8(
      source,
      /^(iso-8859-([1-9]|1[3-6])|windows-125[0-8])$/i.test(declared ?? '') ? declared : undefined,
    );
    const file = new RdfFile(this.model, source.path, () => {
      if (++this.values > MOST_VALUES || this.model.objects.size > MOST_OBJECTS)
        throw this.tooLarge(source, `${grouped(MOST_OBJECTS)} objects or ${grouped(MOST_VALUES)} values`);
    });
    const write = async (bytes: Buffer): Promise<void> => {
      const repaired = await repairUtf8(bytes);
      if (repaired && this.warnings.length === 0) this.warnings.push(`${source.path}: ${FALLBACK_WARNING}`);
      file.write((repaired ?? bytes).toString());
    };
    // Pieces are cut after a tag, so never inside a letter.
    let rest: Buffer[] = [];
    let restBytes = 0;
    for await (const piece of piecesOf(read)) {
      if ((this.bytes += piece.length) > MOST_BYTES) throw this.tooLarge(source, inMegabytes(MOST_BYTES));
      const end = piece.lastIndexOf('>') + 1;
      if (end > 0) await write(Buffer.concat([...rest, piece.subarray(0, end)]));
      [rest, restBytes] = end > 0 ? [[], 0] : [rest, restBytes];
      rest.push(piece.subarray(end));
      if ((restBytes += piece.length - end) > LIMITS.lineBytes)
        throw this.tooLarge(source, `${inMegabytes(LIMITS.lineBytes)} in one value`);
    }
    file.end();
  }

  private tooLarge({ path }: ByteSource, limit: string): InputError {
    return new InputError(
      path,
      `the model is past the limit of ${limit}`,
      'Give only the EQ, SSH, TP and SV files of one time.',
    );
  }
}

class RdfFile {
  private readonly parser = sax.parser(true, { strictEntities: true } as sax.SAXOptions);
  private readonly standardPrefixes = new Set<string>();
  /** The property that a tag names, or '' if it is not read. */
  private readonly properties = new Map<string, string>();
  private readonly header = { file: '', profiles: '', scenarioTime: '' };
  private depth = 0;
  private object?: CimObject;
  private isInHeader = false;
  private text = '';
  private isDone = false;

  constructor(
    private readonly model: CimModel,
    private readonly path: string,
    private readonly count: () => void,
  ) {
    const { parser } = this;
    parser.onerror = ({ message }) => {
      const remedy = 'Copy or export the file again. Entities that a file declares are not expanded.';
      throw this.fault(`the XML is damaged (${message.split('\n')[0].toLowerCase().slice(0, 80)})`, remedy);
    };
    parser.onopentag = (tag) => this.open(tag as sax.Tag);
    parser.onclosetag = (name) => this.close(name);
    parser.ontext = parser.oncdata = (text) => {
      if (this.depth === 3 && (this.text += text).length > LIMITS.lineBytes)
        throw this.fault(`a value is longer than ${inMegabytes(LIMITS.lineBytes)}`, 'Check that it is the right file.');
    };
  }

  write(text: string): void {
    if (!this.isDone) this.parser.write(text);
  }

  end(): void {
    if (!this.isDone)
      throw this.fault('the file ends inside the XML', 'It seems to be cut short. Copy or export it again.');
  }

  private fault(problem: string, remedy: string): InputError {
    return new InputError(`${this.path}, line ${this.parser.line + 1}`, problem, remedy);
  }

  private open(tag: sax.Tag): void {
    if (++this.depth > MOST_DEPTH)
      throw this.fault(`it is nested more than ${MOST_DEPTH} deep`, 'Check that it is CIM/XML.');
    if (this.depth === 1) this.openRoot(tag);
    else if (this.depth === 2) this.openObject(tag);
    else if (this.depth === 3) {
      const reference = attribute(tag, 'resource') ?? '';
      this.text = /^https?:.*#\w+\.\w+$/.test(reference)
        ? reference.slice(reference.lastIndexOf('.') + 1)
        : idOf(reference);
    }
  }

  private openRoot({ name, attributes }: sax.Tag): void {
    // A zip may hold other XML, such as a manifest.
    this.isDone = localName(name) !== 'RDF';
    for (const [key, uri] of Object.entries(attributes))
      if (STANDARD_NAMESPACE.test(uri)) this.standardPrefixes.add(key === 'xmlns' ? '' : `${localName(key)}:`);
  }

  private isStandard(name: string): boolean {
    return this.standardPrefixes.has(name.slice(0, name.indexOf(':') + 1));
  }

  private openObject(tag: sax.Tag): void {
    const type = localName(tag.name);
    if (type === 'DifferenceModel') throw this.fault('it holds changes to another model', 'Export the full model.');
    this.isInHeader = type === 'FullModel';
    this.object = undefined;
    const definedId = attribute(tag, 'ID');
    const id = detached(idOf(definedId ?? attribute(tag, 'about') ?? ''));
    if (this.isInHeader || id === '' || UNREAD_CLASS.test(type)) return;
    this.count();
    const object = (this.object = this.model.objects.get(id) ?? new CimObject(id, this.model));
    this.model.objects.set(id, object);
    // A profile that adds to an object may name it by a more general class.
    const isGeneral = /^(Description|IdentifiedObject|(Conducting)?Equipment)$/.test(type);
    if (object.type === '' || (!object.isDefined && !isGeneral))
      Object.assign(object, { type: this.interned(type), file: this.path, line: this.parser.line + 1 });
    object.isDefined ||= definedId !== undefined;
  }

  private interned(word: string): string {
    if (!this.properties.has(word)) this.properties.set(word, detached(word));
    return this.properties.get(word) ?? word;
  }

  private close(name: string): void {
    const { header, object } = this;
    if (--this.depth === 0) this.isDone = true;
    if (this.depth === 1 && this.isInHeader) {
      this.model.headers.push({ ...header, file: this.path });
      this.isDone ||=
        header.profiles !== '' &&
        header.profiles
          .trim()
          .split(' ')
          .every((each) => UNREAD_PROFILE.test(each));
    }
    if (this.depth !== 2) return;
    if (this.isInHeader && name.endsWith('.profile')) header.profiles += ` ${this.text.trim()}`;
    if (this.isInHeader && name.endsWith('.scenarioTime')) header.scenarioTime = this.text.trim();
    if (!object) return;
    if (!this.properties.has(name)) {
      const property = name.slice(name.lastIndexOf('.') + 1);
      this.properties.set(name, this.isStandard(name) && !UNREAD_PROPERTY.test(property) ? detached(property) : '');
    }
    const property = this.properties.get(name);
    if (!property) return;
    const [earlier, value] = [object.values.get(property), detached(this.text.trim())];
    const differs = earlier !== undefined && earlier !== value && Number(earlier) !== Number(value);
    if (differs && /^([pqrxv]|angle|open|connected|step|sections|position|TopologicalNode)$/.test(property))
      this.model.conflicts.push(`${property} of ${object.name || object.id}`);
    this.count();
    object.values.set(property, value);
  }
}
