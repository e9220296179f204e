import type { Shunt } from '../../../../src-workers/network/model';
import { someOf } from '../../wording';
import { bareBranch, bareBus, busType, RADIANS_PER_DEGREE, voltageLimits } from '../builder';
import type { PsseCase } from './psse-case';
import type { PsseRecord } from './records';

/** PSS/E's THRSHZ: a switch with this reactance or less has none. */
const ZERO_IMPEDANCE_PU = 1e-4;
/** The format allows 9. */
const MOST_STEPS_A_BLOCK = 99;

export function addBuses(psse: PsseCase): void {
  for (const record of psse.records('bus')) {
    const bus = psse.builder.addBus(
      {
        ...bareBus(record.number('ibus'), record.named.name ?? '', record.number('baskv', 0)),
        type: busType(record.number('ide', 1), record.place),
        vmPu: record.number('vm', 1),
        vaRad: record.number('va', 0) * RADIANS_PER_DEGREE,
        ...voltageLimits(record.number('nvlo', 0), record.number('nvhi', 0)),
      },
      record.place,
    );
    const [gPu, bPu] = [psse.perUnit(record, 'gl'), psse.perUnit(record, 'bl')];
    if (gPu || bPu) psse.builder.addShunt({ bus, gPu, bPu, inService: true });
  }
}

/** A meter sees the whole load, so its constant-current and constant-admittance parts are load too, not shunts. */
export function addLoads(psse: PsseCase): void {
  const varying = new Set<number>();
  for (const record of psse.records('load')) {
    const { id, vmPu } = psse.bus(record);
    const [pl, ql, ip, iq, yp, yq] = ['pl', 'ql', 'ip', 'iq', 'yp', 'yq'].map((field) => record.number(field, 0));
    const [pg, qg] = ['dgenp', 'dgenq'].map((field) => (record.number('dgenm', 0) === 1 ? record.number(field, 0) : 0));
    psse.builder.addLoad({
      ...psse.identity(record, 'loadid'),
      pPu: (pl + ip * vmPu + yp * vmPu ** 2 - pg) / psse.baseMva,
      // YQ has the sign of a susceptance: an inductive load is negative.
      qPu: (ql + iq * vmPu - yq * vmPu ** 2 - qg) / psse.baseMva,
      inService: record.isOn,
    });
    if (record.isOn && (ip || iq || yp || yq)) varying.add(id);
  }
  if (varying.size > 0)
    psse.builder.note(`Loads that vary with voltage are fixed at the stored voltage, at bus ${someOf([...varying])}.`);
}

/** Step 0 is off. Capacitors come in from step 1 up and reactors from step −1 down, each in the file's order. */
function stepsOf(psse: PsseCase, record: PsseRecord): Shunt['steps'] {
  const steps = [{ step: 0, gPu: 0, bPu: 0 }];
  for (let block = 1; block <= 8; block++) {
    const [count, bPu] = [record.number(`n${block}`, 0), psse.perUnit(record, `b${block}`)];
    if (bPu === 0 || record.number(`s${block}`, 1) === 0) continue;
    for (let left = Math.min(count, MOST_STEPS_A_BLOCK); left > 0; left--) {
      const last = bPu > 0 ? steps[steps.length - 1] : steps[0];
      steps[bPu > 0 ? 'push' : 'unshift']({ step: last.step + Math.sign(bPu), gPu: 0, bPu: last.bPu + bPu });
    }
  }
  return steps.length > 1 ? steps : undefined;
}

export function addShunts(psse: PsseCase): void {
  const { builder } = psse;
  for (const record of psse.records('fixshunt')) {
    const [gPu, bPu] = [psse.perUnit(record, 'gl'), psse.perUnit(record, 'bl')];
    builder.addShunt({ ...psse.identity(record, 'shntid'), gPu, bPu, inService: record.isOn });
  }
  const held = new Set<number>();
  for (const record of psse.records('swshunt')) {
    const { uid, ...identity } = psse.identity(record, 'shntid');
    // MODSW 2 is continuous.
    const steps = record.number('modsw', 1) === 2 ? undefined : stepsOf(psse, record);
    const bPu = psse.perUnit(record, 'binit');
    builder.addShunt({
      ...identity,
      uid: `${uid} switched`,
      gPu: 0,
      bPu,
      ...(steps && { steps }),
      inService: record.isOn,
    });
    if (record.isOn) held.add(psse.bus(record).id);
  }
  if (held.size > 0) builder.note(`Switched shunts stay at their stored setting, at bus ${someOf([...held])}.`);
}

export function addGenerators(psse: PsseCase): void {
  const { builder } = psse;
  const idle: string[] = [];
  for (const record of psse.records('generator')) {
    const { id, type, vmPu, vaRad } = psse.bus(record);
    const mvar = record.number('qg', 0);
    // VS is not this bus's voltage if the machine regulates another bus, or ended a solution at a limit.
    const isRemote = ![0, id].includes(record.number('ireg', 0));
    const isAtLimit = mvar >= record.number('qt', 9999) || mvar <= record.number('qb', -9999);
    const isFlatStart = vmPu === 1 && vaRad === 0;
    const holdsStored = isRemote || (isAtLimit && !isFlatStart && type !== 'reference');
    const generator = {
      ...psse.identity(record, 'machid'),
      pPu: psse.perUnit(record, 'pg'),
      qPu: mvar / psse.baseMva,
      vmSetpointPu: holdsStored ? vmPu : record.number('vs', 1),
      ...builder.limits(
        record.number('pb', NaN),
        record.number('pt', NaN),
        record.number('qb', NaN),
        record.number('qt', NaN),
      ),
      inService: record.isOn && type !== 'pq',
    };
    builder.network.generators.push(generator);
    if (record.isOn && type === 'pq') idle.push(`${builder.megawatts(generator.pPu)} at bus ${id}`);
  }
  if (idle.length > 0) builder.note(`As in PSS/E, a machine at a bus of type 1 is out of service: ${someOf(idle)}.`);
}

export function addLines(psse: PsseCase): void {
  const between = (record: PsseRecord, kind: 'line' | 'switch') => ({
    ...bareBranch(kind, psse.busIndex(record), psse.busIndex(record, 'jbus'), record.text('ckt', '1')),
    ...record.named,
  });
  for (const record of psse.records('acline')) {
    const [fromGPu, fromBPu, toGPu, toBPu] = ['gi', 'bi', 'gj', 'bj'].map((field) => record.number(field, 0));
    const line = {
      ...between(record, 'line'),
      rPu: record.number('rpu', 0),
      xPu: record.number('xpu'),
      chargingPu: record.number('bpu', 0),
      ...(fromGPu || fromBPu || toGPu || toBPu ? { endShunts: { fromGPu, fromBPu, toGPu, toBPu } } : {}),
      ratingPu: psse.perUnit(record, 'rate1'),
      inService: record.isOn,
    };
    psse.builder.addBranch(line, record.place);
  }
  for (const record of psse.records('sysswd')) {
    const xPu = Math.abs(record.number('xpu', 0)) > ZERO_IMPEDANCE_PU ? record.number('xpu') : 0;
    const device = {
      ...between(record, xPu ? 'line' : 'switch'),
      xPu,
      ratingPu: psse.switchRating(record),
      // 2 is stuck closed.
      inService: record.code('stat', 0, 2) > 0,
    };
    psse.builder.addBranch(device, record.place);
  }
}
