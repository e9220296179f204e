import { type Palette, readPalette } from './palette';

const systemIsDark = matchMedia('(prefers-color-scheme: dark)');

/** Follows the system until the user chooses. */
class Theme {
  name = $state<'light' | 'dark'>('light');
  palette: Palette = $state.raw(readPalette());
  private choice: 'light' | 'dark' | null = null;

  constructor() {
    systemIsDark.addEventListener('change', () => this.use(this.choice));
    this.use(null);
  }

  use(choice: 'light' | 'dark' | null): void {
    this.choice = choice;
    const name = choice ?? (systemIsDark.matches ? 'dark' : 'light');
    if (document.documentElement.dataset.theme === name) return;
    this.name = document.documentElement.dataset.theme = name;
    this.palette = readPalette();
  }
}

export const theme = new Theme();
