export interface Complex {
  re: number;
  im: number;
}

export const times = (a: Complex, b: Complex): Complex => ({
  re: a.re * b.re - a.im * b.im,
  im: a.re * b.im + a.im * b.re,
});

export const scaled = ({ re, im }: Complex, factor: number): Complex => ({ re: re * factor, im: im * factor });

export const ZERO: Complex = { re: 0, im: 0 };
export const ONE: Complex = { re: 1, im: 0 };

export const plus = (a: Complex, b: Complex): Complex => ({ re: a.re + b.re, im: a.im + b.im });

export const inverse = ({ re, im }: Complex): Complex => scaled({ re, im: -im }, 1 / (re * re + im * im));

export const polar = (size: number, angleRad: number): Complex => ({
  re: size * Math.cos(angleRad),
  im: size * Math.sin(angleRad),
});

export const magnitude = ({ re, im }: Complex): number => Math.hypot(re, im);

export const angleOf = ({ re, im }: Complex): number => Math.atan2(im, re);

/** The legs of a star from the impedances 1-2, 2-3 and 3-1: z₁ = (z₁₂ + z₃₁ − z₂₃) / 2, and so on round. */
export function starLegs(pairs: Complex[]): Complex[] {
  return pairs.map((own, at) => {
    const [opposite, previous] = [pairs[(at + 1) % 3], pairs[(at + 2) % 3]];
    return { re: (own.re + previous.re - opposite.re) / 2, im: (own.im + previous.im - opposite.im) / 2 };
  });
}
