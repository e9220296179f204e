import { InputError } from '../../../src-workers/errors';
import type { Study } from '../bench';
import { cleaners } from './cleaners';
import { detail } from './detail';
import { division } from './division';
import { networks } from './networks';
import { noise } from './noise';
import { ratios } from './ratios';
import { residual } from './residual';
import { variance } from './variance';
import { varying } from './varying';

/** A study's number is its place here, from 1. */
export const STUDIES: Study[] = [residual, detail, networks, ratios, noise, division, cleaners, varying, variance];

/** The studies with these names or numbers, in order. With none, all. */
export function chooseStudies(words: string[]): Study[] {
  const chosen = words.map((word) => {
    const study = STUDIES.find(({ name }, index) => word.toLowerCase() === name || word === String(index + 1));
    if (study) return study;
    const names = STUDIES.map(({ name }) => name).join(', ');
    throw new InputError(
      word,
      'there is no such study',
      `Give a number from 1 to ${STUDIES.length}, or one of ${names}.`,
    );
  });
  return STUDIES.filter((study) => words.length === 0 || chosen.includes(study));
}
