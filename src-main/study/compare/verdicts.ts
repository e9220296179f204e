import { someOf } from '../../formats/wording';
import type { Comparison, ComparisonRow } from './types';

type Figures = Omit<Comparison, 'verdicts'>;

function ranking([best, ...others]: ComparisonRow[]): string {
  const tied = others.filter((row) => row.tiedWithBest).map(({ label }) => `"${label}"`);
  if (tied.length === 0) return `"${best.label}" is best.`;
  return `"${best.label}" ranks first, but cannot be told apart from ${someOf(tied, 3)}.`;
}

function cleaning(rows: ComparisonRow[], basis: Comparison['basis']): string[] {
  const plain = rows.find(({ method }) => method === 'none');
  const best = rows.find(({ method }) => method !== 'none');
  if (!plain?.score || !best?.score) return [];
  const isTiedAtTop = rows[0] === plain && rows.slice(1).some(({ tiedWithBest }) => tiedWithBest);
  if (isTiedAtTop || best.tiedWith.includes(plain.label))
    return ['Cleaning makes no difference that this history can show.'];
  if (best.score > plain.score) return ['Cleaning does not help: plain WLS does better than every method tried.'];
  return [
    basis === 'truth'
      ? `Cleaning helps: plain WLS has ${(plain.score / best.score).toFixed(plain.score < 2 * best.score ? 2 : 1)} times the state error.`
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

function origins({ treatment, shares, basis }: Figures, isNetworkKnown: boolean): string[] {
  const done = [
    ...(treatment.badData === 'remove' ? ['bad-data removal'] : []),
    ...(treatment.calibrate === 'on' ? ['calibration'] : []),
  ];
  if (done.length === 0) return ['No run has bad-data removal or calibration.'];
  const sentences = [`Every ranked run, plain WLS included, has ${done.join(' and ')}.`];
  const [first, last] = [shares[0].score, shares.at(-1)?.score];
  if (first && last && last < first && shares.some(({ share }) => share)) {
    const parts = shares.slice(1).map(({ label, share }) => `${label} ${(100 * (share ?? 0)).toFixed(0)}%`);
    const whole = (first / last).toFixed(basis === 'truth' ? 1 : 2);
    sentences.push(`Over the readings as they are the gain is ${whole} times: ${parts.join(', ')}.`);
  }
  if (treatment.calibrate === 'off') return sentences;
  if (basis === 'held-out')
    return [...sentences, 'Held-out meters keep their own steady errors, which hides much of what calibration adds.'];
  if (isNetworkKnown) return sentences;
  return [...sentences, 'The truth has no planted.csv, so the errors at the meters take the network file as right.'];
}

/** @param isNetworkKnown whether the truth says where the network file is wrong */
export function verdictsOf(comparison: Figures, isNetworkKnown: boolean): string[] {
  const rows = comparison.rows.filter(({ score }) => score !== null);
  if (rows.length === 0) return ['No method solved any snapshot that could be scored.'];
  const uneven = [...rows, ...comparison.shares].some(({ unsolved }) => unsolved > 0);
  const caveat = uneven ? ['Some snapshots were not solved, and each method is scored only on what it solved.'] : [];
  return [
    ranking(rows),
    ...cleaning(rows, comparison.basis),
    ...division(rows),
    ...origins(comparison, isNetworkKnown),
    ...caveat,
  ];
}
