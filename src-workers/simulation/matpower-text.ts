import type { Network } from '../network/model';

const BUS_TYPES = { pq: 1, pv: 2, reference: 3, isolated: 4 };
const DEGREES_PER_RAD = 180 / Math.PI;

function table(name: string, heading: string, rows: number[][]): string {
  const lines = rows.map((row) => `\t${row.map((value) => Number(value.toPrecision(10))).join('\t')};\n`);
  return `%\t${heading.replaceAll(' ', '\t')}\nmpc.${name} = [\n${lines.join('')}];\n`;
}

/** A network as a MATPOWER case, which has no conductance, end shunts or open ends. Missing limits are set wide. */
export function matpowerText({ name, baseMva, buses, generators, branches }: Network, description: string): string {
  const busRows = buses.map((bus) => {
    const powers = [bus.loadPPu, bus.loadQPu, bus.shuntGPu, bus.shuntBPu].map((pu) => pu * baseMva);
    return [
      bus.id,
      BUS_TYPES[bus.type],
      ...powers,
      1,
      bus.vmPu,
      bus.vaRad * DEGREES_PER_RAD,
      bus.baseKv,
      1,
      bus.vmaxPu ?? 1.1,
      bus.vminPu ?? 0.9,
    ];
  });
  const generatorRows = generators.map(({ bus, pPu, qPu, vmSetpointPu, inService, limits }) => {
    const sizeMva = 50 * Math.ceil((1.4 * Math.hypot(pPu, qPu) * baseMva) / 50);
    const bounds = limits
      ? [limits.qMaxPu, limits.qMinPu, limits.pMaxPu, limits.pMinPu].map((pu) => pu * baseMva)
      : [sizeMva, -sizeMva, sizeMva, 0];
    const powers = [pPu * baseMva, qPu * baseMva, ...bounds.slice(0, 2)];
    return [buses[bus].id, ...powers, vmSetpointPu, baseMva, Number(inService), ...bounds.slice(2)];
  });
  const branchRows = branches.map((branch) => {
    const [from, to] = [buses[branch.fromBus], buses[branch.toBus]];
    const ratings = [branch.ratingPu * baseMva, 0, 0];
    const isLine = branch.kind !== 'transformer' && branch.tapRatio === 1 && from.baseKv === to.baseKv;
    const tap = [isLine ? 0 : branch.tapRatio, branch.shiftRad * DEGREES_PER_RAD];
    return [
      from.id,
      to.id,
      branch.rPu,
      branch.xPu,
      branch.chargingPu,
      ...ratings,
      ...tap,
      +branch.inService,
      -360,
      360,
    ];
  });
  return [
    `function mpc = ${name.replace(/\W/g, '_').replace(/^(?![a-z])/i, 'case')}\n% ${description}\n`,
    `mpc.version = '2';\nmpc.baseMVA = ${baseMva};\n`,
    table('bus', 'bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin', busRows),
    table('gen', 'bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin', generatorRows),
    table('branch', 'fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax', branchRows),
    `mpc.bus_name = {\n${buses.map((bus) => `\t'${bus.name.replace(/\p{Cc}/gu, ' ').replaceAll("'", "''")}';\n`).join('')}};\n`,
  ].join('\n');
}
