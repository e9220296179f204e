import { InputError } from '../../../src-workers/errors';
import { grouped, inMegabytes } from '../text/limits';

export type JsonObject = Record<string, unknown>;

/** Parsed JSON takes some ten times the memory of its text. A network of 100,000 buses is about 60 MB. */
const MOST_BYTES = 200 * 2 ** 20;
const MOST_DEPTH = 100;
/** Lists, objects, their keys and NaN, which cost far more than a number does. */
const MOST_PARTS = 3_000_000;
const MOST_VALUES = 30_000_000;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Holds the text to the limits, and makes JSON of the NaN and Infinity that Python writes. */
function screened(text: string, place: string): string {
  const refusal = (problem: string): InputError => new InputError(place, problem, 'Check that it is the right file.');
  if (text.length > MOST_BYTES) throw refusal(`it is larger than ${inMegabytes(MOST_BYTES)}, the limit for JSON`);
  const pieces: string[] = [];
  let [depth, parts, values, copied, isInText] = [0, 0, 0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const mark = text[at];
    if (mark === '"') isInText = !isInText;
    else if (isInText) at += Number(mark === '\\');
    else if (mark === ',') values++;
    else if (mark === ':') parts++;
    else if (mark === ']' || mark === '}') depth--;
    else if (mark === '[' || mark === '{') {
      if (++depth > MOST_DEPTH) throw refusal(`it is nested more than ${MOST_DEPTH} deep`);
      parts++;
    } else if (mark === 'N' || mark === 'I') {
      const word = mark === 'N' ? 'NaN' : 'Infinity';
      if (!text.startsWith(word, at)) continue;
      pieces.push(text.slice(copied, at), mark === 'N' ? 'null' : '1e999');
      copied = at + word.length;
      at = copied - 1;
      parts++;
    }
    if (parts > MOST_PARTS) throw refusal(`it holds more than ${grouped(MOST_PARTS)} lists, objects and keys`);
    if (values > MOST_VALUES) throw refusal(`it holds more than ${grouped(MOST_VALUES)} values`);
  }
  return pieces.join('') + text.slice(copied);
}

/** Plain data: whatever classes the text names, none is looked up. */
export function parseJson(text: string, place: string): unknown {
  const json = screened(text, place);
  try {
    return JSON.parse(json);
  } catch (error) {
    const position = /position (\d+)/.exec((error as Error).message)?.[1];
    const line = position && `, line ${json.slice(0, Number(position)).split('\n').length}`;
    throw new InputError(place + (line ?? ''), 'the JSON is damaged or cut short', 'Copy or export the file again.');
  }
}
