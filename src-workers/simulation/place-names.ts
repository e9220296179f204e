import type { Random } from './random';

const STARTS = (
  'Alder Ash Birch Bram Brin Cald Carn Corv Dun Eld Elm Farn Fen Gar Glen Hal Harl Hazel Ise Kel Kest Lark Lin Mar ' +
  'Mel Nor Oak Orm Pen Quen Red Rook Rush Sal Sel Tarn Teal Ull Var Wen Wil Wren Yar'
).split(' ');
const MIDDLES = ['', 'a', 'en', 'i', 'o'];
const ENDS = (
  'bank beck brook by combe cote croft dale fell field ford garth gate haven holt hurst mere mill moor mouth ridge ' +
  'shaw stead stow thorpe vale wick wold'
).split(' ');

/** `count` invented place names, all different. The plainest are used first. */
export function placeNames(count: number, random: Random): string[] {
  const stock = MIDDLES.flatMap((middle) =>
    random.shuffled(STARTS.flatMap((start) => ENDS.map((end) => start + middle + end))),
  );
  return Array.from({ length: count }, (_, index) => {
    const round = Math.floor(index / stock.length);
    return stock[index % stock.length] + (round > 0 ? ` ${round + 1}` : '');
  });
}
