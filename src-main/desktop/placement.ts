import { readFileSync, writeFileSync } from 'node:fs';
import { type BrowserWindow, type Rectangle, screen } from 'electron';
import { z } from 'zod';

export const SMALLEST = { width: 960, height: 600 };
const FIRST = { width: 1440, height: 900 };

const placementFile = z.object({
  formatVersion: z.literal(1),
  bounds: z.object({ x: z.int32(), y: z.int32(), width: z.int32(), height: z.int32() }),
  maximized: z.boolean(),
});

function readPlacement(file: string): z.infer<typeof placementFile> | undefined {
  try {
    return placementFile.parse(JSON.parse(readFileSync(file, 'utf8')));
  } catch {
    return undefined;
  }
}

const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** Where the window was last closed, moved onto a screen that is still there. Without a usable file, centred. */
export function recallPlacement(file: string): { bounds: Rectangle; maximized: boolean } {
  const saved = readPlacement(file);
  const area = (saved ? screen.getDisplayMatching(saved.bounds) : screen.getPrimaryDisplay()).workArea;
  const width = clamp((saved?.bounds ?? FIRST).width, SMALLEST.width, area.width);
  const height = clamp((saved?.bounds ?? FIRST).height, SMALLEST.height, area.height);
  const place = (wanted: number | undefined, start: number, spare: number): number =>
    clamp(wanted ?? start + Math.floor(spare / 2), start, start + spare);
  const x = place(saved?.bounds.x, area.x, area.width - width);
  const y = place(saved?.bounds.y, area.y, area.height - height);
  return { bounds: { x, y, width, height }, maximized: saved?.maximized ?? false };
}

export function rememberPlacement(file: string, window: BrowserWindow): void {
  const placement = { formatVersion: 1, bounds: window.getNormalBounds(), maximized: window.isMaximized() };
  try {
    writeFileSync(file, JSON.stringify(placement));
  } catch {
    // A read-only or full disk must not keep the window from closing.
  }
}
