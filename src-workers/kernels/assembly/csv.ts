// Splits delimited text into cells, and converts the plain numbers among them, correctly rounded. Any other cell is
// left to the caller as a span of bytes. The text must be followed by a line feed and 16 readable bytes.

const LF: u32 = 10;
const CR: u32 = 13;
const SPACE: u32 = 32;
const QUOTE: u32 = 34;
const PLUS: u32 = 43;
const MINUS: u32 = 45;
const ZERO: u32 = 48;
const NO_BYTE: u32 = 256;

/** 10^22 is the last power of ten that a double holds exactly. */
const LAST_EXACT_POWER = 22;
const POWERS = memory.data(8 * (LAST_EXACT_POWER + 1), 16);
/** For a number of each length with its point at each place: the shuffle that drops the point and aligns it right. */
const SHUFFLES = memory.data(16 * 16 * 16, 16);

export let cellCount: u32 = 0;
export let rowCount: u32 = 0;
export let spanCount: u32 = 0;
export let largeCount: u32 = 0;
export let lineCount: u32 = 0;

/** Fills the tables. */
export function prepare(): void {
  for (let exponent = 0, power = 1.0; exponent <= LAST_EXACT_POWER; exponent++, power *= 10)
    store<f64>(POWERS + 8 * exponent, power);
  for (let length = 0; length < 16; length++) {
    for (let pointAt = 0; pointAt <= length; pointAt++) {
      for (let lane = 0; lane < 16; lane++) {
        const from = lane + length - 16;
        store<i8>(SHUFFLES + 256 * length + 16 * pointAt + lane, pointAt < length && from <= pointAt ? from - 1 : from);
      }
    }
  }
}

function endsCell(byte: u32, delimiter: u32): bool {
  return byte == delimiter || byte == LF || byte == CR;
}

/** The value of sixteen digits, one a lane. Neighbours are joined into 2, 4 and then 8 digits. */
function joinDigits(digits: v128): i64 {
  const twos = i16x8.add(i16x8.mul(v128.and(digits, i16x8.splat(255)), i16x8.splat(10)), i16x8.shr_u(digits, 8));
  const fours = i32x4.dot_i16x8_s(twos, i16x8(100, 1, 100, 1, 100, 1, 100, 1));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), i16x8(10000, 1, 10000, 1, 0, 0, 0, 0));
  return i64(i32x4.extract_lane(eights, 0)) * 100000000 + i64(i32x4.extract_lane(eights, 1));
}

/** The upper 26 bits of a double, by Veltkamp's split, so that products of halves are exact. */
function upperHalf(value: f64): f64 {
  const scaled = value * 134217729.0;
  return scaled - (scaled - value);
}

/** digits / power for digits past 2^53: the quotient is corrected by its remainder. NaN if too near a tie to be sure. */
function longQuotient(digits: u64, power: f64): f64 {
  const high = f64(digits);
  const quotient = high / power;
  const product = quotient * power;
  const q1 = upperHalf(quotient);
  const p1 = upperHalf(power);
  const q2 = quotient - q1;
  const p2 = power - p1;
  const productError = q1 * p1 - product + q1 * p2 + q2 * p1 + q2 * p2;
  const correction = (high - product - productError + f64(i64(digits - u64(high)))) / power;
  const rounded = quotient + correction * (1 + 1e-9);
  return rounded == quotient + correction * (1 - 1e-9) ? rounded : NaN;
}

/** Up to 19 digits with a sign, a point and an exponent; NaN for anything else. */
function anyNumber(at: usize, end: usize, point: u32): f64 {
  const sign: u32 = load<u8>(at);
  if (sign == MINUS || sign == PLUS) at++;
  let digits: u64 = 0;
  let digitCount = 0;
  let exponent = 0;
  let afterPoint = 0;
  for (; at < end; at++) {
    const byte: u32 = load<u8>(at);
    if (byte - ZERO <= 9) {
      if (digits >= 1000000000000000000) return NaN;
      digits = 10 * digits + u64(byte - ZERO);
      digitCount++;
      exponent -= afterPoint;
    } else if (byte == point && !afterPoint) afterPoint = 1;
    else break;
  }
  if (digitCount == 0) return NaN;
  if (at < end) {
    if ((load<u8>(at++) | 32) != 101) return NaN;
    const exponentSign: u32 = load<u8>(at);
    if (exponentSign == MINUS || exponentSign == PLUS) at++;
    if (at >= end || end - at > 3) return NaN;
    let written = 0;
    for (; at < end; at++) {
      const digit = u32(load<u8>(at)) - ZERO;
      if (digit > 9) return NaN;
      written = 10 * written + i32(digit);
    }
    exponent += exponentSign == MINUS ? -written : written;
  }
  if (abs(exponent) > LAST_EXACT_POWER) return NaN;
  const power = load<f64>(POWERS + 8 * abs(exponent));
  let value: f64 = NaN;
  if (digits <= 9007199254740992) value = exponent < 0 ? f64(digits) / power : f64(digits) * power;
  else if (exponent <= 0) value = longQuotient(digits, power);
  return sign == MINUS ? -value : value;
}

/** The address of the quote that closes a cell, or 0. Lines inside the cell are counted. */
function closingQuote(at: usize, textEnd: usize): usize {
  for (; at < textEnd; at++) {
    const byte: u32 = load<u8>(at);
    const next: u32 = load<u8>(at, 1);
    if (byte == QUOTE) {
      if (next != QUOTE) return at;
      at++;
    } else if (byte == LF || (byte == CR && next != LF)) lineCount++;
  }
  return 0;
}

/** Reads a cell of any form, and gives the address after it, or 0 if its quotes are wrong. */
function anyCell(
  at: usize,
  textEnd: usize,
  delimiter: u32,
  point: u32,
  isText: bool,
  cells: usize,
  cell: u32,
  spans: usize,
): usize {
  while (load<u8>(at) == SPACE) at++;
  let start = at;
  let end: usize = 0;
  if (load<u8>(at) == QUOTE) {
    const firstLine = lineCount;
    end = closingQuote(start + 1, textEnd);
    if (!end) return 0;
    for (at = end + 1; load<u8>(at) == SPACE;) at++;
    if (endsCell(load<u8>(at), delimiter)) start++;
    else if (lineCount > firstLine) return 0;
    // A cell like "A" side is kept whole.
    else end = 0;
  }
  if (!end) {
    while (!endsCell(load<u8>(at), delimiter)) at++;
    for (end = at; end > start && load<u8>(end - 1) == SPACE;) end--;
  }
  const value = isText || start == end ? NaN : anyNumber(start, end, point);
  store<f64>(cells + 8 * cell, value);
  if (isNaN(value)) {
    const span = spans + 12 * spanCount++;
    store<u32>(span, cell);
    store<u32>(span, start, 4);
    store<u32>(span, end, 8);
  }
  return at;
}

/**
 * Writes every cell, NaN where it is no plain number or its column is marked in `textColumns`, with a span (cell,
 * start, end) for each NaN, and (first cell, line) for each row. The numbers whose size is `leastLarge` or more are
 * copied to `large`. False if it stopped in the last row at a wrong quote.
 */
export function split(
  text: usize,
  textEnd: usize,
  delimiter: u32,
  point: u32,
  textColumns: usize,
  textColumnCount: u32,
  cells: usize,
  rows: usize,
  spans: usize,
  large: usize,
  leastLarge: f64,
): bool {
  const barePoint = point == delimiter ? NO_BYTE : point;
  const delimiters = i8x16.splat(i8(delimiter));
  let cell: u32 = 0;
  let largeEnd = large;
  rowCount = spanCount = lineCount = 0;
  for (let at = text; at < textEnd; lineCount++) {
    if (!endsCell(load<u8>(at), NO_BYTE)) {
      store<u32>(rows + 8 * rowCount, cell);
      store<u32>(rows + 8 * rowCount++, lineCount, 4);
      for (let column: u32 = 0; ; column++, at++) {
        const isText = column < textColumnCount && load<bool>(textColumns + column);
        // A number like -12.345 is converted with no branch on its sign or length, which could not be predicted.
        const bytes = v128.load(at);
        const negative = u32(load<u8>(at) == MINUS);
        const isOther = i8x16.gt_u(i8x16.sub(bytes, i8x16.splat(48)), i8x16.splat(9));
        const others = (u32(i8x16.bitmask(isOther)) | 0x30000) ^ negative;
        const pointAt = ctz(others);
        const hasPoint = u32(u32(load<u8>(at + pointAt)) == barePoint);
        // The next cell waits only for this, and not for the checks.
        const mayEnd = v128.or(i8x16.eq(bytes, delimiters), i8x16.lt_s(bytes, i8x16.splat(i8(CR + 1))));
        const length = ctz(u32(i8x16.bitmask(mayEnd)) | 0x10000);
        if (
          !isText &&
          length < 16 &&
          length == ctz(others & (others - hasPoint)) &&
          length > negative + hasPoint &&
          inline.always(endsCell(load<u8>(at + length), delimiter))
        ) {
          const shuffle = v128.load(SHUFFLES + 256 * length + 16 * pointAt);
          const digits = inline.always(joinDigits(i8x16.swizzle(i8x16.sub_sat_u(bytes, i8x16.splat(48)), shuffle)));
          // Both operands are exact, so the one division rounds correctly.
          const value = f64(digits) / load<f64>(POWERS + 8 * (length - pointAt - hasPoint));
          store<u64>(cells + 8 * cell, reinterpret<u64>(value) | (u64(negative) << 63));
          at += length;
        } else {
          at = anyCell(at, textEnd, delimiter, point, isText, cells, cell, spans);
          if (!at) return false;
        }
        const read = load<f64>(cells + 8 * cell++);
        if (abs(read) >= leastLarge) {
          store<f64>(largeEnd, read);
          largeEnd += 8;
        }
        if (u32(load<u8>(at)) != delimiter) break;
      }
    }
    at += load<u8>(at) == CR && load<u8>(at, 1) == LF ? 2 : 1;
  }
  cellCount = cell;
  largeCount = u32(largeEnd - large) / 8;
  return true;
}
