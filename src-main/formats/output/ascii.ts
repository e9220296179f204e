const GREEK =
  'alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon phi chi psi omega';

const SPELLINGS = new Map<string, string>([
  ['χ²', 'chi-square'],
  ['°', ' deg'],
  ...GREEK.split(' ').map((name, index) => [String.fromCharCode(0x3b1 + index), name] as const),
  ...Object.entries({ Δ: 'delta ', Σ: 'sum ', Ω: 'ohm', µ: 'u', '²': '^2', '³': '^3', '√': 'sqrt ', '∞': 'infinity' }),
  ...Object.entries({ '×': 'x', '·': '*', '±': '+/-', '≈': '~', '≤': '<=', '≥': '>=', '≠': '<>', '→': '->' }),
  ...Object.entries({ '−': '-', '–': '-', '—': '-', '‘': "'", '’': "'", '“': "'", '”': "'", '…': '...' }),
  ['\u00a0', ' '],
  ['\u202f', ' '],
]);
const SYMBOLS = [...SPELLINGS.keys()].join('|');

/**
 * Excel on Windows reads a CSV file in the local code page, which garbles σ and χ². This gives the function that spells
 * the symbols of our own sentences in ASCII, and leaves the user's `names` in them as they are.
 */
export function asciiSpeller(names: Iterable<string | undefined> = []): (text: string) => string {
  const hasSymbol = new RegExp(SYMBOLS);
  const kept = [...new Set(names)].filter((name): name is string => name !== undefined && hasSymbol.test(name));
  const literals = kept.sort((a, b) => b.length - a.length).map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const pattern = new RegExp([...literals, `(${SYMBOLS})`].join('|'), 'g');
  return (text) => text.replace(pattern, (found, symbol?: string) => SPELLINGS.get(symbol ?? '') ?? found);
}
