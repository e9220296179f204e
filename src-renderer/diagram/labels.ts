import type { Palette } from '../lib/palette';
import { cornersBeside, type Point } from './geometry';

const [LINE_PX, CELL_PX] = [13, 6];

/** Writes words beside a point wherever there is still room, so those written first are those that are kept. */
export class Labels {
  private readonly taken = new Set<number>();

  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly room: Point,
    private readonly palette: Palette,
  ) {}

  /** Keeps words off a symbol. */
  avoid([x, y]: Point): void {
    for (const cell of this.cells(x - 2, y - 2, 4, 4)) this.taken.add(cell);
  }

  /** Keeps words off a line. */
  avoidLine([from, to]: Point[]): void {
    const steps = Math.ceil(Math.hypot(to[0] - from[0], to[1] - from[1]) / CELL_PX) || 1;
    for (let step = 0; step <= steps; step++) {
      const at = from.map((start, axis) => start + ((to[axis] - start) * step) / steps) as Point;
      if (at.every((value, axis) => value > 0 && value < this.room[axis])) this.avoid(at);
    }
  }

  /** `clearOf` is a line through the point, which the words leave in sight if they can. */
  write([x, y]: Point, lines: string[], colour: string, isBold = false, clearOf?: Point[]): void {
    const { pen, room } = this;
    pen.font = `${isBold ? 600 : 400} 11px ${this.palette.font}`;
    const [width, height] = [Math.max(...lines.map((line) => pen.measureText(line).width)), LINE_PX * lines.length];
    const corners = [
      ...(clearOf ? cornersBeside(clearOf, [width, height], 7) : []),
      [x - width / 2, y - 9 - height],
      [x - width / 2, y + 10],
      [x + 10, y - height / 2],
      [x - 10 - width, y - height / 2],
    ];
    const inside = corners.filter(
      ([left, top]) => left > 0 && top > 0 && left + width < room[0] && top + height < room[1],
    );
    const free = inside.find(
      ([left, top]) => !this.cells(left, top, width, height).some((cell) => this.taken.has(cell)),
    );
    if (!free) return;
    for (const cell of this.cells(free[0], free[1], width, height)) this.taken.add(cell);
    // A line that shows between two digits reads as a minus sign or a point. Bold words may lie over a symbol.
    Object.assign(pen, { fillStyle: this.palette.surface, globalAlpha: 0.7 });
    if (!isBold) pen.fillRect(free[0], free[1], width, height);
    Object.assign(pen, { textAlign: 'center', textBaseline: 'top', lineWidth: 3, lineJoin: 'round', globalAlpha: 1 });
    Object.assign(pen, { strokeStyle: this.palette.surface, fillStyle: colour });
    lines.forEach((line, row) => {
      pen.strokeText(line, free[0] + width / 2, free[1] + 1 + row * LINE_PX);
      pen.fillText(line, free[0] + width / 2, free[1] + 1 + row * LINE_PX);
    });
  }

  private cells(left: number, top: number, width: number, height: number): number[] {
    const cells: number[] = [];
    for (let row = Math.floor(top / CELL_PX); row * CELL_PX < top + height; row++)
      for (let column = Math.floor(left / CELL_PX); column * CELL_PX < left + width; column++)
        cells.push(4096 * row + column);
    return cells;
  }
}
