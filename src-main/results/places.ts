import { isBusKind } from '../../src-workers/network/measurements';
import type { Finding, StudyInputs } from '../study/types';
import { namesOf } from './names';

/** A study's equipment and tags, which both its inputs and a kept run have. */
export type Metering = Pick<StudyInputs, 'network' | 'meters' | 'controlTags'>;

/** What a tag or a finding concerns, by index, and its name. All are null, and the name is empty, for the whole network. */
export interface Place {
  meter: number | null;
  bus: number | null;
  branch: number | null;
  name: string;
}

type About = Pick<Finding, 'tag'> & Partial<Pick<Finding, 'branch' | 'busIds'>>;

/** Gives the function that finds a finding's place, or that of a calibrated subject such as `Tap_12`. */
export function placeFinder({ network, meters, controlTags }: Metering): (about: About) => Place {
  const names = namesOf(network);
  const meterOfTag = new Map(meters.map(({ tag }, meter) => [tag, meter]));
  const controlOfTag = new Map(controlTags.map((control) => [control.tag, control]));
  const busOfId = new Map(network.buses.map(({ id }, bus) => [id, bus]));
  const at = (isBus: boolean, element: number | undefined, meter: number | null = null): Place => {
    const name = names[isBus ? 'buses' : 'branches'][element ?? -1] ?? '';
    const index = name ? (element as number) : null;
    return { meter, bus: isBus ? index : null, branch: isBus ? null : index, name };
  };
  return ({ tag, branch, busIds = [] }) => {
    const [meter, control] = [meterOfTag.get(tag), controlOfTag.get(tag)];
    if (meter !== undefined) return at(isBusKind(meters[meter].kind), meters[meter].element, meter);
    if (control) return at(control.kind === 'Shunt', control.element);
    const [, kind, number] = /^(Shunt|Tap|Status|[RXBG])_(\d+)$/.exec(tag) ?? [];
    if (kind === 'Shunt') return at(true, busOfId.get(Number(number)));
    if (kind || branch !== undefined) return at(false, branch ?? Number(number) - 1);
    return at(true, busOfId.get(busIds[0]));
  };
}
