import { isPowerKind } from '../../../src-workers/network/measurements';
import { type MeterKind, RowFault } from './row';

type Quantity = 'active' | 'reactive' | 'voltage' | 'angle' | 'current' | 'status' | 'tap' | 'shunt';

const QUANTITY_OF_KIND: Record<MeterKind, Quantity> = {
  Pt: 'active',
  Pf: 'active',
  Pb: 'active',
  Qt: 'reactive',
  Qf: 'reactive',
  Qb: 'reactive',
  Vm: 'voltage',
  Va: 'angle',
  If: 'current',
  It: 'current',
  Iaf: 'angle',
  Iat: 'angle',
  Pg: 'active',
  Qg: 'reactive',
  Pl: 'active',
  Ql: 'reactive',
  Qs: 'reactive',
  Status: 'status',
  StatusFrom: 'status',
  StatusTo: 'status',
  Tap: 'tap',
  Shunt: 'shunt',
};

/** Each unit's size in MVA, kV, radians or kA; null if it is taken as it is. The first of a quantity is its default. */
const SIZES: Record<Quantity, Record<string, number | null>> = {
  active: { MW: 1, kW: 1e-3, W: 1e-6, pu: null },
  reactive: { Mvar: 1, kvar: 1e-3, var: 1e-6, pu: null },
  voltage: { pu: null, kV: 1, V: 1e-3 },
  angle: { deg: Math.PI / 180, rad: 1 },
  current: { pu: null, A: 1e-3, kA: 1 },
  status: { '': null },
  tap: { ratio: null, deg: null, step: null },
  shunt: { Mvar: null, step: null },
};
/** A Q in MW is read as Mvar, as many systems label it so. */
const POWER_SIZES = { ...SIZES.active, ...SIZES.reactive };
const UNITS = Object.fromEntries(
  Object.entries(QUANTITY_OF_KIND).map(([kind, quantity]) => [kind, Object.keys(SIZES[quantity])]),
) as Record<MeterKind, string[]>;

const ALL_UNITS = Object.values(SIZES).flatMap((sizes) => Object.keys(sizes).filter(Boolean));
const SPELLINGS = new Map<string, string>([
  ...ALL_UNITS.flatMap((unit) => [unit, unit.toLowerCase()].map((spelling) => [spelling, unit] as const)),
  ...Object.entries({
    pu: ['perunit'],
    Mvar: ['mvars', 'mvr', 'mx'],
    kvar: ['kvars'],
    V: ['volt', 'volts'],
    A: ['amp', 'amps', 'ampere', 'amperes'],
    deg: ['°', 'degree', 'degrees'],
    rad: ['radian', 'radians'],
    step: ['steps', 'pos', 'position'],
  }).flatMap(([unit, spellings]) => spellings.map((spelling) => [spelling, unit] as const)),
]);

/** `MVAr`, `[kW]` and `p.u.` are Mvar, kW and pu. */
export function unitNamed(text: string): string | undefined {
  return (
    SPELLINGS.get(text) ??
    SPELLINGS.get(
      text
        .normalize('NFKC')
        .toLowerCase()
        .replace(/[\s.()[\]]/g, ''),
    )
  );
}

/** The units that suit a kind, its default first. */
export const unitsOf = (kind: MeterKind): string[] => UNITS[kind];

/** The scale of a voltage that is metered from phase to neutral: √3, as it is written in meters.csv. */
export const PHASE_SCALE = 1.7320508;

/** What a reading in `unit` is multiplied by to give per unit, or radians. */
export function puPerUnit(kind: MeterKind, unit: string, baseMva: number, baseKv: number): number | RowFault {
  const quantity = QUANTITY_OF_KIND[kind];
  const isPower = isPowerKind(kind);
  const sizes = isPower ? POWER_SIZES : SIZES[quantity];
  const size = Object.hasOwn(sizes, unit) ? sizes[unit] : undefined;
  if (size === undefined)
    return new RowFault('unit', `"${unit}" is not a unit of ${kind}`, `Use one of ${UNITS[kind].join(', ')}.`);
  if (size === null) return 1;
  if (isPower) return size / baseMva;
  if (quantity === 'angle') return size;
  if (baseKv === 0) {
    const problem = `${unit} cannot be turned into per unit, as the network gives the bus no base voltage`;
    return new RowFault('unit', problem, 'Set its base kV in the network file, or use pu with a scale.');
  }
  // The base current is S / (√3 V).
  return quantity === 'voltage' ? size / baseKv : (size * Math.sqrt(3) * baseKv) / baseMva;
}
