import type { Balances, Power, Term } from './balances';
import type { Evidence } from './evidence';
import { tooLarge } from './sizes';
import { rounded, type Suspicion } from './suspicion';

const POWERS: Power[] = ['P', 'Q'];

const inMega = ({ network }: Evidence, power: Power, pu: number): string =>
  `${rounded(pu * network.baseMva)} ${power === 'P' ? 'MW' : 'Mvar'}`;

/** Whether a bus's sum fails as it is, and closes with this meter reversed. */
function closesReversed(
  evidence: Evidence,
  balances: Balances,
  power: Power,
  bus: number,
  terms: Term[],
  meter: number,
): boolean {
  const fails = (reversed: number): boolean =>
    evidence.fails((snapshot) => balances.bus(power, bus, terms, snapshot, reversed));
  return fails(-1) && !fails(meter);
}

/** What enters a branch at one end must leave at the other, less its losses. */
export function checkBranchEnds(evidence: Evidence, balances: Balances): Suspicion[] {
  const { network, meters, suspect } = evidence;
  const found: Suspicion[] = [];
  for (const power of POWERS)
    network.branches.forEach(({ fromBus, toBus }, branch) => {
      const pair = balances.metersOf(power, branch);
      if (pair[0] < 0 || pair[1] < 0 || suspect[pair[0]] || suspect[pair[1]]) return;
      if (!evidence.fails((snapshot) => balances.branch(power, branch, snapshot))) return;
      const [from, to] = pair.map((meter) => evidence.typical((snapshot) => evidence.pu(meter, snapshot)));
      const [larger, smaller] = Math.abs(from) > Math.abs(to) ? pair : pair.toReversed();
      const ratio = Math.max(Math.abs(from / to), Math.abs(to / from));
      if (from * to < 0 && ratio > 300 && ratio < 3000 && meters[smaller].unit === meters[larger].unit)
        return found.push(
          tooLarge(evidence, larger, `, ${Math.round(ratio)} times ${meters[smaller].tag} at the other end`),
        );

      // The sums at its two buses may tell which end is the reversed one.
      const culprits = pair.filter((meter, end) => {
        const bus = end === 0 ? fromBus : toBus;
        const terms = balances.termsOf(power, bus);
        return terms && closesReversed(evidence, balances, power, bus, terms, meter);
      });
      const tags = pair.map((meter) => meters[meter].tag);
      const culprit = culprits.length === 1 ? meters[culprits[0]].tag : undefined;
      for (const meter of culprit ? culprits : pair) suspect[meter] = 1;
      const seen = `${tags[0]} is ${inMega(evidence, power, from)} and ${tags[1]} is ${inMega(evidence, power, to)}`;
      found.push({
        check: 'branch-ends',
        tags,
        detail: culprit ? `${seen}, and ${culprit} looks reversed` : seen,
        ...(culprit ? { fix: { tag: culprit, reverse: true } } : {}),
      });
    });
  return found;
}

/** A bus with only load has a negative injection, but most systems log a load as a positive number. */
export function checkLoadSigns(evidence: Evidence, balances: Balances): Suspicion[] {
  const { network, meters, meterAt, suspect } = evidence;
  const generating = new Set(network.generators.map(({ bus }) => bus));
  const found: Suspicion[] = [];
  network.buses.forEach(({ loadPPu, loadQPu, hasUnmodelledInjection }, bus) => {
    const isNet = meterAt.Pl[bus] < 0;
    if (loadPPu <= 0 || (isNet && (generating.has(bus) || hasUnmodelledInjection))) return;
    const injected = (meter: number, snapshot: number): number => (isNet ? 1 : -1) * evidence.pu(meter, snapshot);
    for (const power of POWERS) {
      const [meter, loadPu] = [meterAt[`${power}${isNet ? 'b' : 'l'}`][bus], power === 'P' ? loadPPu : loadQPu];
      if (meter < 0 || suspect[meter]) return;
      const excess = (snapshot: number): number => {
        const pu = injected(meter, snapshot);
        return (
          pu * Math.sign(loadPu) - Math.max(0.2 * Math.abs(loadPu), 2 * evidence.sigmaPu(meter, pu), evidence.floorPu)
        );
      };
      if (!evidence.isSteady(excess)) return;
      // Flows that confirm the reading outrank the network file: there may be generation behind the meter.
      const terms = balances.termsOf(power, bus);
      const isConfirmed = (sum: Term[]): boolean => {
        const miss = (reversed: number): number =>
          evidence.typical((snapshot) => Math.abs(balances.bus(power, bus, sum, snapshot, reversed).residual));
        return miss(-1) < miss(meter);
      };
      if (terms && isConfirmed(terms)) return;
      const { tag } = meters[meter];
      const size = inMega(
        evidence,
        power,
        evidence.typical((snapshot) => injected(meter, snapshot)),
      );
      const detail = `${tag} injects ${size} where the network has a load of ${inMega(evidence, power, loadPu)}`;
      found.push({ check: 'load-sign', tags: [tag], detail, fix: { tag, reverse: true } });
      suspect[meter] = 1;
    }
  });
  return found;
}

/** A bus's injection must equal what leaves it. */
export function checkBusSums(evidence: Evidence, balances: Balances): Suspicion[] {
  const { network, meters } = evidence;
  const found: Suspicion[] = [];
  for (const power of POWERS)
    network.buses.forEach(({ id }, bus) => {
      const terms = balances.termsOf(power, bus);
      if (!terms || !evidence.fails((snapshot) => balances.bus(power, bus, terms, snapshot))) return;
      const tags = terms.map(({ meter }) => meters[meter].tag);
      const miss = evidence.typical((snapshot) => balances.bus(power, bus, terms, snapshot).residual);
      const culprits = terms.filter(({ meter }) => closesReversed(evidence, balances, power, bus, terms, meter));
      const culprit = culprits.length === 1 ? meters[culprits[0].meter].tag : undefined;
      const seen = `bus ${id} is off by ${inMega(evidence, power, miss)} (${tags.join(', ')})`;
      found.push({
        check: 'bus-sum',
        tags,
        detail: culprit ? `${seen}, and closes if ${culprit} is reversed` : seen,
        ...(culprit ? { fix: { tag: culprit, reverse: true } } : {}),
      });
    });
  return found;
}
