/* eslint-disable prefer-const -- the host sets the exported globals */
// Products with a matrix H by rows, each entry a pair, whose normal matrix HᵀWH is what the factor's `lower` holds.
import { addTo, blockAt, int, pairAt, realAt, setInt, sumOf, timesPair } from './sparse-access';
import { columnStart, entryAt, lower, mirror, permuted, size, stepOf, vector } from './sparse-factor';

export let equationCount: i32 = 0;
export let equationStart: usize = 0;
export let equationNodes: usize = 0;
export let coefficients: usize = 0;
/** Each row's entries in the order of elimination, and the entry of L for each two of them. */
export let sortedEntries: usize = 0;
export let productEntries: usize = 0;
export let weights: usize = 0;
/** One number a row of H. */
export let perEquation: usize = 0;

function stepOfEntry(entry: i32): i32 {
  return int(stepOf, int(equationNodes, entry));
}

export function locateProducts(): void {
  for (let row = 0, product = 0; row < equationCount; row++) {
    const first = int(equationStart, row);
    const end = int(equationStart, row + 1);
    for (let entry = first; entry < end; entry++) {
      let place = entry;
      for (; place > first && stepOfEntry(int(sortedEntries, place - 1)) > stepOfEntry(entry); place--)
        setInt(sortedEntries, place, int(sortedEntries, place - 1));
      setInt(sortedEntries, place, entry);
    }
    for (let j = first; j < end; j++) {
      const column = stepOfEntry(int(sortedEntries, j));
      for (let i = j; i < end; i++)
        setInt(productEntries, product++, entryAt(stepOfEntry(int(sortedEntries, i)), column));
    }
  }
}

/** Adds the product of a column and a row to a block. */
function addOuter(block: usize, column: v128, row: v128): void {
  const left = f64x2.mul(column, v128.shuffle<f64>(row, row, 0, 0));
  const right = f64x2.mul(column, v128.shuffle<f64>(row, row, 1, 1));
  v128.store(block, f64x2.add(v128.load(block), left));
  v128.store(block, f64x2.add(v128.load(block, 16), right), 16);
}

/** lower += HᵀWH, or lower = HᵀWH. */
export function assembleNormal(isAdded: bool): void {
  const factor = lower;
  const values = coefficients;
  const sorted = sortedEntries;
  const products = productEntries;
  const starts = equationStart;
  const rowWeights = weights;
  if (!isAdded) memory.fill(factor, 0, blockAt(0, int(columnStart, size)));
  for (let row = 0, count = equationCount, j = 0, product = 0; row < count; row++) {
    const weight = v128.load64_splat(realAt(rowWeights, row));
    const end = int(starts, row + 1);
    // Most rows are flows, and the loops would cost them more than their three products.
    if (end - j == 2) {
      const one = v128.load(pairAt(values, int(sorted, j)));
      const other = v128.load(pairAt(values, int(sorted, j + 1)));
      const weighted = f64x2.mul(weight, one);
      inline.always(addOuter(blockAt(factor, int(products, product++)), one, weighted));
      inline.always(addOuter(blockAt(factor, int(products, product++)), other, weighted));
      inline.always(addOuter(blockAt(factor, int(products, product++)), other, f64x2.mul(weight, other)));
      j = end;
    }
    for (; j < end; j++) {
      const weighted = f64x2.mul(weight, v128.load(pairAt(values, int(sorted, j))));
      for (let i = j; i < end; i++) {
        const pair = v128.load(pairAt(values, int(sorted, i)));
        inline.always(addOuter(blockAt(factor, int(products, product++)), pair, weighted));
      }
    }
  }
}

/** perEquation = the diagonal of H Z Hᵀ, from the selected inverse. */
export function quadraticForms(): void {
  for (let row = 0, product = 0; row < equationCount; row++) {
    let total = f64x2.splat(0);
    for (let j = int(equationStart, row), end = int(equationStart, row + 1); j < end; j++) {
      const own = pairAt(coefficients, int(sortedEntries, j));
      const diagonal = f64x2.mul(v128.load(own), timesPair(blockAt(mirror, int(productEntries, product++)), own));
      total = f64x2.add(total, diagonal);
      for (let i = j + 1; i < end; i++) {
        const pair = v128.load(pairAt(coefficients, int(sortedEntries, i)));
        const term = f64x2.mul(pair, timesPair(blockAt(mirror, int(productEntries, product++)), own));
        total = f64x2.add(total, f64x2.add(term, term));
      }
    }
    store<f64>(realAt(perEquation, row), sumOf(total));
  }
}

function rowTimes(row: i32, source: usize): f64 {
  const values = coefficients;
  const nodes = equationNodes;
  let total = f64x2.splat(0);
  for (let entry = int(equationStart, row), end = int(equationStart, row + 1); entry < end; entry++)
    total = f64x2.add(total, f64x2.mul(v128.load(pairAt(values, entry)), v128.load(pairAt(source, int(nodes, entry)))));
  return sumOf(total);
}

function addRow(row: i32, factor: f64, target: usize): void {
  const values = coefficients;
  const nodes = equationNodes;
  const both = f64x2.splat(factor);
  for (let entry = int(equationStart, row), end = int(equationStart, row + 1); entry < end; entry++)
    addTo(pairAt(target, int(nodes, entry)), f64x2.mul(v128.load(pairAt(values, entry)), both));
}

/** perEquation = H vector, from `firstRow` on. */
export function multiply(firstRow: i32): void {
  for (let row = firstRow; row < equationCount; row++)
    store<f64>(realAt(perEquation, row), inline.always(rowTimes(row, vector)));
}

/** perEquation −= weights · H vector. */
export function subtractFitted(): void {
  for (let row = 0; row < equationCount; row++) {
    const fitted = load<f64>(realAt(weights, row)) * inline.always(rowTimes(row, vector));
    store<f64>(realAt(perEquation, row), load<f64>(realAt(perEquation, row)) - fitted);
  }
}

/** permuted = HᵀWH vector, by node. */
export function multiplyNormal(): void {
  memory.fill(permuted, 0, pairAt(0, size));
  for (let row = 0; row < equationCount; row++)
    inline.always(addRow(row, load<f64>(realAt(weights, row)) * inline.always(rowTimes(row, vector)), permuted));
}

/** vector = Hᵀ perEquation. */
export function multiplyTransposed(): void {
  memory.fill(vector, 0, pairAt(0, size));
  for (let row = 0; row < equationCount; row++) inline.always(addRow(row, load<f64>(realAt(perEquation, row)), vector));
}
