import type { Load } from '../../../../src-workers/network/model';
import { someOf } from '../../wording';
import { type NetworkBuilder, RADIANS_PER_DEGREE } from '../builder';
import type { Device, Terminal } from '../devices';
import type { Net, Row } from './net';

const MOST_STEPS = 1000;

/** Turns the tables of what stands at one bus into generators, loads and shunts. */
export class Injections {
  constructor(
    private readonly net: Net,
    private readonly builder: NetworkBuilder,
  ) {}

  addGenerators(): void {
    const { buses, generators } = this.builder.network;
    const add = (row: Row, mw: number, mvar: number, vmSetpointPu = 0): void => {
      const [minMw, maxMw, minMvar, maxMvar] = ['min_p_mw', 'max_p_mw', 'min_q_mvar', 'max_q_mvar'].map((column) =>
        row.number(column, NaN),
      );
      generators.push({
        ...this.at(row),
        ...this.perUnit(mw, mvar),
        vmSetpointPu,
        ...this.builder.limits(minMw, maxMw, minMvar, maxMvar),
      });
    };
    const solved = (row: Row, column: string): number => this.net.resultOf(row)?.number(column, 0) ?? 0;
    for (const row of [...this.net.rows('ext_grid'), ...this.net.rows('gen')]) {
      const isGrid = row.table === 'ext_grid';
      add(row, isGrid ? solved(row, 'p_mw') : scaledBy(row, 'p_mw'), solved(row, 'q_mvar'), row.number('vm_pu', 1));
      const bus = buses[this.at(row).bus];
      if (!row.inService || bus.type === 'isolated' || bus.type === 'reference') continue;
      bus.type = isGrid || row.flag('slack') ? 'reference' : 'pv';
      if (isGrid) bus.vaRad = row.number('va_degree', 0) * RADIANS_PER_DEGREE;
    }
    for (const row of this.net.rows('sgen')) add(row, scaledBy(row, 'p_mw'), scaledBy(row, 'q_mvar'));
    for (const row of this.net.rows('asymmetric_sgen')) add(row, ...phaseSums(row));
  }

  addLoads(): void {
    const { net, builder } = this;
    const add = (row: Row, mw: number, mvar: number, kind?: Load['kind']): void =>
      builder.addLoad({ ...this.at(row), ...(kind && { kind }), ...this.perUnit(mw, mvar) });
    const varying: string[] = [];
    for (const row of net.rows('load')) {
      const { vmPu } = builder.network.buses[this.at(row).bus];
      const [p, q] = ['p', 'q'].map((part) =>
        ['z', 'i'].map(
          (law) => row.number(`const_${law}_${part}_percent`, row.number(`const_${law}_percent`, 0)) / 100,
        ),
      );
      const factor = ([z, i]: number[]): number => 1 + z * (vmPu ** 2 - 1) + i * (vmPu - 1);
      add(row, scaledBy(row, 'p_mw') * factor(p), scaledBy(row, 'q_mvar') * factor(q));
      if (row.inService && [...p, ...q].some(Boolean)) varying.push(row.identity.uid);
    }
    if (varying.length > 0)
      builder.note(`Loads that vary with voltage are fixed at the stored voltage: ${someOf(varying)}.`);
    for (const row of net.rows('storage')) add(row, scaledBy(row, 'p_mw'), scaledBy(row, 'q_mvar'));
    for (const row of net.rows('asymmetric_load')) add(row, ...phaseSums(row));
    for (const row of net.rows('motor')) {
      const mw =
        (scaledBy(row, 'pn_mech_mw') * row.number('loading_percent', 100)) / row.number('efficiency_percent', 100);
      add(row, mw, mw * Math.tan(Math.acos(row.number('cos_phi'))));
    }
    for (const row of [...net.rows('ward'), ...net.rows('xward')]) {
      add(row, row.number('ps_mw', 0), row.number('qs_mvar', 0), 'equivalent');
      const { pPu, qPu } = this.perUnit(row.number('pz_mw', 0), row.number('qz_mvar', 0));
      if (pPu || qPu) builder.addShunt({ ...this.at(row), gPu: pPu, bPu: -qPu });
    }
  }

  /** Its powers are what one step draws at its own rated voltage. */
  addShunts(): void {
    for (const row of this.net.rows('shunt')) {
      const { baseKv } = this.builder.network.buses[this.at(row).bus];
      const factor = (baseKv / row.number('vn_kv', baseKv)) ** 2;
      const id = row.flag('step_dependency_table') && row.number('id_characteristic_table');
      const table =
        id === false
          ? []
          : this.net.rows('shunt_characteristic_table').filter((each) => each.cell('id_characteristic') === id);
      const at = (step: number): { gPu: number; bPu: number } => {
        const listed = table.find((each) => each.cell('step') === step);
        const [mw, mvar] = ['p_mw', 'q_mvar'].map(
          (column) => listed?.number(column, 0) ?? row.number(column, 0) * step,
        );
        const { pPu, qPu } = this.perUnit(mw * factor, mvar * factor);
        return { gPu: pPu, bPu: -qPu };
      };
      const most = Math.min(row.number('max_step', 0), MOST_STEPS);
      const steps = most >= 1 && { steps: Array.from({ length: most + 1 }, (_, step) => ({ step, ...at(step) })) };
      this.builder.addShunt({ ...this.at(row), ...at(row.number('step', 1)), ...steps });
    }
  }

  devices(): Device[] {
    const { net } = this;
    const device = (row: Row, kind: Load['kind'], terminals: Terminal[]): Device => {
      const { uid, name = uid } = row.identity;
      return { noun: kind === 'facts' ? 'FACTS device' : 'DC link', kind, name, inService: row.inService, terminals };
    };
    /** `end` is '' or as in `p_from_mw`. */
    const terminal = (row: Row, end: string, mw: number | undefined, vmSetpointPu = 0): Terminal => {
      const bus = this.builder.busIndex(row.number(end ? `${end}_bus` : 'bus'), row.place);
      const [solvedMw, solvedMvar] = [
        ['p', 'mw'],
        ['q', 'mvar'],
      ].map(([part, unit]) => net.resultOf(row)?.number([part, end, unit].filter(Boolean).join('_'), NaN) ?? NaN);
      const { pPu, qPu } = this.perUnit(mw ?? solvedMw, solvedMvar || 0);
      return { bus, pPu: Number.isNaN(pPu) ? undefined : pPu, qPu, vmSetpointPu, isSolved: !Number.isNaN(solvedMvar) };
    };
    const held = (row: Row): number => (row.flag('controllable', true) ? row.number('set_vm_pu', 0) : 0);
    return [
      ...net.rows('dcline').map((row) => {
        const mw = row.number('p_mw');
        const arrivingMw = Math.abs(mw) * (1 - row.number('loss_percent', 0) / 100) - row.number('loss_mw', 0);
        const [fromMw, toMw] = mw >= 0 ? [mw, -arrivingMw] : [-arrivingMw, -mw];
        const ends = [
          terminal(row, 'from', fromMw, row.number('vm_from_pu', 0)),
          terminal(row, 'to', toMw, row.number('vm_to_pu', 0)),
        ];
        return device(row, 'dc-terminal', ends);
      }),
      ...['vsc', 'b2b_vsc', 'vsc_stacked', 'vsc_bipolar']
        .flatMap((table) => net.rows(table))
        .map((row) => device(row, 'dc-terminal', [terminal(row, '', undefined)])),
      ...[...net.rows('svc'), ...net.rows('ssc')].map((row) => device(row, 'facts', [terminal(row, '', 0, held(row))])),
      ...net.rows('tcsc').map((row) =>
        device(
          row,
          'facts',
          ['from', 'to'].map((end) => terminal(row, end, undefined)),
        ),
      ),
    ];
  }

  private at(row: Row): { uid: string; name?: string; bus: number; inService: boolean } {
    return { ...row.identity, bus: this.builder.busIndex(row.number('bus'), row.place), inService: row.inService };
  }

  private perUnit(mw: number, mvar: number): { pPu: number; qPu: number } {
    return { pPu: mw / this.builder.network.baseMva, qPu: mvar / this.builder.network.baseMva };
  }
}

const scaledBy = (row: Row, column: string): number => row.number(column, 0) * row.number('scaling', 1);

function phaseSums(row: Row): [mw: number, mvar: number] {
  const sum = (part: string, unit: string): number =>
    ['a', 'b', 'c'].reduce((total, phase) => total + scaledBy(row, `${part}_${phase}_${unit}`), 0);
  return [sum('p', 'mw'), sum('q', 'mvar')];
}
