import type { WindowFinding } from '../findings';
import { readShared } from '../shared/value';
import type { Window } from '../window';
import type { Spike } from './spikes';
import { groupBy, spanOf } from './stretches';
import { LISTED_EPISODES, LISTED_METERS, rounded, utc, withUnit } from './wording';

/** With more spikes than this, they get one finding, and only the worst meters and the newest snapshot are named. */
const LISTED_SPIKES = 200;

const spanOfSpikes = (spikes: Spike[]) => spanOf(spikes.map(({ snapshot }) => ({ first: snapshot, last: snapshot })));

export function describeSpikes(window: Window, spikes: Spike[], removed: boolean): WindowFinding[] {
  const { network, measurements } = readShared(window.grid);
  const handling = removed
    ? 'Replaced from the readings before and after.'
    : 'Left in: --bad-data remove replaces spikes.';
  const sigmas = ({ meter, sizePu }: Spike): number => Math.abs(sizePu) / window.sigmaPu[meter];
  const sizeOf = (spike: Spike): string =>
    `${withUnit(spike.sizePu, measurements[spike.meter].kind, network.baseMva)} (${rounded(sigmas(spike), 2)} σ)`;
  const largestOf = (own: Spike[]): Spike => own.reduce((most, spike) => (sigmas(spike) > sigmas(most) ? spike : most));
  const describeOne = (spike: Spike): WindowFinding => ({
    kind: 'spike',
    meter: spike.meter,
    ...spanOfSpikes([spike]),
    detail: `A jump of ${sizeOf(spike)} that no other meter bears out. ${handling}`,
  });
  const describeMeter = (own: Spike[]): WindowFinding[] => {
    if (own.length <= LISTED_EPISODES) return own.map(describeOne);
    const largest = largestOf(own);
    const detail = `${own.length} spikes, the largest ${sizeOf(largest)} at ${utc(window.timesMs[largest.snapshot])}. ${handling}`;
    return [{ kind: 'spike', meter: largest.meter, ...spanOfSpikes(own), detail }];
  };

  const findings: WindowFinding[] = [];
  const isBurst = (together: Spike[]): boolean => together.length > Math.max(LISTED_METERS, window.meterCount / 4);
  const bySnapshot = [...groupBy(spikes, ({ snapshot }) => snapshot).values()];
  for (const together of bySnapshot.filter(isBurst)) {
    const detail = `${together.length} of ${window.meterCount} meters jump at once, in a way that the network rules out. ${handling}`;
    findings.push({ kind: 'spike', ...spanOfSpikes(together), detail });
  }
  const scattered = bySnapshot.filter((together) => !isBurst(together)).flat();
  const byMeter = [...groupBy(scattered, ({ meter }) => meter).values()];
  if (scattered.length <= LISTED_SPIKES || byMeter.length <= LISTED_METERS)
    return [...findings, ...byMeter.flatMap(describeMeter)];

  const percent = rounded((100 * scattered.length) / (window.meterCount * window.snapshotCount), 2);
  const detail = `${scattered.length} spikes (${percent}% of the readings) on ${byMeter.length} meters. Those with the most are listed. ${handling}`;
  const worst = byMeter.sort((one, other) => other.length - one.length).slice(0, LISTED_METERS);
  const newest = scattered.filter(({ snapshot }) => snapshot === window.snapshotCount - 1).slice(0, LISTED_METERS);
  return [
    ...findings,
    { kind: 'spike', ...spanOfSpikes(scattered), detail },
    ...worst.flatMap((own) => describeMeter(own.filter((spike) => !newest.includes(spike)))),
    ...newest.map(describeOne),
  ];
}
