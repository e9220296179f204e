/** The current theme's colours, for drawing on a canvas. */
export interface Palette {
  surface: string;
  text: string;
  muted: string;
  faint: string;
  line: string;
  accent: string;
  warn: string;
  bad: string;
  series: string[];
  sequential: string[];
  diverging: string[];
  font: string;
}

export function readPalette(): Palette {
  const style = getComputedStyle(document.body);
  const colour = (name: string): string => style.getPropertyValue(`--${name}`).trim();
  const colours = (name: string): string[] => colour(name).split(/\s+/);
  return {
    surface: colour('surface'),
    text: colour('text'),
    muted: colour('muted'),
    faint: colour('faint'),
    line: colour('line'),
    accent: colour('accent'),
    warn: colour('warn'),
    bad: colour('bad'),
    series: colours('series'),
    sequential: colours('sequential'),
    diverging: colours('diverging'),
    font: style.fontFamily,
  };
}
