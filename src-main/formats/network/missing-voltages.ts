import { isTie, writeAdmittances } from '../../../src-workers/network/admittance';
import type { Network } from '../../../src-workers/network/model';
import { scheduledInjections } from '../../../src-workers/network/power-flow';
import { angleOf, type Complex, inverse, magnitude, plus, polar, scaled, times, ZERO } from './complex';

const MOST_SWEEPS = 200;
const SETTLED_PU = 1e-13;

/**
 * Completes a stored state at the buses that it leaves out, such as star points, by Gauss–Seidel sweeps of
 * V = (conj(S / V) − Σ y V_far) / y_own. A bus that no stored voltage reaches stays as it is.
 */
export function fillVoltages(network: Network, missing: number[]): void {
  const { buses, branches, baseMva } = network;
  const links = new Map(
    missing.map((bus) => [bus, [] as { far: number; own: Complex; across: Complex; isTie: boolean }[]]),
  );
  const y = new Float64Array(8);
  for (const branch of branches) {
    if (!branch.inService || branch.openEnd) continue;
    writeAdmittances(branch, baseMva, y, 0);
    [branch.fromBus, branch.toBus].forEach((bus, end) => {
      const far = end ? branch.fromBus : branch.toBus;
      const [own, across] = [0, 2].map((at) => ({ re: y[4 * end + at], im: -y[4 * end + at + 1] }));
      const ratio = polar(branch.tapRatio, branch.shiftRad);
      const tie = isTie(branch, baseMva);
      links.get(bus)?.push({ far, own, across: tie ? (end ? inverse(ratio) : ratio) : across, isTie: tie });
    });
  }
  const injectionsPu = scheduledInjections(network);
  const unreached = new Set(missing);
  const voltageOf = (bus: number): Complex => polar(buses[bus].vmPu, buses[bus].vaRad);
  for (let sweep = 0, changePu = Infinity; sweep < MOST_SWEEPS && changePu > SETTLED_PU; sweep++) {
    changePu = 0;
    for (const [bus, all] of links) {
      const known = all.filter(({ far }) => !unreached.has(far));
      if (known.length === 0) continue;
      const tie =
        known.find((link) => link.isTie && !links.has(link.far)) ?? (known.every((link) => link.isTie) && known[0]);
      let next = tie ? times(tie.across, voltageOf(tie.far)) : ZERO;
      if (!tie) {
        const { re, im } = times({ re: injectionsPu[2 * bus], im: injectionsPu[2 * bus + 1] }, inverse(voltageOf(bus)));
        let [current, own] = [
          { re, im: -im },
          { re: buses[bus].shuntGPu, im: buses[bus].shuntBPu },
        ];
        for (const link of known.filter((each) => !each.isTie)) {
          current = plus(current, scaled(times(link.across, voltageOf(link.far)), -1));
          own = plus(own, link.own);
        }
        next = times(current, inverse(own));
      }
      if (!(magnitude(next) > 0 && magnitude(next) < Infinity)) continue;
      changePu = Math.max(changePu, magnitude(plus(next, scaled(voltageOf(bus), -1))), Number(unreached.delete(bus)));
      Object.assign(buses[bus], { vmPu: magnitude(next), vaRad: angleOf(next) });
    }
  }
}
