import type { WindowFinding } from '../findings';
import type { Network } from '../network/model';
import { busList, counted, LISTED_EPISODES, LISTED_METERS, rounded } from '../network/wording';
import { groupBy, indicesWhere } from '../shared/collections';
import { spanOf, stretchesOf } from '../shared/stretches';
import type { ChiSquare } from '../window';
import type { SolvedSnapshot } from './final';
import type { Failure } from './snapshot-solver';

/** What one snapshot shows. Those with one key become one finding a stretch, worded by the first. */
export interface Remark extends Pick<WindowFinding, 'kind' | 'buses' | 'detail'> {
  snapshot: number;
  key?: string;
}

/** One finding for each stretch of snapshots that shows the same thing, or one for all if the stretches are many. */
export function mergeRemarks(remarks: Remark[]): WindowFinding[] {
  return [...groupBy(remarks, ({ key, detail }) => key ?? detail).values()].flatMap((own) => {
    const { kind, buses, detail } = own[0];
    const stretches = stretchesOf(own.map(({ snapshot }) => snapshot));
    if (stretches.length <= LISTED_EPISODES) return stretches.map((stretch) => ({ kind, buses, detail, ...stretch }));
    const often = `${detail} This holds in ${own.length} snapshots, in ${stretches.length} stretches.`;
    return [{ kind, buses, detail: often, ...spanOf(stretches) }];
  });
}

function ofFailure(network: Network, { cause, buses, worstBus, iterations, lastStepPu }: Failure) {
  const part = buses.length < network.buses.length ? ` for the part with ${busList(network, buses, 5)}` : '';
  const near = busList(network, [worstBus]);
  const detail =
    cause === 'ill-conditioned'
      ? `The meters suffice, but the equations${part} run out of digits near ${near}. Look there for a tiny sigma; for exact zeros use --zero-injection.`
      : `WLS did not converge${part}: after ${counted(iterations, 'iteration')} its step was still ${lastStepPu.toExponential(1)} p.u. at ${near}, against a tolerance of 1e-7. Check the meters' units and signs and the branches' status there.`;
  return { kind: cause, key: `${cause} ${buses[0]}`, buses: part ? buses : [worstBus], detail };
}

function remarksOn(network: Network, solved: SolvedSnapshot): Omit<Remark, 'snapshot'>[] {
  const ofBuses = (buses: number[], say: (list: string) => string) =>
    buses.length > 0 ? [{ kind: 'unobservable' as const, buses, detail: say(busList(network, buses)) }] : [];
  const remarks: Omit<Remark, 'snapshot'>[] = [
    ...solved.failures.map((failure) => ofFailure(network, failure)),
    ...ofBuses(
      solved.unobservable,
      (list) =>
        `The readings do not determine ${list}. Add P and Q meters there, and a voltage meter in each part that has none, or use --pseudo-loads.`,
    ),
    ...ofBuses(
      solved.deEnergised,
      (list) => `Not energised, by the voltage meters: ${list}. No voltage is estimated there.`,
    ),
    ...solved.apart.flatMap((buses) =>
      ofBuses(
        buses,
        (list) =>
          `No reading ties the angles of ${list} to the reference bus. They are solved apart, with ${busList(network, [buses[0]])} at the network file's angle. Add a P meter on a branch that leads to the rest.`,
      ),
    ),
  ];
  if (solved.implausibility) {
    const detail = `The best fit ${solved.implausibility}, so no state is given. Check the meters' units and signs, and that this is the right network.`;
    remarks.push({ kind: 'implausible', detail });
  }
  return remarks;
}

/** Says that χ² fails where no meter is in doubt. */
export function unexplained(tests: (ChiSquare | null)[], firstSnapshot: number): WindowFinding[] {
  const failing = indicesWhere(tests.length, (row) => tests[row]?.passed === false);
  const worst = failing.reduce((most, row) => Math.max(most, tests[row]!.value / tests[row]!.degreesOfFreedom), 0);
  const detail = `The readings fail the chi-square test, with residuals as much as ${rounded(Math.sqrt(worst))} times what their sigma allows, and no single meter explains it. Check the sigmas given, the branches' status and the network's parameters.`;
  return mergeRemarks(failing.map((row) => ({ kind: 'bad-data', snapshot: firstSnapshot + row, detail })));
}

/** Why snapshots were not solved in full, and which meters nothing checks. */
export function solveFindings(
  network: Network,
  solved: SolvedSnapshot[],
  critical: number[],
  first: number,
): WindowFinding[] {
  const whole = { first, last: first + solved.length - 1 };
  const findings: WindowFinding[] = critical.map((meter) => {
    const detail = 'No other meter checks this one: an error in it goes straight into the estimate and cannot be seen.';
    return { kind: 'critical', ...whole, meter, detail };
  });
  const isolated = indicesWhere(network.buses.length, (bus) => network.buses[bus].type === 'isolated');
  if (isolated.length > 0) {
    const detail = `Isolated in the network file, and so not estimated: ${busList(network, isolated)}.`;
    findings.push({ kind: 'topology', ...whole, buses: isolated, detail });
  }
  const merged = mergeRemarks(
    solved.flatMap((one, row) => remarksOn(network, one).map((remark) => ({ ...remark, snapshot: first + row }))),
  );
  const rest = merged.splice(5 * LISTED_METERS);
  for (const [kind, own] of groupBy(rest, (finding) => finding.kind)) {
    const buses = [...new Set(own.flatMap((finding) => finding.buses ?? []))];
    merged.push({
      kind,
      ...spanOf(own),
      buses,
      detail: `${own.length} more of this kind, at ${busList(network, buses, 10)}.`,
    });
  }
  return [...findings, ...merged];
}
