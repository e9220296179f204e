import type { Branch } from '../../../../src-workers/network/model';
import { someOf } from '../../wording';
import { bareBranch, bareBus, type NetworkBuilder, statusOf } from '../builder';
import type { Net, Row } from './net';
import { changerType, SIDES, starLeg, twoWindings } from './transformers';

/** pandapower's R over X for a switch that has an impedance. */
const SWITCH_R_OVER_X = 2;
/** The temperature at which a line's resistance is given, and pandapower's rise where the table has no alpha. */
const [RATED_CELSIUS, ALPHA_PER_KELVIN] = [20, 0.004];
const SWITCHED_TABLES: Record<string, string> = { l: 'line', t: 'trafo', t3: 'trafo3w' };

/** Turns the tables that join buses into branches. */
export class Branches {
  /** As `line 3 at 7`, for an open switch between line 3 and bus 7. */
  private readonly openEnds: Set<string>;

  constructor(
    private readonly net: Net,
    private readonly builder: NetworkBuilder,
  ) {
    const open = net.rows('switch').filter((row) => row.text('et') !== 'b' && !row.flag('closed', true));
    this.openEnds = new Set(
      open.map((row) => `${SWITCHED_TABLES[row.text('et')]} ${row.number('element')} at ${row.number('bus')}`),
    );
  }

  addAll(): void {
    const { net, builder } = this;
    const { baseMva } = builder.network;
    for (const row of net.rows('line')) this.addLine(row);
    for (const row of net.rows('trafo')) {
      const buses = this.busesOf(row, 'hv_bus', 'lv_bus');
      this.add(
        row,
        'transformer',
        buses,
        twoWindings(
          net,
          row,
          buses.map((bus) => this.baseKv(bus)),
          baseMva,
        ),
      );
    }
    for (const row of net.rows('trafo3w')) this.addStar(row);
    for (const row of net.rows('impedance')) this.addImpedance(row);
    for (const row of net.rows('xward')) this.addSourceOfWard(row);
    for (const row of net.rows('switch')) if (row.text('et') === 'b') this.addSwitch(row);

    const noteOn = (sentence: string, rows: Row[]): void => {
      if (rows.length > 0) builder.note(`${sentence}: ${someOf(rows.map((row) => row.identity.uid))}.`);
    };
    const transformers = [...net.rows('trafo'), ...net.rows('trafo3w')];
    const isTapped = (row: Row): boolean => Boolean(row.number('tap_pos', NaN) - row.number('tap_neutral', NaN));
    const isIgnored = (row: Row): boolean =>
      isTapped(row) && changerType(row) === '' && !row.flag('tap_dependency_table');
    const isAsymmetric = (row: Row): boolean =>
      ['r', 'x'].some((part) => row.number(`${part}ft_pu`) !== row.number(`${part}tf_pu`, row.number(`${part}ft_pu`)));
    noteOn('As in pandapower, tap_pos has no effect without a tap_changer_type', transformers.filter(isIgnored));
    noteOn(
      'Curves of vk over the tap position are taken as straight between their points',
      transformers.filter((row) => row.flag('tap_dependent_impedance')),
    );
    noteOn('Taken as symmetric, with rft and xft both ways', net.rows('impedance').filter(isAsymmetric));
  }

  private busesOf(row: Row, ...columns: string[]): number[] {
    return columns.map((column) => this.builder.busIndex(row.number(column), row.place));
  }

  private baseKv(bus: number): number {
    return this.builder.network.buses[bus].baseKv;
  }

  private ohmsPerPu(bus: number): number {
    return this.baseKv(bus) ** 2 / this.builder.network.baseMva;
  }

  private add(row: Row, kind: Branch['kind'], [from, to]: number[], fields: Partial<Branch>): void {
    const { builder } = this;
    const isClosedAt = (bus: number): boolean =>
      row.inService && !this.openEnds.has(`${row.identity.uid} at ${builder.network.buses[bus].id}`);
    const branch = {
      ...bareBranch(kind, from, to, builder.nextCircuit(from, to)),
      ...row.identity,
      ...statusOf(isClosedAt(from), isClosedAt(to)),
      ...fields,
    };
    builder.addBranch(branch, row.place);
  }

  private addLine(row: Row): void {
    const { builder } = this;
    const buses = this.busesOf(row, 'from_bus', 'to_bus');
    const [km, count, ohmsPerPu] = [row.number('length_km'), row.number('parallel', 1), this.ohmsPerPu(buses[0])];
    const conductancePu = row.number('g_us_per_km', 0) * 1e-6 * km * count * ohmsPerPu;
    const warming = this.net.option('consider_line_temperature')
      ? row.number('alpha', row.has('alpha') ? 0 : ALPHA_PER_KELVIN) *
        (row.number('temperature_degree_celsius', RATED_CELSIUS) - RATED_CELSIUS)
      : 0;
    const section = {
      rPu: (row.number('r_ohm_per_km') * (1 + warming) * km) / count / ohmsPerPu,
      xPu: (row.number('x_ohm_per_km') * km) / count / ohmsPerPu,
      chargingPu:
        2 * Math.PI * this.net.setting('f_hz', 50) * row.number('c_nf_per_km', 0) * 1e-9 * km * count * ohmsPerPu,
      ...(conductancePu !== 0 && { conductancePu }),
      ratingPu:
        (Math.sqrt(3) * this.baseKv(buses[0]) * row.number('max_i_ka', 0) * row.number('df', 1) * count) /
        builder.network.baseMva,
    };
    // A line to a bus that is out of service still charges from its other end.
    const isDead = buses.map((bus) => builder.network.buses[bus].type === 'isolated');
    const dead = row.inService && isDead[0] !== isDead[1] ? isDead.indexOf(true) : -1;
    if (dead >= 0) buses[dead] = builder.addLooseEnd(row.identity.uid, this.baseKv(buses[dead]), row.place);
    this.add(row, 'line', buses, section);
  }

  private addStar(row: Row): void {
    const { builder } = this;
    const { uid, name = uid } = row.identity;
    const star = { ...bareBus(builder.nextBusId, `star ${name}`, 0), uid: `${uid} star`, isInternal: true };
    const starBus = builder.addBus({ ...star, type: row.inService ? 'pq' : 'isolated' }, row.place);
    this.busesOf(row, 'hv_bus', 'mv_bus', 'lv_bus').forEach((bus, winding) => {
      const leg = starLeg(this.net, row, winding, this.baseKv(bus), builder.network.baseMva);
      this.add(row, 'transformer', [bus, starBus], {
        ...leg,
        uid: `${uid} ${SIDES[winding]}`,
        name: `${name} ${SIDES[winding]}`,
      });
    });
  }

  private addImpedance(row: Row): void {
    const share = row.number('sn_mva') / this.builder.network.baseMva;
    const [fromGPu, fromBPu, toGPu, toBPu] = ['gf', 'bf', 'gt', 'bt'].map(
      (name) => row.number(`${name}_pu`, 0) * share,
    );
    this.add(row, 'line', this.busesOf(row, 'from_bus', 'to_bus'), {
      rPu: row.number('rft_pu') / share,
      xPu: row.number('xft_pu') / share,
      ...(fromGPu || fromBPu || toGPu || toBPu ? { endShunts: { fromGPu, fromBPu, toGPu, toBPu } } : {}),
    });
  }

  /** An extended ward holds a voltage behind its impedance, and gives no real power there. */
  private addSourceOfWard(row: Row): void {
    const { builder } = this;
    const [outer] = this.busesOf(row, 'bus');
    const { uid, name = uid } = row.identity;
    const { type, baseKv } = builder.network.buses[outer];
    const inService = row.inService && type !== 'isolated';
    const [vmPu, angleDeg] = [row.number('vm_pu'), this.net.resultOf(row)?.number('va_internal_degree', 0) ?? 0];
    const source = {
      ...bareBus(builder.nextBusId, `${name} source`, baseKv),
      uid: `${uid} source`,
      vmPu,
      vaRad: (angleDeg * Math.PI) / 180,
    };
    const bus = builder.addBus({ ...source, type: inService ? 'pv' : 'isolated' }, row.place);
    builder.network.generators.push({ ...row.identity, bus, pPu: 0, qPu: 0, vmSetpointPu: vmPu, inService });
    const ohmsPerPu = this.ohmsPerPu(outer);
    this.add(row, 'line', [outer, bus], {
      rPu: row.number('r_ohm') / ohmsPerPu,
      xPu: row.number('x_ohm') / ohmsPerPu,
      inService,
    });
  }

  private addSwitch(row: Row): void {
    const buses = this.busesOf(row, 'bus', 'element');
    const xPu = row.number('z_ohm', 0) / Math.hypot(1, SWITCH_R_OVER_X) / this.ohmsPerPu(buses[0]);
    const inService = row.flag('closed', true) && buses[0] !== buses[1];
    this.add(row, xPu ? 'line' : 'switch', buses, { rPu: SWITCH_R_OVER_X * xPu, xPu, inService });
  }
}
