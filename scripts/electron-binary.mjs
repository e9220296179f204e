// Importing the `electron` package starts a download whenever its binary is missing, so this only looks at the disk.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';

export const ELECTRON_PACKAGE = resolve('node_modules/electron');

/** The path of Electron's binary, or undefined while it has not been downloaded. */
export function electronBinary() {
  const pointer = resolve(ELECTRON_PACKAGE, 'path.txt');
  if (!existsSync(pointer)) return undefined;
  const binary = resolve(ELECTRON_PACKAGE, 'dist', readFileSync(pointer, 'utf8'));
  return existsSync(binary) ? binary : undefined;
}

export function hasDisplay() {
  const { DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION } = process.env;
  return ['win32', 'darwin'].includes(process.platform) ? !SSH_CONNECTION : Boolean(DISPLAY || WAYLAND_DISPLAY);
}
