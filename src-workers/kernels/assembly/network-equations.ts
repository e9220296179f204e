/* eslint-disable prefer-const -- the host sets the exported globals */
// h(x), its Jacobian and the gradient of the WLS objective. Every global is set by network/measurement-model.ts.
//
// Branch b has the terminals 2b (from) and 2b + 1 (to). At a terminal on bus i whose far end is on bus j,
//   S = Vᵢ² conj(yᵢᵢ) + M,   M = Uᵢ conj(Uⱼ) conj(yᵢⱼ),   U = V e^(jθ),   I = |S| / Vᵢ,
//   ∂S/∂θᵢ = jM = −∂S/∂θⱼ,   ∂S/∂Vᵢ = 2 Vᵢ conj(yᵢᵢ) + M / Vᵢ,   ∂S/∂Vⱼ = M / Vⱼ.
// A bus's injection is the sum over its terminals and its shunt. A tie has no M, but a series flow that is given.
import { addTo, blockAt, int, pairAt, realAt, sumOf, sumsOf } from './sparse-access';

export let busCount: i32 = 0;
export let terminalCount: i32 = 0;
export let terminalBus: usize = 0;
/** conj(yᵢᵢ) and conj(yᵢⱼ) for each terminal, and conj(y) for each bus's shunt. */
export let admittances: usize = 0;
export let shunts: usize = 0;
/** For each terminal of a closed tie: its series flow, and that flow's slope by the tie's variables, 1 or −1. */
export let seriesFlows: usize = 0;
export let seriesSigns: usize = 0;
/** Scratch: U and 1 / V for each bus, M for each terminal. */
export let phasors: usize = 0;
export let inverseVm: usize = 0;
export let mutuals: usize = 0;

/** All that can be measured, as network/quantities.ts lays it out. */
export let quantities: usize = 0;
/** For each quantity, the (∂/∂θ, ∂/∂V) of its own bus and then of the far bus. */
export let slopes: usize = 0;
/** Scratch: Σ w r for each quantity. */
export let pulls: usize = 0;
/** Where the currents, their angles and the shunts' Q start. 0 when none of them is measured. */
export let firstCurrent: i32 = 0;
export let quantityCount: i32 = 0;

export let rowCount: i32 = 0;
export let quantityOfRow: usize = 0;
export let values: usize = 0;
/** The Jacobian's entries are sums of slopes: (entry, slope) for each term. */
export let termCount: i32 = 0;
export let terms: usize = 0;
export let entryCount: i32 = 0;
export let jacobian: usize = 0;

export let targets: usize = 0;
export let weights: usize = 0;
export let residuals: usize = 0;
export let gradient: usize = 0;
export let isRead: usize = 0;

/** Below this current its direction, and so its derivative, is rounding error. */
const LEAST_CURRENT_PU: f64 = 1e-10;

function injections(): usize {
  return pairAt(quantities, terminalCount);
}

function state(): usize {
  return pairAt(quantities, terminalCount + busCount);
}

function scaled(pair: v128, factor: f64): v128 {
  return f64x2.mul(pair, f64x2.splat(factor));
}

function vm(bus: i32): f64 {
  return load<f64>(pairAt(state(), bus), 8);
}

function setFlow(terminal: i32, bus: i32, real: f64, imaginary: f64): void {
  const own = blockAt(admittances, terminal);
  const g = load<f64>(own, 16);
  const b = load<f64>(own, 24);
  const mutual = f64x2(real * g - imaginary * b, real * b + imaginary * g);
  const magnitude = vm(bus);
  const series = f64x2.add(mutual, v128.load(pairAt(seriesFlows, terminal)));
  const flow = f64x2.add(series, scaled(v128.load(own), magnitude * magnitude));
  v128.store(pairAt(mutuals, terminal), mutual);
  v128.store(pairAt(quantities, terminal), flow);
  addTo(pairAt(injections(), bus), flow);
}

/** Every quantity from the voltages, which are among them. Returns the least magnitude. */
export function evaluate(): f64 {
  let least: f64 = Infinity;
  for (let bus = 0; bus < busCount; bus++) {
    const magnitude = vm(bus);
    if (magnitude < least) least = magnitude;
    NativeMath.sincos(load<f64>(pairAt(state(), bus)));
    v128.store(pairAt(phasors, bus), scaled(f64x2(NativeMath.sincos_cos, NativeMath.sincos_sin), magnitude));
    store<f64>(realAt(inverseVm, bus), 1 / magnitude);
    v128.store(pairAt(injections(), bus), scaled(v128.load(pairAt(shunts, bus)), magnitude * magnitude));
  }
  for (let terminal = 0; terminal < terminalCount; terminal += 2) {
    const from = int(terminalBus, terminal);
    const to = int(terminalBus, terminal + 1);
    const near = pairAt(phasors, from);
    const far = pairAt(phasors, to);
    const real = load<f64>(near) * load<f64>(far) + load<f64>(near, 8) * load<f64>(far, 8);
    const imaginary = load<f64>(near, 8) * load<f64>(far) - load<f64>(near) * load<f64>(far, 8);
    inline.always(setFlow(terminal, from, real, imaginary));
    inline.always(setFlow(terminal + 1, to, real, -imaginary));
  }
  if (!firstCurrent) return least;
  for (let terminal = 0; terminal < terminalCount; terminal++) {
    const bus = int(terminalBus, terminal);
    const p = load<f64>(pairAt(quantities, terminal));
    const q = load<f64>(pairAt(quantities, terminal), 8);
    const current = Math.sqrt(p * p + q * q) * load<f64>(realAt(inverseVm, bus));
    store<f64>(realAt(quantities, firstCurrent + terminal), current);
    const angle = load<f64>(pairAt(state(), bus)) - Math.atan2(q, p);
    store<f64>(realAt(quantities, firstCurrent + terminalCount + terminal), angle);
  }
  for (let bus = 0; bus < busCount; bus++) {
    const shunt = firstCurrent + 2 * terminalCount + bus;
    const susceptance = -load<f64>(pairAt(shunts, bus), 8);
    store<f64>(realAt(quantities, shunt), susceptance * vm(bus) * vm(bus));
    v128.store(blockAt(slopes, shunt), f64x2(0, 2 * susceptance * vm(bus)));
  }
  return least;
}

export function gatherValues(): void {
  const all = quantities;
  const ofRow = quantityOfRow;
  const results = values;
  for (let row = 0, count = rowCount; row < count; row++)
    store<f64>(realAt(results, row), load<f64>(realAt(all, int(ofRow, row))));
}

/** The slopes at the state last evaluated. */
export function differentiate(): void {
  for (let bus = 0; bus < busCount; bus++) {
    const injection = blockAt(slopes, 2 * (terminalCount + bus));
    v128.store(injection, f64x2(0, 2 * vm(bus) * load<f64>(pairAt(shunts, bus))));
    v128.store(injection, f64x2(0, 2 * vm(bus) * load<f64>(pairAt(shunts, bus), 8)), 32);
  }
  for (let terminal = 0; terminal < terminalCount; terminal++) {
    const bus = int(terminalBus, terminal);
    const near = load<f64>(realAt(inverseVm, bus));
    const far = load<f64>(realAt(inverseVm, int(terminalBus, terminal ^ 1)));
    const real = load<f64>(pairAt(mutuals, terminal));
    const imaginary = load<f64>(pairAt(mutuals, terminal), 8);
    const own = blockAt(admittances, terminal);
    const pNear = f64x2(-imaginary, 2 * vm(bus) * load<f64>(own) + real * near);
    const sign = load<f64>(realAt(seriesSigns, terminal));
    const pFar = f64x2(imaginary + sign, real * far);
    const qNear = f64x2(real, 2 * vm(bus) * load<f64>(own, 8) + imaginary * near);
    const qFar = f64x2(-real, imaginary * far + sign);
    const flow = blockAt(slopes, 2 * terminal);
    v128.store(flow, pNear);
    v128.store(flow, pFar, 16);
    v128.store(flow, qNear, 32);
    v128.store(flow, qFar, 48);
    addTo(blockAt(slopes, 2 * (terminalCount + bus)), pNear);
    addTo(blockAt(slopes, 2 * (terminalCount + bus) + 1), qNear);
    if (!firstCurrent) continue;
    // dI = (P dP + Q dQ) / (V² I) − (I / V) dV, and its angle has dθ − (P dQ − Q dP) / (V I)².
    const current = load<f64>(realAt(quantities, firstCurrent + terminal));
    const share = current > LEAST_CURRENT_PU ? (near * near) / current : 0;
    const p = share * load<f64>(pairAt(quantities, terminal));
    const q = share * load<f64>(pairAt(quantities, terminal), 8);
    const slope = blockAt(slopes, firstCurrent + terminal);
    v128.store(slope, f64x2.add(f64x2.add(scaled(pNear, p), scaled(qNear, q)), f64x2(0, -current * near)));
    v128.store(slope, f64x2.add(scaled(pFar, p), scaled(qFar, q)), 16);
    const turn = blockAt(slopes, firstCurrent + terminalCount + terminal);
    const inverse = current > LEAST_CURRENT_PU ? 1 / current : 0;
    v128.store(turn, f64x2.add(f64x2(1, 0), scaled(f64x2.sub(scaled(pNear, q), scaled(qNear, p)), inverse)));
    v128.store(turn, scaled(f64x2.sub(scaled(pFar, q), scaled(qFar, p)), inverse), 16);
  }
}

/** Replaces each current's slopes by those across it, (P dQ − Q dP) / (V² I): the direction in which |I| curves. */
export function turnCurrents(): void {
  for (let terminal = 0; terminal < terminalCount; terminal++) {
    const near = load<f64>(realAt(inverseVm, int(terminalBus, terminal)));
    const current = load<f64>(realAt(quantities, firstCurrent + terminal));
    const share = current > LEAST_CURRENT_PU ? (near * near) / current : 0;
    const p = share * load<f64>(pairAt(quantities, terminal));
    const q = share * load<f64>(pairAt(quantities, terminal), 8);
    const flow = blockAt(slopes, 2 * terminal);
    const slope = blockAt(slopes, firstCurrent + terminal);
    v128.store(slope, f64x2.sub(scaled(v128.load(flow, 32), p), scaled(v128.load(flow), q)));
    v128.store(slope, f64x2.sub(scaled(v128.load(flow, 48), p), scaled(v128.load(flow, 16), q)), 16);
  }
}

export function gatherJacobian(): void {
  const results = jacobian;
  const all = slopes;
  memory.fill(results, 0, pairAt(0, entryCount));
  for (let term = terms, end = realAt(term, termCount); term < end; term += 8)
    addTo(pairAt(results, load<i32>(term)), v128.load(pairAt(all, load<i32>(term, 4))));
}

/** Σ w r² with r = targets − h(x). It leaves the residuals. An odd last row spills into its array's padding. */
export function objective(): f64 {
  const all = quantities;
  const ofRow = quantityOfRow;
  const wanted = targets;
  const results = residuals;
  for (let row = 0, count = rowCount; row < count; row += 2) {
    const first = v128.load64_zero(realAt(all, int(ofRow, row)));
    const fitted = v128.load64_lane(realAt(all, int(ofRow, row + 1)), first, 1);
    v128.store(realAt(results, row), f64x2.sub(v128.load(realAt(wanted, row)), fitted));
  }
  return weightedSquares(rowCount);
}

/** The same sum over the first rows alone. */
export function weightedSquares(count: i32): f64 {
  const own = residuals;
  const factors = weights;
  let totals = f64x2.splat(0);
  for (let row = 0; row + 1 < count; row += 2) {
    const pair = v128.load(realAt(own, row));
    totals = f64x2.add(totals, f64x2.mul(f64x2.mul(v128.load(realAt(factors, row)), pair), pair));
  }
  if (!(count & 1)) return sumOf(totals);
  const last = load<f64>(realAt(own, count - 1));
  return sumOf(totals) + load<f64>(realAt(factors, count - 1)) * last * last;
}

/** Marks which of the first rows have a finite target and a positive weight, and zeroes both in the others. */
export function admit(count: i32): void {
  const wanted = targets;
  const factors = weights;
  memory.fill(isRead, 1, count);
  for (let row = 0; row < count; row++) {
    if (isFinite(load<f64>(realAt(wanted, row))) && load<f64>(realAt(factors, row)) > 0) continue;
    store<bool>(isRead + row, false);
    store<f64>(realAt(wanted, row), 0);
    store<f64>(realAt(factors, row), 0);
  }
}

function gatherPulls(): void {
  const sums = pulls;
  const ofRow = quantityOfRow;
  const own = residuals;
  const factors = weights;
  memory.fill(sums, 0, realAt(0, quantityCount));
  for (let row = 0, count = rowCount; row < count; row++) {
    const sum = realAt(sums, int(ofRow, row));
    store<f64>(sum, load<f64>(sum) + load<f64>(realAt(factors, row)) * load<f64>(realAt(own, row)));
  }
}

/** gradient = HᵀW r for plain powers and voltages, by the chain rule run backwards, so that H is never formed. */
export function descend(): void {
  gatherPulls();
  const injectionPulls = pairAt(pulls, terminalCount);
  for (let bus = 0; bus < busCount; bus++) {
    const shunt = f64x2.mul(v128.load(pairAt(shunts, bus)), v128.load(pairAt(injectionPulls, bus)));
    const byShunt = scaled(sumsOf(f64x2.splat(0), shunt), 2 * vm(bus));
    v128.store(pairAt(gradient, bus), f64x2.add(v128.load(pairAt(injectionPulls, busCount + bus)), byShunt));
  }
  for (let terminal = 0; terminal < terminalCount; terminal++) {
    const bus = int(terminalBus, terminal);
    const farBus = int(terminalBus, terminal ^ 1);
    const near = load<f64>(realAt(inverseVm, bus));
    const p = load<f64>(pairAt(pulls, terminal)) + load<f64>(pairAt(injectionPulls, bus));
    const q = load<f64>(pairAt(pulls, terminal), 8) + load<f64>(pairAt(injectionPulls, bus), 8);
    const real = load<f64>(pairAt(mutuals, terminal));
    const imaginary = load<f64>(pairAt(mutuals, terminal), 8);
    const own = blockAt(admittances, terminal);
    const byAngle = q * real - p * imaginary;
    const byMutual = p * real + q * imaginary;
    const bySelf = 2 * vm(bus) * (p * load<f64>(own) + q * load<f64>(own, 8));
    addTo(pairAt(gradient, bus), f64x2(byAngle, bySelf + byMutual * near));
    addTo(pairAt(gradient, farBus), f64x2(-byAngle, byMutual * load<f64>(realAt(inverseVm, farBus))));
  }
}
