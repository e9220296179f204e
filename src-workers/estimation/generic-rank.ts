/** Below 2²⁶, so that the product of two residues is exact in a double. */
const PRIME = 67_108_859;

/** A fixed, scattered, non-zero residue for each index. */
export function scatteredResidue(index: number): number {
  let bits = Math.imul(index + 1, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return 1 + (((bits ^ (bits >>> 16)) >>> 0) % (PRIME - 1));
}

/** A linear equation with zero on the right: each unknown's coefficient, modulo the prime. */
export type Equation = Map<number, number>;

export function addTerm(equation: Equation, unknown: number, coefficient: number): void {
  const sum = ((equation.get(unknown) ?? 0) + (coefficient % PRIME) + PRIME) % PRIME;
  if (sum === 0) equation.delete(unknown);
  else equation.set(unknown, sum);
}

/** By Fermat, value^(p − 2). */
function inverse(value: number): number {
  let result = 1;
  for (let power = PRIME - 2, base = value; power > 0; power >>= 1, base = (base * base) % PRIME)
    if (power & 1) result = (result * base) % PRIME;
  return result;
}

/** Gaussian elimination. The arithmetic is exact, so no threshold decides the rank. The equations are used up. */
export function pivotsOf(equations: Equation[]): { unknown: number; equation: Equation; scale: number }[] {
  const usedIn = new Map<number, Set<Equation>>();
  for (const equation of equations)
    for (const unknown of equation.keys()) usedIn.set(unknown, (usedIn.get(unknown) ?? new Set()).add(equation));

  // Short equations first, each for its rarest unknown, which keeps the fill low.
  const pivots: { unknown: number; equation: Equation; scale: number }[] = [];
  for (let left = equations, longest = 2; left.length > 0; longest = Math.ceil(1.3 * longest)) {
    left = left.filter((equation) => {
      if (equation.size > longest) return true;
      if (equation.size === 0) return false;
      const unknowns = [...equation.keys()];
      for (const other of unknowns) usedIn.get(other)!.delete(equation);
      const unknown = unknowns.reduce((one, other) => (usedIn.get(other)!.size < usedIn.get(one)!.size ? other : one));
      const scale = PRIME - inverse(equation.get(unknown)!);
      pivots.push({ unknown, equation, scale });
      for (const target of [...usedIn.get(unknown)!]) {
        const factor = (target.get(unknown)! * scale) % PRIME;
        for (const [other, coefficient] of equation) {
          addTerm(target, other, factor * coefficient);
          if (target.has(other)) usedIn.get(other)!.add(target);
          else usedIn.get(other)!.delete(target);
        }
      }
      return false;
    });
  }
  return pivots;
}

/**
 * A solution of the equations with every free unknown set at random. Two unknowns come out equal exactly when the
 * equations force it, but for a chance of 1 in 67 million.
 */
export function randomSolution(equations: Equation[]): Map<number, number> {
  const unknowns = equations.flatMap((equation) => [...equation.keys()]);
  const solution = new Map(unknowns.map((unknown) => [unknown, scatteredResidue(-2 - unknown)]));
  for (const { unknown, equation, scale } of pivotsOf(equations).reverse()) {
    let rest = 0;
    for (const [other, coefficient] of equation)
      if (other !== unknown) rest = (rest + coefficient * solution.get(other)!) % PRIME;
    solution.set(unknown, (rest * scale) % PRIME);
  }
  return solution;
}
