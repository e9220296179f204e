import type { Figure } from '../report/chart';
import type { Size } from './sizes';

/** A mean over repeats, or a figure of the paper's, which has no spread. */
export interface Value {
  mean: number;
  /** The standard deviation between repeats. */
  spread: number | null;
  /** 0 for a figure of the paper's. */
  repeats: number;
  /** The mean and spread, rounded for a reader. */
  text: string;
}

export interface Table {
  caption: string;
  labelHeadings: string[];
  valueHeadings: string[];
  /** A value is null where the paper gives none, or where it has not been run. */
  rows: { labels: string[]; values: (Value | null)[] }[];
}

export interface StudyResult {
  number: number;
  name: string;
  title: string;
  /** What the paper says of it. */
  claim: string;
  tables: Table[];
  figures: Figure[];
  notes: string[];
}

export interface Reproduction {
  formatVersion: 1;
  networks: 'paper' | 'generated' | 'own';
  size: Size;
  seed: number;
  /** Where the networks come from, the size, and how to read the tables: a paragraph each. */
  introduction: string[];
  studies: StudyResult[];
}
