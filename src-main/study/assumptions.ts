import type { WindowFinding } from '../../src-workers/findings';
import { busList } from '../../src-workers/network/wording';
import { readShared } from '../../src-workers/shared/value';
import type { Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { type Metering, profileWindow } from './profile';
import type { Settings } from './settings';

function onBuses(
  window: Window,
  kind: WindowFinding['kind'],
  buses: number[],
  say: (list: string) => string,
): WindowFinding[] {
  if (buses.length === 0) return [];
  const detail = say(busList(readShared(window.grid).network, buses, 12));
  return [{ kind, first: 0, last: window.snapshotCount - 1, buses, detail }];
}

const showsLoad = (list: string): string =>
  `The meters show an injection at ${list}, where the network file has no load and no generator. It is not held at zero. Check the file's loads.`;

/** Adds what is assumed where no meter reads: injections of zero, and pseudo-loads. */
export async function assume(job: Job, profiled: Window, metering: Metering, settings: Settings) {
  const { zeroInjection: isAsked, pseudoLoads } = settings;
  let [window, findings] = [profiled, [] as WindowFinding[]];
  const { measurements } = readShared(window.grid);
  if (isAsked || settings.calibrate === 'on' || settings.method === 'auto') {
    const { zeroBuses, yieldedTo } = await job.run('chooseZeroBuses', { window, isAsked });
    window = { ...window, zeroBuses };
    findings = isAsked
      ? onBuses(
          window,
          'zero-injection',
          [...new Set(yieldedTo.map((meter) => measurements[meter].element))],
          showsLoad,
        )
      : onBuses(
          window,
          'zero-injection',
          zeroBuses,
          (list) =>
            `The network is observable only if ${list}, with no meter and no load in the network file, inject nothing, so that is assumed. If it is wrong, add their loads to the file.`,
        );
  }
  const widened = pseudoLoads ? await job.run('addPseudoLoads', { window }) : window;
  if (widened.meterCount === window.meterCount) return { window, metering, findings };
  const buses = new Set(
    readShared(widened.grid)
      .measurements.slice(window.meterCount)
      .map(({ element }) => element),
  );
  const say = (list: string): string =>
    `The meters do not reach ${list}, so the network file's loads, scaled, stand in there.`;
  findings.push(...onBuses(window, 'unobservable', [...buses], say));
  widened.sigmaPu.set(metering.givenPu);
  const [withLoads, ofAll] = await profileWindow(job, widened, true);
  return { window: withLoads, metering: ofAll, findings };
}

/** Names the buses that were held at zero until the meters around them said otherwise. */
export function releasedFindings({ zeroBuses = [] }: Window, after: Window): WindowFinding[] {
  return onBuses(
    after,
    'zero-injection',
    zeroBuses.filter((bus) => !after.zeroBuses?.includes(bus)),
    showsLoad,
  );
}
