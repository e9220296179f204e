// The dense kernels' entry. An export cannot be generic, so each of these picks float32 or float64 by `single`.
import * as band from './dense-band';
import * as sweeps from './dense-chase';
import * as householder from './dense-householder';
import * as products from './dense-product';
import * as transforms from './dense-strips';

export { largestBlockSum } from './dense-rounded';
export { columnMoments, gramTimes, swapHalves } from './dense-vector';

// prettier-ignore
export function pack(chunk: usize, packed: usize, source: usize, items: usize, depth: usize, itemStride: usize, depthStride: usize,
  offsets: usize, scales: usize, scaleItemStride: usize, scaleDepthStride: usize, singleSource: bool, single: bool): void {
  if (singleSource) products.pack<f32, f32>(chunk, packed, source, items, depth, itemStride, depthStride,
    offsets, scales, scaleItemStride, scaleDepthStride);
  else if (single) products.pack<f64, f32>(chunk, packed, source, items, depth, itemStride, depthStride,
    offsets, scales, scaleItemStride, scaleDepthStride);
  else products.pack<f64, f64>(chunk, packed, source, items, depth, itemStride, depthStride,
    offsets, scales, scaleItemStride, scaleDepthStride);
}

// prettier-ignore
export function packRounded(chunk: usize, packed: usize, source: usize, items: usize, depth: usize, itemStride: usize, depthStride: usize,
  offsets: usize, scales: usize, scaleItemStride: usize, scaleDepthStride: usize, steps: f64, overflow: usize, singleSource: bool): void {
  if (singleSource) products.packRounded<f32>(chunk, packed, source, items, depth, itemStride, depthStride,
    offsets, scales, scaleItemStride, scaleDepthStride, steps, overflow);
  else products.packRounded<f64>(chunk, packed, source, items, depth, itemStride, depthStride,
    offsets, scales, scaleItemStride, scaleDepthStride, steps, overflow);
}

export function product(
  chunk: usize,
  target: usize,
  stride: usize,
  left: usize,
  right: usize,
  rows: usize,
  columns: usize,
  depth: usize,
  factor: f64,
  lowerOnly: bool,
  single: bool,
  rounded: bool,
): void {
  if (rounded) products.product<i32>(chunk, target, stride, left, right, rows, columns, depth, factor, lowerOnly);
  else if (single) products.product<f32>(chunk, target, stride, left, right, rows, columns, depth, factor, lowerOnly);
  else products.product<f64>(chunk, target, stride, left, right, rows, columns, depth, factor, lowerOnly);
}

/** For float32 alone. */
export function updateRow(row: usize, length: usize, pairs: usize, done: usize, stride: usize): void {
  householder.updateRow<f32>(row, length, pairs, done, stride);
}

export function reflector(
  row: usize,
  length: usize,
  pairs: usize,
  done: usize,
  stride: usize,
  tau: usize,
  single: bool,
): f64 {
  return single
    ? householder.reflector<f32>(row, length, pairs, done, stride, tau)
    : householder.reflector<f64>(row, length, pairs, done, stride, tau);
}

export function symmetricTimes(
  chunk: usize,
  chunks: usize,
  matrix: usize,
  stride: usize,
  size: usize,
  v: usize,
  partials: usize,
  single: bool,
): void {
  if (single) householder.symmetricTimes<f32>(chunk, chunks, matrix, stride, size, v, partials);
  else householder.symmetricTimes<f64>(chunk, chunks, matrix, stride, size, v, partials);
}

export function companion(
  size: usize,
  pairs: usize,
  done: usize,
  stride: usize,
  partials: usize,
  chunks: usize,
  tau: f64,
  single: bool,
): void {
  if (single) householder.companion<f32>(size, pairs, done, stride, partials, chunks, tau);
  else householder.companion<f64>(size, pairs, done, stride, partials, chunks, tau);
}

export function reflect(
  chunk: usize,
  strips: usize,
  length: usize,
  matrix: usize,
  stride: usize,
  size: usize,
  bandwidth: usize,
  taus: usize,
  undo: bool,
  single: bool,
): void {
  if (single) transforms.reflect<f32>(chunk, strips, length, matrix, stride, size, bandwidth, taus, undo);
  else transforms.reflect<f64>(chunk, strips, length, matrix, stride, size, bandwidth, taus, undo);
}

export function rotate(
  chunk: usize,
  strips: usize,
  length: usize,
  sweeps: usize,
  sweepCount: usize,
  rotations: usize,
  rotationCount: usize,
  undo: bool,
  single: bool,
): void {
  if (single) transforms.rotate<f32>(chunk, strips, length, sweeps, sweepCount, rotations, rotationCount, undo);
  else transforms.rotate<f64>(chunk, strips, length, sweeps, sweepCount, rotations, rotationCount, undo);
}

export function bandReflector(
  row: usize,
  size: usize,
  pairs: usize,
  done: usize,
  stride: usize,
  tau: usize,
  single: bool,
): f64 {
  return single
    ? band.bandReflector<f32>(row, size, pairs, done, stride, tau)
    : band.bandReflector<f64>(row, size, pairs, done, stride, tau);
}

export function symmetricProduct(
  chunk: usize,
  chunks: usize,
  matrix: usize,
  stride: usize,
  size: usize,
  packed: usize,
  partials: usize,
  scratch: usize,
  single: bool,
  rounded: usize,
  roundedRows: usize,
  step: f64,
  mostEntry: f64,
): void {
  // prettier-ignore
  if (single) band.symmetricProduct<f32>(chunk, chunks, matrix, stride, size, packed, partials, scratch, rounded, roundedRows, step, mostEntry);
  else band.symmetricProduct<f64>(chunk, chunks, matrix, stride, size, packed, partials, scratch, 0, 0, 0, 0);
}

export function gatherProducts(
  chunk: usize,
  chunks: usize,
  size: usize,
  partials: usize,
  products: usize,
  stride: usize,
  single: bool,
): void {
  if (single) band.gatherProducts<f32>(chunk, chunks, size, partials, products, stride);
  else band.gatherProducts<f64>(chunk, chunks, size, partials, products, stride);
}

export function chase(entries: usize, row: usize, record: usize, single: bool): void {
  if (single) sweeps.chase<f32>(entries, row, record);
  else sweeps.chase<f64>(entries, row, record);
}

export function reflectSweeps(
  chunk: usize,
  strips: usize,
  length: usize,
  record: usize,
  bytes: usize,
  high: usize,
  low: usize,
  undo: bool,
  single: bool,
): void {
  if (single) sweeps.reflectSweeps<f32>(chunk, strips, length, record, bytes, high, low, undo);
  else sweeps.reflectSweeps<f64>(chunk, strips, length, record, bytes, high, low, undo);
}
