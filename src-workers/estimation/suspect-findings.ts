import type { WindowFinding } from '../findings';
import { isBusKind, type MeteredNetwork, plainTag } from '../network/measurements';
import type { Network } from '../network/model';
import { busList, counted, LISTED_EPISODES, LISTED_METERS, rounded, utc, withUnit } from '../network/wording';
import { groupBy, highest } from '../shared/collections';
import { DisjointSets } from '../shared/disjoint-sets';
import { spanOf, type Stretch, stretchesOf } from '../shared/stretches';
import { CLEAR_SIGMAS } from './limits';
import { busesOf, LASTING_SNAPSHOTS, type Sighting } from './sightings';

export interface SuspectContext {
  grid: MeteredNetwork;
  networkAt(snapshot: number): Network;
  timesMs: Float64Array;
  /** What the sightings were judged by, and what a meter is allowed before it is named. */
  sigmaPu: Float64Array;
  tolerancePu: Float64Array;
  limit: number;
  removes: { spikes: boolean; others: boolean };
}

const spanOfAll = (own: Sighting[]): Stretch =>
  spanOf(own.map(({ snapshot }) => ({ first: snapshot, last: snapshot })));
const worstOf = (own: Sighting[]): Sighting => highest(own, ({ errorSigmas }) => Math.abs(errorSigmas))!;

function sizeOf({ grid, sigmaPu }: SuspectContext, { meter, errorSigmas }: Sighting): string {
  const size = withUnit(Math.abs(errorSigmas) * sigmaPu[meter], grid.measurements[meter].kind, grid.network.baseMva);
  return `${size} (${rounded(Math.abs(errorSigmas), 2)} sigma)`;
}

function actionOn({ removes }: SuspectContext, { isSpike, isRemovable }: Sighting): string {
  if (!(isSpike ? removes.spikes : removes.others)) return 'Kept in the estimate; --bad-data remove leaves it out.';
  return isRemovable
    ? 'Left out of the estimate.'
    : 'Kept, since leaving out all that may be wrong would make some bus unobservable: add a meter nearby.';
}

/** Each meter's findings, if the meters are few. Otherwise one for all, then the worst meters and the newest snapshot. */
function listed(
  context: SuspectContext,
  all: Sighting[],
  kind: 'spike' | 'bad-data',
  describe: (own: Sighting[]) => WindowFinding[],
) {
  const byMeter = (some: Sighting[]): Sighting[][] => [...groupBy(some, ({ meter }) => meter).values()];
  const meters = byMeter(all);
  const each = meters.length <= 3 * LISTED_METERS ? meters.flatMap(describe) : undefined;
  if (each && (meters.length <= LISTED_METERS || each.length <= 3 * LISTED_METERS)) return each;
  const weightOf = (own: Sighting[]): number => own.reduce((sum, { errorSigmas }) => sum + Math.abs(errorSigmas), 0);
  const worst = meters.sort((one, other) => weightOf(other) - weightOf(one)).slice(0, LISTED_METERS);
  const named = new Set(worst.map(([{ meter }]) => meter));
  const newest = all.filter(({ snapshot, meter }) => snapshot === context.timesMs.length - 1 && !named.has(meter));
  const percent = rounded((100 * all.length) / (context.sigmaPu.length * context.timesMs.length), 2);
  const detail = `${all.length} ${kind === 'spike' ? 'spikes' : 'bad readings'} (${percent}% of the readings) on ${meters.length} meters. The worst are listed. ${actionOn(context, { ...all[0], isRemovable: true })}`;
  return [
    { kind, ...spanOfAll(all), detail },
    ...[...worst, ...byMeter(newest).slice(0, LISTED_METERS)].flatMap(describe),
  ];
}

function spikeFindings(context: SuspectContext, own: Sighting[]): WindowFinding[] {
  return (own.length <= LISTED_EPISODES ? own.map((one) => [one]) : [own]).map((some) => {
    const worst = worstOf(some);
    const seen =
      some.length === 1
        ? `A jump of ${sizeOf(context, worst)} that no other meter bears out`
        : `${some.length} spikes, the largest ${sizeOf(context, worst)} at ${utc(context.timesMs[worst.snapshot])}`;
    return { kind: 'spike', meter: worst.meter, ...spanOfAll(some), detail: `${seen}. ${actionOn(context, worst)}` };
  });
}

function badDataFindings(context: SuspectContext, own: Sighting[]): WindowFinding[] {
  const { network, measurements } = context.grid;
  const stretches = stretchesOf(own.map(({ snapshot }) => snapshot));
  return (stretches.length <= LISTED_EPISODES ? stretches : [spanOf(stretches)]).flatMap((span) => {
    const within = own.filter(({ snapshot }) => snapshot >= span.first && snapshot <= span.last);
    const worst = worstOf(within);
    const { meter, criticalSet, errorSigmas, normalisedResidual, snapshot } = worst;
    const { kind, element } = measurements[meter];
    const often = stretches.length > LISTED_EPISODES ? `, in ${within.length} snapshots` : '';
    const test = `(normalised residual ${rounded(normalisedResidual)}, limit ${rounded(context.limit)})${often}`;
    const group = [meter, ...criticalSet].sort((one, other) => one - other);
    const names = group.slice(0, 6).map((member) => plainTag(network, measurements[member]));
    const error = `Reads as much as ${sizeOf(context, worst)} ${errorSigmas > 0 ? 'above' : 'below'}`;
    const seen =
      criticalSet.length > 0
        ? `One of the meters on ${names.join(', ')}${group.length > names.length ? ' and others' : ''} is wrong ${test}, and the other readings cannot tell which.`
        : isBusKind(kind) || context.networkAt(snapshot).branches[element].inService
          ? `${error} what the other meters imply ${test}.`
          : `${error} zero on a branch that is taken as open ${test}: check its status.`;
    const detail = `${seen} ${actionOn(context, worst)}`;
    return group
      .slice(0, LISTED_METERS)
      .map((member) => ({ kind: 'bad-data' as const, meter: member, ...span, detail }));
  });
}

/** Sightings on several bays at neighbouring buses at the same time, which points at the network model. */
function clustersOf(
  { grid: { network, measurements } }: SuspectContext,
  sightings: Sighting[],
  leastSnapshots: number,
): Sighting[][] {
  const lasting = [...groupBy(sightings, ({ meter }) => meter).values()].filter((own) => own.length >= leastSnapshots);
  const [sets, spans] = [new DisjointSets(lasting.length), lasting.map(spanOfAll)];
  const places = lasting.flatMap(([{ meter }], index) =>
    busesOf(network, measurements[meter]).map((bus) => ({ bus, index })),
  );
  for (const atBus of groupBy(places, ({ bus }) => bus).values())
    for (const { index } of atBus)
      for (const { index: other } of atBus)
        if (spans[index].first <= spans[other].last && spans[other].first <= spans[index].last) sets.join(index, other);
  const bayOf = ([{ meter }]: Sighting[]): string => `${measurements[meter].kind[1]} ${measurements[meter].element}`;
  return [...groupBy(lasting.keys(), (index) => sets.of(index)).values()]
    .map((members) => members.map((index) => lasting[index]))
    .filter((members) => new Set(members.map(bayOf)).size > 1)
    .map((members) => members.flat());
}

/** Clusters of one snapshot, as of a tap position that did not last. Spikes alone, or two meters, may meet by chance. */
function briefClustersOf(context: SuspectContext, sightings: Sighting[]): Sighting[][] {
  const isOfModel = (own: Sighting[]): boolean => own.length > 2 && own.some(({ isSpike }) => !isSpike);
  const moments = [...groupBy(sightings, ({ snapshot }) => snapshot).values()].filter(isOfModel);
  const clusters = moments.flatMap((own) => clustersOf(context, own, 1)).filter(isOfModel);
  return context.timesMs.length >= LASTING_SNAPSHOTS && clusters.length <= LISTED_METERS ? clusters : [];
}

function clusterFinding(context: SuspectContext, own: Sighting[]): WindowFinding {
  const { network, measurements } = context.grid;
  const meters = [...new Set(own.map(({ meter }) => meter))];
  const buses = [...new Set(meters.flatMap((meter) => busesOf(network, measurements[meter])))].sort((a, b) => a - b);
  const names = meters.slice(0, 5).map((meter) => plainTag(network, measurements[meter]));
  const detail = `${counted(meters.length, 'meter')} around ${busList(network, buses, 8)} (on ${names.join(', ')}${meters.length > names.length ? ' and others' : ''}) disagree with the network model together, by as much as ${sizeOf(context, worstOf(own))}. A wrong switch position, tap or impedance there is likelier than so many faults. ${actionOn(context, worstOf(own))}`;
  return { kind: 'bad-data', buses, ...spanOfAll(own), detail };
}

/** One finding for each cause among the suspects, as far as the causes can be told apart. */
export function suspectFindings(context: SuspectContext, all: Sighting[], changeTimes: Set<number>): WindowFinding[] {
  const { sigmaPu, tolerancePu } = context;
  const [skewed, sightings] = [true, false].map((wanted) =>
    all.filter(({ snapshot }) => changeTimes.has(snapshot) === wanted),
  );
  // A meter is judged by its stated σ, however precise it has turned out to be.
  const isSlight = ({ meter, errorSigmas }: Sighting): boolean =>
    Math.abs(errorSigmas) * sigmaPu[meter] < CLEAR_SIGMAS * tolerancePu[meter];
  const [slight, named] = [sightings.filter(isSlight), sightings.filter((one) => !isSlight(one))];
  const findings: WindowFinding[] = [];
  if (slight.length > 0 && context.removes.others) {
    const detail = `${counted(slight.length, 'reading')} beyond the meters' usual noise, though within their stated accuracy, left out of the estimate.`;
    findings.push({ kind: 'bad-data', ...spanOfAll(slight), detail });
  }
  if (skewed.length > 0) {
    const moments = counted(new Set(skewed.map(({ snapshot }) => snapshot)).size, 'moment');
    const detail = `At ${moments} when a breaker, tap or shunt moved, ${counted(skewed.length, 'reading')} did not fit the network, as happens when stations are scanned seconds apart. ${actionOn(context, { ...skewed[0], isRemovable: true })}`;
    findings.push({ kind: 'bad-data', ...spanOfAll(skewed), detail });
  }
  const bursts = [...groupBy(named, ({ snapshot }) => snapshot).values()].filter(
    (together) => together.filter(({ isSpike }) => isSpike).length > Math.max(LISTED_METERS, sigmaPu.length / 4),
  );
  for (const together of bursts) {
    const detail = `${together.length} of ${sigmaPu.length} meters jump at once, in a way that the network rules out. ${actionOn(context, together[0])}`;
    findings.push({ kind: 'spike', ...spanOfAll(together), detail });
  }
  const told = new Set(bursts.flat());
  const clusters = clustersOf(
    context,
    named.filter((one) => !one.isSpike && !told.has(one)),
    LASTING_SNAPSHOTS,
  );
  for (const one of clusters.flat()) told.add(one);
  clusters.push(
    ...briefClustersOf(
      context,
      named.filter((one) => !told.has(one)),
    ),
  );
  for (const one of clusters.flat()) told.add(one);
  const [spikes, others] = [true, false].map((wanted) =>
    named.filter((one) => one.isSpike === wanted && !told.has(one)),
  );
  return [
    ...findings,
    ...clusters.map((cluster) => clusterFinding(context, cluster)),
    ...listed(context, spikes, 'spike', (own) => spikeFindings(context, own)),
    ...listed(context, others, 'bad-data', (own) => badDataFindings(context, own)),
  ];
}
