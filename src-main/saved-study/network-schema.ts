import { z } from 'zod';
import type { Branch, Bus, Generator, Load, Network, Shunt, TapPosition } from '../../src-workers/network/model';
import { type EveryField, index, real, text } from './values';

const [maybeReal, maybeFlag] = [real.optional(), z.boolean().optional()];
const equipment = { uid: text.optional(), name: text.optional() };
const device = { ...equipment, bus: index, inService: z.boolean() };

const bus = z.object({
  ...{ ...equipment, id: z.number(), name: text, station: text.optional(), baseKv: real },
  type: z.enum(['pq', 'pv', 'reference', 'isolated']),
  ...{ loadPPu: real, loadQPu: real, shuntGPu: real, shuntBPu: real },
  ...{ hasUnmodelledInjection: maybeFlag, isInternal: maybeFlag, nodeOf: index.optional() },
  ...{ vmPu: real, vaRad: real, vminPu: maybeReal, vmaxPu: maybeReal },
  position: z.object({ x: real, y: real }).optional(),
} satisfies EveryField<Bus>);

const tapPosition = z.object({
  ...{ step: real, tapRatio: real, shiftRad: real },
  ...{ rPu: maybeReal, xPu: maybeReal },
} satisfies EveryField<TapPosition>);

const branch = z.object({
  ...{ ...equipment, kind: z.enum(['line', 'transformer', 'switch']).optional() },
  ...{ fromBus: index, toBus: index, circuit: text, inService: z.boolean() },
  openEnd: z.enum(['from', 'to']).optional(),
  ...{ rPu: real, xPu: real, chargingPu: real, conductancePu: maybeReal, ratingPu: real },
  ...{ tapRatio: real, shiftRad: real, tapTable: tapPosition.array().optional() },
  endShunts: z.object({ fromGPu: real, fromBPu: real, toGPu: real, toBPu: real }).optional(),
} satisfies EveryField<Branch>);

const generator = z.object({
  ...device,
  pPu: real,
  qPu: real,
  vmSetpointPu: real,
  limits: z.object({ pMinPu: real, pMaxPu: real, qMinPu: real, qMaxPu: real }).optional(),
} satisfies EveryField<Generator>);

const load = z.object({
  ...{ ...device, pPu: real, qPu: real },
  kind: z.enum(['dc-terminal', 'facts', 'equivalent']).optional(),
} satisfies EveryField<Load>);

const shunt = z.object({
  ...{ ...device, gPu: real, bPu: real },
  steps: z.object({ step: real, gPu: real, bPu: real }).array().optional(),
} satisfies EveryField<Shunt>);

export const networkSchema = z.object({
  ...{ name: text, baseMva: z.number(), notes: text.array() },
  ...{ buses: bus.array(), branches: branch.array(), generators: generator.array() },
  ...{ loads: load.array().optional(), shunts: shunt.array().optional() },
} satisfies EveryField<Network>);
