import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BlockLu } from '../../src-workers/linalg/sparse/lu';
import { NormalEquations } from '../../src-workers/linalg/sparse/normal-equations';
import { minimumDegreeOrder } from '../../src-workers/linalg/sparse/ordering';
import { graphOfRows, listsOf } from '../../src-workers/linalg/sparse/pattern';
import { analyse } from '../../src-workers/linalg/sparse/symbolic';
import { Random } from '../../src-workers/simulation/random';
import { denseCovariance, denseRows, inner, times, transposed } from './dense';
import { largestDifference } from './helpers';

const SEEDED = { seed: 20, numRuns: 60 };
const range = (count) => Array.from({ length: count }, (_, index) => index);
const expectNear = (actual, expected) => expect(largestDifference(actual, expected)).toBeLessThan(1e-9);

/** Rows of up to five nodes, some empty, and two more rows for each node so that the matrix has full rank. */
const systems = fc
  .tuple(fc.integer({ min: 1, max: 19 }), fc.integer({ min: 0, max: 30 }), fc.nat())
  .map(([nodeCount, rowCount, seed]) => {
    const random = new Random(seed);
    const pick = (count) => Math.floor(count * random.uniform());
    const lists = range(rowCount).map(() => [...new Set(range(pick(6)).map(() => pick(nodeCount)))]);
    const rows = listsOf([...lists, ...range(2 * nodeCount).map((variable) => [variable >> 1])]);
    const coefficients = Float64Array.from(range(2 * rows.items.length), () => random.normal());
    for (const variable of range(2 * nodeCount))
      coefficients[2 * rows.start[rowCount + variable] + (variable & 1)] += 9;
    const weights = Float64Array.from(range(rows.start.length - 1), (row) => (row < rowCount ? 10 * pick(4) : 0.1));
    const held = Uint8Array.from(range(2 * nodeCount), () => Number(pick(7) === 0));
    const vector = Float64Array.from(held, () => random.normal());
    return { nodeCount, rows, coefficients, weights, held, vector, random };
  });

test('Cholesky solves, the selected inverse and the products agree with dense algebra', () => {
  const property = fc.property(systems, ({ nodeCount, rows, coefficients, weights, held, vector }) => {
    const dense = denseRows(rows, coefficients, nodeCount);
    const covariance = denseCovariance(dense, weights, held);
    const normal = new NormalEquations(rows, nodeCount);
    // An earlier factorisation must leave nothing behind.
    normal.factor(coefficients.toReversed(), weights);
    normal.fittedVariances(weights.slice());
    const halves = weights.map((weight) => weight / 2);
    normal.add(coefficients, halves);
    expect(normal.factor(coefficients, halves, held)).toEqual([]);

    const [perRow, perVariable] = [weights.slice(), vector.slice()];
    normal.solve(perVariable);
    expectNear(perVariable, times(covariance, vector));
    normal.fittedVariances(perRow);
    const variances = dense.map((row) => inner(row, times(covariance, row)));
    expectNear(perRow, variances);
    normal.multiply(vector, perRow);
    expectNear(perRow, times(dense, vector));
    normal.multiplyTransposed(weights, perVariable);
    expectNear(perVariable, times(transposed(dense), weights));
    const first = dense.find((row) => row.some(Boolean));
    const variables = range(vector.length).filter((variable) => first[variable] !== 0);
    for (const i of variables)
      for (const j of variables) expect(normal.inverseAt(i, j)).toBeCloseTo(covariance[i][j], 9);
  });
  fc.assert(property, SEEDED);
});

test('LU solves an unsymmetric system on a symmetric pattern', () => {
  const property = fc.property(systems, ({ nodeCount, rows, vector, random }) => {
    const graph = graphOfRows(rows, nodeCount);
    const nodesOf = (row) => [row >> 1, ...graph.items.subarray(graph.start[row >> 1], graph.start[(row >> 1) + 1])];
    const lu = new BlockLu(listsOf(range(2 * nodeCount).map(nodesOf)));
    const coefficients = [];
    const dense = range(2 * nodeCount).map((row) => {
      const full = new Array(2 * nodeCount).fill(0);
      for (const node of nodesOf(row)) {
        // The weight of a diagonal block lies off its own diagonal, as in a resistive network.
        for (const column of [2 * node, 2 * node + 1]) full[column] = random.normal() + (column === (row ^ 1) ? 40 : 0);
        coefficients.push(full[2 * node], full[2 * node + 1]);
      }
      return full;
    });
    expect(lu.factor(Float64Array.from(coefficients), new Uint8Array(2 * nodeCount))).toBe(true);
    const solution = vector.slice();
    lu.solve(solution);
    expectNear(vector, times(dense, solution));
  });
  fc.assert(property, SEEDED);
});

test('a singular matrix names the variable that it loses', () => {
  const normal = new NormalEquations(listsOf([[0], [0], [1]]), 2);
  expect(normal.factor(Float64Array.of(1, 0, 0, 1, 3, 7), Float64Array.of(1, 1, 1))).toEqual([3]);
});

test('the order is a permutation, and the analysis gives exactly the fill of elimination', () => {
  const property = fc.property(systems, ({ nodeCount, rows }) => {
    const graph = graphOfRows(rows, nodeCount);
    const order = minimumDegreeOrder(graph);
    expect([...order].sort((one, other) => one - other)).toEqual(range(nodeCount));
    const { columns, stepOf } = analyse(graph, order);
    const linked = [...order].map(
      (node) => new Set(graph.items.slice(graph.start[node], graph.start[node + 1]).map((other) => stepOf[other])),
    );
    linked.forEach((neighbours, step) => {
      const later = [...neighbours].filter((other) => other > step).sort((one, other) => one - other);
      for (const one of later) for (const other of later) linked[one].add(other);
      expect([...columns.items.subarray(columns.start[step], columns.start[step + 1])]).toEqual([step, ...later]);
    });
  });
  fc.assert(property, SEEDED);
});

test('the order leaves a tree with no fill, and a square mesh with under 40% of a banded order’s', () => {
  const tree = graphOfRows(listsOf(range(499).map((node) => [node + 1, Math.floor(node / 3)])), 500);
  expect(analyse(tree).columns.items.length).toBe(500 + 499);
  const side = 40;
  const links = range(side * side).flatMap((node) => [
    ...(node % side > 0 ? [[node - 1, node]] : []),
    ...(node >= side ? [[node - side, node]] : []),
  ]);
  const mesh = graphOfRows(listsOf(links), side * side);
  const banded = analyse(mesh, Int32Array.from(range(side * side))).columns.items.length;
  expect(analyse(mesh).columns.items.length / banded).toBeLessThan(0.4);
});
