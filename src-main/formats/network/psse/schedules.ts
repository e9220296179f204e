// What DC lines, FACTS devices and the like are scheduled to draw. The DC side is in kV, kA, Ω and MW.
import { RADIANS_PER_DEGREE } from '../builder';
import type { Device, Terminal } from '../devices';
import type { PsseCase } from './psse-case';
import type { PsseRecord } from './records';

/** Q over P of a line-commutated converter whose own data does not settle it. */
const TYPICAL_MVAR_PER_MW = 0.5;

/** The current at which I (U + R I) is the power. */
const currentKa = (mw: number, kv: number, ohms: number): number =>
  (2 * mw) / (kv + Math.sqrt(kv ** 2 + 4 * ohms * mw));

const dcLine = (record: PsseRecord, inService: boolean, terminals: Terminal[]): Device => ({
  noun: 'DC line',
  kind: 'dc-terminal',
  name: record.text('name'),
  inService,
  // Data that makes no sense gives no schedule.
  terminals: terminals.map((each) => (Number.isFinite((each.pPu ?? 0) + (each.qPu ?? 0)) ? each : { bus: each.bus })),
});

/** The taps keep the firing angle near its least, and then cos φ = U / (U + N (3/π) Xc I) · cos α. */
function bridge(psse: PsseCase, record: PsseRecord, end: 'r' | 'i', kv: number, ka: number): Terminal {
  const [count, angleDeg, rcOhms, xcOhms] = ['nb', 'anmn', 'rc', 'xc'].map((field) => record.number(field + end, 0));
  const mw = (end === 'r' ? kv : -kv) * ka + 2 * count * rcOhms * ka ** 2;
  const powerFactor = (kv / (kv + (count * 3 * xcOhms * ka) / Math.PI)) * Math.cos(angleDeg * RADIANS_PER_DEGREE);
  const mvar = Math.abs(mw) * Math.tan(Math.acos(powerFactor));
  return { bus: psse.busIndex(record, `ip${end}`), pPu: mw / psse.baseMva, qPu: mvar / psse.baseMva };
}

/** MDC 1: SETVL is the rectifier's power, or the inverter's if negative. MDC 2: amperes. VSCHD = U_inverter + RCOMP I. */
function twoTerminalLine(psse: PsseCase, record: PsseRecord): Device {
  const [mode, ohms, demand, kv, compoundOhms] = ['mdc', 'rdc', 'setvl', 'vschd', 'rcomp'].map((field) =>
    record.number(field, 0),
  );
  const ka = mode === 2 ? demand / 1000 : currentKa(Math.abs(demand), kv, (demand > 0 ? ohms : 0) - compoundOhms);
  const inverterKv = kv - compoundOhms * ka;
  const ends = [bridge(psse, record, 'r', inverterKv + ohms * ka, ka), bridge(psse, record, 'i', inverterKv, ka)];
  return dcLine(record, mode !== 0, ends);
}

/** One end (TYPE 1) holds DCSET kV, and the other (TYPE 2) feeds DCSET MW to its bus. Each loses ALOSS + BLOSS I. */
function vscLine(psse: PsseCase, record: PsseRecord): Device {
  const of = (field: string, end: number, fallback = 0): number => record.number(`${field}${end}`, fallback);
  const [holding, feeding] = of('type', 1) === 1 ? [1, 2] : [2, 1];
  const [kv, fedMw, ohms] = [of('dcset', holding), of('dcset', feeding), record.number('rdc', 0)];
  const lossMw = (end: number, ka: number): number =>
    Math.max(of('minloss', end) / 1000, of('aloss', end) / 1000 + of('bloss', end) * Math.abs(ka));
  const ka = currentKa(fedMw + lossMw(feeding, fedMw / kv), kv, -ohms);
  const terminals = [1, 2].map((end): Terminal => {
    const pPu = (end === feeding ? -fedMw : kv * ka + lossMw(holding, ka)) / psse.baseMva;
    const [bus, setting] = [psse.busIndex(record, `ibus${end}`), of('acset', end, 1)];
    // MODE 2 holds a power factor.
    if (of('mode', end, 1) !== 2) return { bus, pPu, vmSetpointPu: setting };
    return { bus, pPu, qPu: -Math.abs(pPu) * Math.tan(Math.acos(setting)) };
  });
  return dcLine(record, record.number('mdc', 1) !== 0 && of('type', 1) !== 0 && of('type', 2) !== 0, terminals);
}

/** SETVL is the DC voltage at the converters VCONV and VCONVN, which take up the rest, and elsewhere MW or amperes. */
function multiTerminalLine(psse: PsseCase, record: PsseRecord): Device {
  const converters = psse.records('ntermdcconv').filter((each) => each.text('name') === record.text('name'));
  const holding = converters.filter((each) =>
    ['vconv', 'vconvn'].some((field) => record.number(field, 0) === each.number('ib')),
  );
  const mwPerUnit = record.number('mdc', 0) === 2 ? (holding[0]?.number('setvl', 0) ?? NaN) / 1000 : 1;
  const demandMw = (each: PsseRecord): number => (holding.includes(each) ? 0 : each.number('setvl', 0) * mwPerUnit);
  const restMw = -converters.reduce((sum, each) => sum + demandMw(each), 0) / holding.length;
  const terminals = converters.map((each) => {
    const pPu = (holding.includes(each) ? restMw : demandMw(each)) / psse.baseMva;
    return { bus: psse.busIndex(each, 'ib'), pPu, qPu: TYPICAL_MVAR_PER_MW * Math.abs(pPu) };
  });
  return dcLine(record, record.number('mdc', 0) !== 0, terminals);
}

/** Its shunt element holds VSET at bus I. In MODE 1, 5 and 7 its series element delivers PDES and QDES to bus J. */
function factsDevice(psse: PsseCase, record: PsseRecord): Device {
  const mode = record.number('mode', 1);
  const sending = {
    bus: psse.busIndex(record),
    vmSetpointPu: record.number('shmx', 9999) > 0 ? record.number('vset', 1) : 0,
  };
  const device = { noun: 'FACTS device', kind: 'facts', name: record.text('name'), inService: mode !== 0 } as const;
  if (record.number('jbus', 0) === 0) return { ...device, terminals: [{ ...sending, pPu: 0 }] };
  const [bus, pPu, qPu] = [psse.busIndex(record, 'jbus'), psse.perUnit(record, 'pdes'), psse.perUnit(record, 'qdes')];
  const isScheduled = [1, 5, 7].includes(mode);
  return {
    ...device,
    terminals: isScheduled
      ? [
          { ...sending, pPu },
          { bus, pPu: -pPu, qPu: -qPu },
        ]
      : [sending, { bus }],
  };
}

function gneDevice(psse: PsseCase, record: PsseRecord): Device {
  const terminals = Array.from({ length: record.code('nterm', 1, 100) }, (_, at) => ({
    bus: psse.busIndex(record, `bus${at + 1}`),
  }));
  return { noun: 'GNE device', kind: 'facts', name: record.text('name'), inService: record.isOn, terminals };
}

/** PSET is positive for a motor. */
function inductionMachine(psse: PsseCase, record: PsseRecord): Device {
  const { bus, uid, name = uid } = psse.identity(record, 'imid');
  const terminals = [{ bus, pPu: psse.perUnit(record, 'pset') }];
  return { noun: 'induction machine', kind: undefined, name, inService: record.isOn, terminals };
}

export function devicesOf(psse: PsseCase): Device[] {
  return [
    ...psse.records('twotermdc').map((record) => twoTerminalLine(psse, record)),
    ...psse.records('vscdc').map((record) => vscLine(psse, record)),
    ...psse.records('ntermdc').map((record) => multiTerminalLine(psse, record)),
    ...psse.records('facts').map((record) => factsDevice(psse, record)),
    ...psse.records('gne').map((record) => gneDevice(psse, record)),
    ...psse.records('indmach').map((record) => inductionMachine(psse, record)),
  ];
}
