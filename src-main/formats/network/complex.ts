export interface Complex {
  re: number;
  im: number;
}

export const times = (a: Complex, b: Complex): Complex => ({
  re: a.re * b.re - a.im * b.im,
  im: a.re * b.im + a.im * b.re,
});

export const scaled = ({ re, im }: Complex, factor: number): Complex => ({ re: re * factor, im: im * factor });

/** The legs of a star from the impedances 1-2, 2-3 and 3-1: z₁ = (z₁₂ + z₃₁ − z₂₃) / 2, and so on round. */
export function starLegs(pairs: Complex[]): Complex[] {
  return pairs.map((own, at) => {
    const [opposite, previous] = [pairs[(at + 1) % 3], pairs[(at + 2) % 3]];
    return { re: (own.re + previous.re - opposite.re) / 2, im: (own.im + previous.im - opposite.im) / 2 };
  });
}
