import type { Branch } from '../../../../src-workers/network/model';
import { RADIANS_PER_DEGREE } from '../builder';
import { type Complex, inverse, ONE, plus, polar, scaled, starLegs, times, ZERO } from '../complex';
import { isObject, parseJson } from '../json';
import { sectionOf, tapTableOf, type Windings } from '../windings';
import { type Net, type Row, unwrapped } from './net';

export const SIDES = ['hv', 'mv', 'lv'];

/** A transformer at a position of its first tap changer. */
class Setting {
  /** Its row of the characteristic table, which replaces the tap formula and the short-circuit voltages. */
  private readonly listed?: Row;

  constructor(
    private readonly net: Net,
    private readonly row: Row,
    private readonly step = row.number('tap_pos', row.number('tap_neutral', 0)),
  ) {
    if (!row.flag('tap_dependency_table')) return;
    const id = row.number('id_characteristic_table');
    this.listed = net
      .rows('trafo_characteristic_table')
      .find((each) => each.cell('id_characteristic') === id && each.cell('step') === step);
  }

  /** Both tap changers' factor on the rated voltage of a side. */
  ratio(side: string): Complex {
    return ['tap', 'tap2'].reduce(
      (ratio, tap) => (this.row.text(`${tap}_side`) === side ? times(ratio, this.tapRatio(tap)) : ratio),
      ONE,
    );
  }

  /** From vk and vkr, in per unit on 1 MVA. */
  impedance(suffix: string, mva: number): Complex {
    const [vk, vkr] = ['vk', 'vkr']
      .map((name) => `${name}${suffix}_percent`)
      .map(
        (column) =>
          this.listed?.number(column, this.row.number(column)) ?? this.fromCurve(column) ?? this.row.number(column),
      );
    return scaled({ re: vkr, im: Math.sign(vk) * Math.sqrt(vk ** 2 - vkr ** 2) }, 0.01 / mva);
  }

  /** Before version 3, a value may follow a curve over the tap position. Between its points it is taken as straight. */
  private fromCurve(column: string): number | undefined {
    if (!this.row.flag('tap_dependent_impedance')) return undefined;
    const curve = this.net.table('characteristic').get(this.row.number(`${column}_characteristic`, NaN));
    const data = curve && parseJson(curve.text('object'), curve.place());
    if (!isObject(data)) return undefined;
    const [xs, ys] = [data.x_vals, data.y_vals].map((values) =>
      [unwrapped(values)].flat().map((value) => Number(unwrapped(value))),
    );
    const high = Math.max(
      1,
      xs.findIndex((x, at) => x >= this.step || at === xs.length - 1),
    );
    return ys[high - 1] + ((ys[high] - ys[high - 1]) * (this.step - xs[high - 1])) / (xs[high] - xs[high - 1]);
  }

  private tapRatio(tap: string): Complex {
    const { row, listed } = this;
    if (tap === 'tap' && listed)
      return polar(listed.number('voltage_ratio', 1), listed.number('angle_deg', 0) * RADIANS_PER_DEGREE);
    const steps = (tap === 'tap' ? this.step : row.number('tap2_pos', NaN)) - row.number(`${tap}_neutral`, NaN) || 0;
    const [boost, angleRad] = [
      (steps * row.number(`${tap}_step_percent`, 0)) / 100,
      row.number(`${tap}_step_degree`, 0) * RADIANS_PER_DEGREE,
    ];
    const type = changerType(row, tap);
    if (type === 'Ideal') return polar(1, angleRad ? steps * angleRad : 2 * Math.asin(boost / 2));
    return type === 'Ratio' || type === 'Symmetrical' ? plus(ONE, polar(boost, angleRad)) : ONE;
  }
}

/** Empty where pandapower 3 gives the tap position no effect. */
export function changerType(row: Row, tap = 'tap'): string {
  if (row.has(`${tap}_changer_type`)) return row.text(`${tap}_changer_type`);
  return row.flag(`${tap}_phase_shifter`) ? 'Ideal' : 'Ratio';
}

/** In per unit on 1 MVA, from the iron loss and the no-load current. */
function magnetising(row: Row, mva: number): Complex {
  const [g, size] = [row.number('pfe_kw', 0) / 1000, (row.number('i0_percent', 0) / 100) * mva];
  return { re: g, im: -Math.sqrt(Math.max(0, size ** 2 - g ** 2)) };
}

/** pandapower's T circuit z₁ ─ y ─ z₂ as a π: z = z₁ + z₂ + z₁ z₂ y, y₁ = y z₂ / z and y₂ = y z₁ / z. A net may ask for a plain π. */
function fromTee(
  net: Net,
  ratios: Windings['ratios'],
  total: Complex,
  y: Complex,
  shares: Complex = { re: 0.5, im: 0.5 },
): Windings {
  if (net.option('trafo_model') === 'pi') return { ratios, z: total, shunts: [scaled(y, 0.5), scaled(y, 0.5)] };
  if (total.re === 0 && total.im === 0) return { ratios, z: total, shunts: [y, ZERO] };
  const near = { re: total.re * shares.re, im: total.im * shares.im };
  const far = plus(total, scaled(near, -1));
  const z = plus(total, times(times(near, far), y));
  return { ratios, z, shunts: [times(times(y, far), inverse(z)), times(times(y, near), inverse(z))] };
}

function withTable(row: Row, isTapped: boolean, windingsAt: (step?: number) => Windings): Partial<Branch> {
  const hasTable = isTapped && changerType(row) !== '';
  return {
    ...sectionOf(windingsAt()),
    ...(hasTable && tapTableOf(row.number('tap_min', 0), row.number('tap_max', 0), windingsAt)),
  };
}

const shiftOf = (row: Row, column: string): Complex => polar(1, -row.number(column, 0) * RADIANS_PER_DEGREE);

/** `basesKv` are those of its buses, hv first. */
export function twoWindings(net: Net, row: Row, basesKv: number[], baseMva: number): Partial<Branch> {
  const [mva, count] = [row.number('sn_mva'), row.number('parallel', 1)];
  const shares = {
    re: row.number('leakage_resistance_ratio_hv', 0.5),
    im: row.number('leakage_reactance_ratio_hv', 0.5),
  };
  const section = withTable(row, row.text('tap_side') !== '', (step) => {
    const setting = new Setting(net, row, step);
    const [hv, lv] = ['hv', 'lv'].map((side, at) =>
      scaled(setting.ratio(side), row.number(`vn_${side}_kv`) / basesKv[at]),
    );
    const [z, y] = [
      scaled(setting.impedance('', mva), baseMva / count),
      scaled(magnetising(row, mva), count / baseMva),
    ];
    return fromTee(net, [hv, times(lv, shiftOf(row, 'shift_degree'))], z, y, shares);
  });
  return { ...section, ratingPu: (mva * count * row.number('df', 1)) / baseMva };
}

/** The branch from a winding's bus to the star point. vk_hv is of hv–mv, vk_mv of mv–lv and vk_lv of lv–hv. */
export function starLeg(net: Net, row: Row, winding: number, baseKv: number, baseMva: number): Partial<Branch> {
  const side = SIDES[winding];
  const mva = SIDES.map((each) => row.number(`sn_${each}_mva`));
  const y = (row.text('loss_side') || 'hv') === side ? scaled(magnetising(row, mva[winding]), 1 / baseMva) : ZERO;
  const section = withTable(row, row.text('tap_side') === side, (step) => {
    const setting = new Setting(net, row, step);
    const pairs = SIDES.map((each, at) => setting.impedance(`_${each}`, Math.min(mva[at], mva[(at + 1) % 3])));
    const rated = scaled(shiftOf(row, `shift_${side}_degree`), row.number(`vn_${side}_kv`) / baseKv);
    const tap = setting.ratio(side);
    const ratios: Windings['ratios'] = row.flag('tap_at_star_point') ? [rated, inverse(tap)] : [times(rated, tap), ONE];
    return fromTee(net, ratios, scaled(starLegs(pairs)[winding], baseMva), y);
  });
  return { ...section, ratingPu: mva[winding] / baseMva };
}
