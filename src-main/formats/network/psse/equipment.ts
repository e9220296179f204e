import { someOf } from '../../wording';
import { busType, RADIANS_PER_DEGREE } from '../builder';
import { JUMPER_X_PU, type RawCase } from './raw-case';

export function readBuses({ records, builder }: RawCase): void {
  for (const record of records.section('bus')) {
    const bus = {
      id: record.number(0, 'the bus number'),
      name: record.text(1).replace(/\s+/g, ' '),
      baseKv: record.number(2, 'BASKV', 0),
      type: busType(record.number(3, 'IDE', 1), record.place),
      loadPPu: 0,
      loadQPu: 0,
      shuntGPu: 0,
      shuntBPu: 0,
      vmPu: record.number(7, 'VM', 1),
      vaRad: record.number(8, 'VA', 0) * RADIANS_PER_DEGREE,
    };
    builder.addBus(bus, record.place);
  }
}

/** A meter sees the whole load, so its constant-current and constant-admittance parts are load too, not shunts. */
export function readLoads(raw: RawCase): void {
  const varying = new Set<number>();
  for (const record of raw.records.section('load')) {
    const bus = raw.bus(record, 0);
    const [pl, ql, ip, iq, yp, yq] = ['PL', 'QL', 'IP', 'IQ', 'YP', 'YQ'].map((label, at) =>
      record.number(5 + at, label, 0),
    );
    if (!record.isOn(2)) continue;
    const generates = raw.version >= 34 && record.number(16, 'DGENF', 0) === 1;
    const [pg, qg] = generates ? [record.number(14, 'DGENP', 0), record.number(15, 'DGENQ', 0)] : [0, 0];
    // YQ has the sign of a susceptance: an inductive load is negative.
    bus.loadPPu += (pl + ip * bus.vmPu + yp * bus.vmPu ** 2 - pg) / raw.baseMva;
    bus.loadQPu += (ql + iq * bus.vmPu - yq * bus.vmPu ** 2 - qg) / raw.baseMva;
    if (ip || iq || yp || yq) varying.add(bus.id);
  }
  if (varying.size > 0)
    raw.builder.note(`Loads that vary with voltage are fixed at the stored voltage, at bus ${someOf([...varying])}.`);
}

export function readFixedShunts(raw: RawCase): void {
  for (const record of raw.records.section('fixed shunt')) {
    const bus = raw.bus(record, 0);
    if (!record.isOn(2)) continue;
    bus.shuntGPu += record.number(3, 'GL', 0) / raw.baseMva;
    bus.shuntBPu += record.number(4, 'BL', 0) / raw.baseMva;
  }
}

export function readSwitchedShunts(raw: RawCase): void {
  const { status, initialMvar } = raw.layout.switchedShunt;
  const held = new Set<number>();
  for (const record of raw.records.section('switched shunt')) {
    const bus = raw.bus(record, 0);
    if (!record.isOn(status)) continue;
    bus.shuntBPu += record.number(initialMvar, 'BINIT', 0) / raw.baseMva;
    held.add(bus.id);
  }
  if (held.size > 0) raw.builder.note(`Switched shunts stay at their stored setting, at bus ${someOf([...held])}.`);
}

export function readGenerators(raw: RawCase): void {
  const { buses, generators } = raw.builder.network;
  for (const record of raw.records.section('generator')) {
    const bus = raw.busIndex(record, 0);
    const { id, type, vmPu, vaRad } = buses[bus];
    const mvar = record.number(3, 'QG', 0);
    // VS is not this bus's voltage if the machine regulates another bus, or ended a solution at a limit.
    const isRemote = ![0, id].includes(record.number(7, 'IREG', 0));
    const isAtLimit = mvar >= record.number(4, 'QT', 9999) || mvar <= record.number(5, 'QB', -9999);
    const isFlatStart = vmPu === 1 && vaRad === 0;
    const holdsStored = isRemote || (isAtLimit && !isFlatStart && type !== 'reference');
    generators.push({
      bus,
      pPu: record.number(2, 'PG', 0) / raw.baseMva,
      qPu: mvar / raw.baseMva,
      vmSetpointPu: holdsStored ? vmPu : record.number(6, 'VS', 1),
      inService: record.isOn(raw.layout.generator.status),
    });
  }
}

export function readLines(raw: RawCase): void {
  const { rating, shunts } = raw.layout.line;
  for (const record of raw.records.section('branch')) {
    const [fromGPu, fromBPu, toGPu, toBPu] = ['GI', 'BI', 'GJ', 'BJ'].map((label, at) =>
      record.number(shunts + at, label, 0),
    );
    const line = {
      fromBus: raw.busIndex(record, 0),
      toBus: raw.busIndex(record, 1),
      circuit: record.text(2, '1'),
      rPu: record.number(3, 'R', 0),
      xPu: record.number(4, 'X'),
      chargingPu: record.number(5, 'B', 0),
      tapRatio: 1,
      shiftRad: 0,
      ...(fromGPu || fromBPu || toGPu || toBPu ? { endShunts: { fromGPu, fromBPu, toGPu, toBPu } } : {}),
      ratingPu: record.number(rating, 'the first rating', 0) / raw.baseMva,
      inService: record.isOn(shunts + 4),
    };
    raw.addBranch(line, record);
  }
}

export function readSwitchingDevices(raw: RawCase): void {
  for (const record of raw.records.section('system switching device')) {
    const device = {
      fromBus: raw.busIndex(record, 0),
      toBus: raw.busIndex(record, 1),
      circuit: record.text(2, '1'),
      rPu: 0,
      xPu: record.number(3, 'X', JUMPER_X_PU),
      chargingPu: 0,
      tapRatio: 1,
      shiftRad: 0,
      ratingPu: record.number(4, 'RATE1', 0) / raw.baseMva,
      // 2 is stuck closed.
      inService: record.code(16, 'STAT', 0, 2) > 0,
    };
    raw.addBranch(device, record);
  }
}
