// The dense kernels' entry. An export cannot be generic, so each of these picks float32 or float64 by `single`.
import * as householder from './dense-householder';
import * as products from './dense-product';
import * as transforms from './dense-strips';

export { rotate } from './dense-strips';
export { columnMoments } from './dense-vector';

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
): void {
  if (single) products.product<f32>(chunk, target, stride, left, right, rows, columns, depth, factor, lowerOnly);
  else products.product<f64>(chunk, target, stride, left, right, rows, columns, depth, factor, lowerOnly);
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
  taus: usize,
  undo: bool,
  single: bool,
): void {
  if (single) transforms.reflect<f32>(chunk, strips, length, matrix, stride, size, taus, undo);
  else transforms.reflect<f64>(chunk, strips, length, matrix, stride, size, taus, undo);
}
