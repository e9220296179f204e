// Lines of numbers as CSV text: nine significant digits without trailing zeros, and nothing for NaN.
import { int, pairAt, realAt } from './sparse-access';

const ZERO = 48;
const MINUS = 45;
/** Numbers from 10⁻⁵ up to 10⁸ are written without an exponent. */
const LEAST_POWER = -5;
const MOST_POWER = 8;
const POWERS = memory.data(8 * 16, 16);
/** For each power of ten, the shuffle that lays out [eight last digits, first digit, point, zero]. */
const SHUFFLES = memory.data(16 * 16, 16);

/** Fills the tables. */
export function prepare(): void {
  for (let exponent = 0, power = 1.0; exponent < 16; exponent++, power *= 10)
    store<f64>(realAt(POWERS, exponent), power);
  for (let power = LEAST_POWER; power <= MOST_POWER; power++) {
    const point = max(power, 0) + 1;
    for (let place = 0; place < 16; place++) {
      const digit = place - i32(place > point) + min(power, 0);
      const lane = place == point ? 9 : digit < 0 ? 10 : digit == 0 ? 8 : digit - 1;
      store<u8>(pairAt(SHUFFLES, power - LEAST_POWER) + place, lane);
    }
  }
}

/** The eight digits of a number below 10⁸, a byte each. It is split into halves, then quarters, then eighths. */
function spread(number: u32): u64 {
  const high = number / 10000;
  const halves = u64(high) | (u64(number - 10000 * high) << 32);
  const hundreds = ((halves * 10486) >> 20) & 0x7f0000007f;
  const quarters = hundreds | ((halves - 100 * hundreds) << 16);
  const tens = ((quarters * 103) >> 10) & 0xf000f000f000f;
  return tens | ((quarters - 10 * tens) << 8);
}

/** Writes digits · 10^(power − 8). It stores 16 bytes, and branches on nothing, since lengths cannot be predicted. */
function writeDigits(at: usize, digits: u32, power: i32): usize {
  const first = digits / 100000000;
  const rest = inline.always(spread(digits - 100000000 * first));
  const lanes = v128.or(i64x2(rest, first), i8x16(48, 48, 48, 48, 48, 48, 48, 48, 48, 46, 48, 0, 0, 0, 0, 0));
  v128.store(at, i8x16.swizzle(lanes, v128.load(pairAt(SHUFFLES, power - LEAST_POWER))));
  const significant = 9 - i32(clz(rest) >> 3);
  return at + select<i32>(significant + 1 - min(power, 0), power + 1, significant > power + 1);
}

function writeWhole(at: usize, number: u32): usize {
  if (number >= 10) at = writeWhole(at, number / 10);
  store<u8>(at, ZERO + (number % 10));
  return at + 1;
}

function writeWithExponent(at: usize, size: f64): usize {
  if (size == 0) return writeWhole(at, 0);
  if (size == Infinity) {
    // "Infi" and "nity"
    store<u32>(at, 0x69666e49);
    store<u32>(at + 4, 0x7974696e);
    return at + 8;
  }
  let power = 8;
  for (; size >= 1e18; power += 9) size /= 1e9;
  for (; size < 1; power -= 9) size *= 1e9;
  for (; size < 1e8; power--) size *= 10;
  for (; size >= 999999999.5; power++) size /= 10;
  at = writeDigits(at, u32(size + 0.5), 0);
  store<u16>(at, power < 0 ? 0x2d65 : 0x2b65);
  return writeWhole(at + 2, abs(power));
}

function writeNumber(at: usize, value: f64): usize {
  if (isNaN(value)) return at;
  store<u8>(at, MINUS);
  at += usize(value < 0);
  const size = abs(value);
  if (size < 1e-5 || size >= 1e8) return writeWithExponent(at, size);
  // 1233 / 4096 is log₁₀ 2, so this is the power of ten or the one below it.
  let power = ((i32(reinterpret<u64>(size) >> 52) - 1023) * 1233) >> 12;
  power += i32(size * load<f64>(realAt(POWERS, 8 - power)) >= 999999999.5);
  const digits = u32(i32(size * load<f64>(realAt(POWERS, 8 - power)) + 0.5));
  return inline.always(writeDigits(at, digits, power));
}

/** A text lies in 32 bytes, the last of which is its length. */
function writeText(at: usize, text: usize): usize {
  v128.store(at, v128.load(text));
  v128.store(at, v128.load(text, 16), 16);
  return at + load<u8>(text, 31);
}

/**
 * Each line is the first text, its own, and then `width` numbers. Number k is source[picks[k]] / divisors[k]. Returns
 * where it stopped, and may overwrite 32 bytes beyond.
 */
export function writeLines(
  at: usize,
  texts: usize,
  lineCount: i32,
  width: i32,
  source: usize,
  picks: usize,
  divisors: usize,
): usize {
  for (let line = 1, cell = 0; line <= lineCount; line++) {
    at = writeText(writeText(at, texts), texts + 32 * line);
    for (const end = line * width; cell < end; cell++) {
      store<u8>(at, 44);
      const value = load<f64>(realAt(source, int(picks, cell))) / load<f64>(realAt(divisors, cell));
      at = inline.always(writeNumber(at + 1, value));
    }
    store<u8>(at++, 10);
  }
  return at;
}
