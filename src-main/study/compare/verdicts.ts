import { someOf } from '../../formats/wording';
import type { Comparison, ComparisonRow } from './types';

function ranking([best, ...others]: ComparisonRow[]): string {
  const tied = others.filter((row) => row.tiedWithBest).map(({ label }) => `"${label}"`);
  if (tied.length === 0) return `"${best.label}" is best.`;
  return `"${best.label}" ranks first, but cannot be told apart from ${someOf(tied, 3)}.`;
}

function cleaning(rows: ComparisonRow[], basis: Comparison['basis']): string[] {
  const plain = rows.find(({ method }) => method === 'none');
  const best = rows.find(({ method }) => method !== 'none');
  if (!plain?.score || !best?.score) return [];
  if (best.tiedWith.includes(plain.label)) return ['Cleaning makes no difference that this history can show.'];
  if (best.score > plain.score) return ['Cleaning does not help: plain WLS does better than every method tried.'];
  return [
    basis === 'truth'
      ? `Cleaning helps: plain WLS has ${(plain.score / best.score).toFixed(1)} times the state error.`
      : `Cleaning helps: the held-out error is ${(100 * (1 - best.score / plain.score)).toFixed(1)}% below plain WLS's.`,
  ];
}

function division(rows: ComparisonRow[]): string[] {
  const methods = { whole: [] as string[], groups: [] as string[], tied: [] as string[] };
  rows.forEach((row, rank) => {
    const twin = rows.slice(rank + 1).find(({ method }) => method === row.method);
    if (twin) methods[row.tiedWith.includes(twin.label) ? 'tied' : row.partition].push(row.method);
  });
  const sentence = (list: string[], start: string): string[] =>
    list.length > 0 ? [`${start} ${list.join(', ')}.`] : [];
  return [
    ...sentence(methods.whole, 'Whole beats divided for'),
    ...sentence(methods.groups, 'Divided beats whole for'),
    ...sentence(methods.tied, 'Whole and divided cannot be told apart for'),
  ];
}

/** @param ranked best first */
export function verdictsOf(ranked: ComparisonRow[], basis: Comparison['basis']): string[] {
  const rows = ranked.filter(({ score }) => score !== null);
  if (rows.length === 0) return ['No method solved any snapshot that could be scored.'];
  const uneven = rows.some(({ unsolved }) => unsolved > 0);
  const caveat = uneven ? ['Some snapshots were not solved, and each method is scored only on what it solved.'] : [];
  return [ranking(rows), ...cleaning(rows, basis), ...division(rows), ...caveat];
}
