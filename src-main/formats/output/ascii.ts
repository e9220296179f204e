const GREEK =
  'alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon phi chi psi omega';

const SPELLINGS = new Map<string, string>([
  ['χ²', 'chi-square'],
  ['°', 'deg'],
  ...GREEK.split(' ').map((name, index) => [String.fromCharCode(0x3b1 + index), name] as const),
  ...Object.entries({
    Δ: 'delta',
    Σ: 'sum',
    '∠': 'angle',
    Ω: 'ohm',
    µ: 'u',
    '²': '^2',
    '³': '^3',
    '√': 'sqrt',
    '∞': 'infinity',
  }),
  ...Object.entries({ '×': 'x', '·': '*', '±': '+/-', '≈': '~', '≤': '<=', '≥': '>=', '≠': '<>', '→': '->' }),
  ...Object.entries({ '−': '-', '–': '-', '—': '-', '‘': "'", '’': "'", '“': "'", '”': "'", '…': '...' }),
  ...Array.from('₀₁₂₃₄₅₆₇₈₉ᵢⱼₖ', (subscript) => [subscript, subscript.normalize('NFKC')] as const),
  ['\u00a0', ' '],
  ['\u202f', ' '],
]);
const SYMBOLS = [...SPELLINGS.keys()].join('|');

/** A symbol that becomes a word is parted from its neighbours: 3σ is "3 sigma". */
function spelled(symbol: string, before = '', after = ''): string {
  const spelling = SPELLINGS.get(symbol) ?? symbol;
  const gap = (neighbour: string): string => (/^[a-z]{2}/.test(spelling) && /[a-z\d]/i.test(neighbour) ? ' ' : '');
  return gap(before) + spelling + gap(after);
}

/**
 * Excel on Windows reads a CSV file in the local code page, which garbles σ and χ². This gives the function that spells
 * the symbols of our own sentences in ASCII, and leaves the user's `names` in them as they are.
 */
export function asciiSpeller(names: Iterable<string | undefined> = []): (text: string) => string {
  const hasSymbol = new RegExp(SYMBOLS);
  const patternOfNames = (): RegExp => {
    const kept = [...new Set(names)].filter((name): name is string => name !== undefined && hasSymbol.test(name));
    const literals = kept
      .sort((a, b) => b.length - a.length)
      .map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
    return new RegExp([...literals, `(${SYMBOLS})`].join('|'), 'g');
  };
  // Most tables have no symbol, and a large network has many names.
  let pattern: RegExp | undefined;
  return (text) =>
    !hasSymbol.test(text)
      ? text
      : text.replace((pattern ??= patternOfNames()), (found, symbol: string | undefined, at: number) =>
          symbol ? spelled(symbol, text[at - 1], text[at + symbol.length]) : found,
        );
}
