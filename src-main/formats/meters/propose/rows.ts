import type { Network } from '../../../../src-workers/network/model';
import { groupBy } from '../../../../src-workers/shared/collections';
import { someOf } from '../../wording';
import type { Elements } from '../elements';
import { nodesOf } from '../enough';
import type { MeterKind } from '../row';
import type { Power } from './agreement';
import { type Bay, CONFIRMING, missOf, type Option, readingScore } from './evidence';
import { atNamedLevel, busNames, isBranch, type Locator, NAME_SCORES } from './locate';
import type { Placement } from './placement';
import { equipmentIn } from './tag-parts';
import { voltageFits } from './voltages';
import { type Quantity, wordsOf } from './words';

/** A tag whose quantity and station are known. */
export interface Reading extends Quantity {
  tag: string;
  bay: Bay;
  /** Its median, or NaN. */
  typical: number;
}

export interface Draft {
  kind: MeterKind;
  element: string;
  unit?: string;
  scale?: number;
  evidence: string[];
  doubts: string[];
}

/** A logged step is believed if it gives a ratio, or a shift in radians, this near the network file's. */
const NEAR_TAP = 0.1;

const percent = (share: number): string => `${Math.max(1, Math.ceil(100 * share))}%`;
const shown = (value: number): number => Number(value.toPrecision(4));
const isPower = ({ measures }: Reading): boolean => measures === 'P' || measures === 'Q';

/** A tap needs no side, so it is enough that both of the ends that its words allow are of one transformer. */
function onlyTransformer(bay: Bay): Option | undefined {
  const isAlone = bay.equipment === 'transformer' && new Set(bay.candidates.map(({ branch }) => branch)).size === 1;
  return isAlone ? { ...bay.candidates[0], bay, belief: 0 } : undefined;
}

/** Turns the tags of placed bays into rows. Each method gives a draft, or the reason why there is none. */
export class Drafter {
  private readonly network: Network;
  /** Whether loads are logged as positive numbers, as most of these are. */
  private readonly loadsArePositive: boolean;
  private readonly readingsAt: Map<number, Reading[]>;
  private readonly statusesAt: Map<number, { bay: Bay }[]>;
  private nodes?: number[];

  constructor(
    private readonly elements: Elements,
    private readonly locator: Locator,
    private readonly placement: Placement,
    readings: Reading[],
  ) {
    this.network = elements.network;
    const loads = readings.filter(({ bay, measures }) => bay.equipment === 'load' && measures === 'P');
    this.loadsArePositive = loads.reduce((votes, { typical }) => votes + (Math.sign(typical) || 0), 0) >= 0;
    this.readingsAt = groupBy(readings, ({ bay }) => bay.station);
    const statuses = readings.flatMap(({ bay, measures }) =>
      measures === 'status' ? bay.homes.map((bus) => ({ bay, bus })) : [],
    );
    this.statusesAt = groupBy(statuses, ({ bus }) => bus);
  }

  draft(reading: Reading): Draft | string {
    const { bay, measures } = reading;
    if (measures === 'V' || measures === 'angle') return this.voltage(reading);
    const option = this.optionOf(bay) ?? (measures === 'tap' ? onlyTransformer(bay) : undefined);
    if (!option) return this.whyOpen(bay);
    if (option.branch === undefined)
      return isPower(reading) ? this.injection(reading, option) : `it names no branch at ${this.names([option.bus])}`;
    const draft = { element: String(option.branch + 1), ...this.grounds(option) };
    if (measures === 'status') return this.status(reading, option, draft);
    if (measures === 'tap') return this.tap(reading, option.branch, draft);
    const end = this.network.branches[option.branch].fromBus === option.bus ? 'f' : 't';
    if (measures !== 'P' && measures !== 'Q') return { ...draft, kind: `${measures === 'I' ? 'I' : 'Ia'}${end}` };
    const isReversed = this.placement.isReversed(option, measures);
    // A small Q shows nothing by itself, and is as doubtful as its P.
    if (this.placement.isSignOpen(option, 'P') || this.placement.isSignOpen(option, measures))
      return `it is ${measures}${end} of branch ${draft.element}, but it or ${option.mirror?.other.bay.tag} is reversed`;
    if (isReversed) draft.evidence.push('it reads against the other flows');
    else if (this.placement.convention < 0) draft.evidence.push('this export counts flows into the bus');
    return { ...draft, kind: `${measures}${end}`, scale: this.placement.convention * (isReversed ? -1 : 1) };
  }

  private names(buses: number[]): string {
    return busNames(this.network, buses);
  }

  private neighbours(bay: Bay): Reading[] {
    return this.readingsAt.get(bay.station) ?? [];
  }

  /** A bay with no powers, such as T1.TAP or CB_7.STATUS, goes with those of its station that have its label. */
  private optionOf(bay: Bay): Option | undefined {
    if (bay.placed || !isBranch(bay.equipment) || bay.powers.P.length + bay.powers.Q.length > 0) return bay.placed;
    const designation = ({ label }: Bay): string[] =>
      label.flatMap((word) => equipmentIn(word)?.number ?? word).filter(Boolean);
    const own = designation(bay);
    const akin = this.neighbours(bay).flatMap((other) => {
      const words = designation(other.bay);
      const isSameKind = bay.equipment === 'bay' ? words.length === own.length : other.bay.equipment === bay.equipment;
      const isAkin = own.length > 0 && isSameKind && own.every((word, at) => word === words[at]);
      return isPower(other) && isAkin && isBranch(other.bay.equipment) ? [other.bay.placed] : [];
    });
    const here = akin.filter((option) => !option || bay.homes.includes(option.bus));
    return new Set(here.map((option) => option?.branch)).size === 1 ? here[0] : undefined;
  }

  private whyOpen(bay: Bay): string {
    const rivals = this.placement.rivalsOf(bay);
    const branches = [...new Set(rivals.flatMap(({ branch }) => (branch === undefined ? [] : [branch + 1])))];
    const label = bay.label.join(' ');
    if (branches.length > 0 && rivals[0].belief > CONFIRMING) {
      const [{ bus, branch = -1 }] = rivals;
      if (rivals.length > 1) return `it may be branch ${someOf(branches, 4)}`;
      const far = this.names([this.elements.farEnd(branch, bus)]);
      return `it may be branch ${branch + 1}, to ${far}, but the readings do not settle that`;
    }
    if (isBranch(bay.equipment)) return `no branch at ${this.names(bay.homes)} fits "${label}" or its readings`;
    if (bay.equipment || label === '')
      return `it may be at ${this.names([...new Set(rivals.map(({ bus }) => bus).concat(bay.homes))])}`;
    return `neither "${label}" nor its readings fit a branch, load or generator at ${this.names(bay.homes)}`;
  }

  /** What speaks for a site, and what is left in doubt. */
  private grounds(option: Option): Pick<Draft, 'evidence' | 'doubts'> {
    const { bay, bus, branch, naming, mirror, estimate, isLast } = option;
    const evidence = naming ? [naming] : [];
    if (mirror?.hasSameLabel && !naming) evidence.push('both ends have this label');
    if (mirror && mirror.score > 0)
      evidence.push(`its bay mirrors that of ${mirror.other.bay.tag} within ${percent(missOf(mirror))}`);
    if (estimate && estimate.score > CONFIRMING)
      evidence.push(
        `the other meters put this ${branch === undefined ? 'injection' : 'flow'} here within ${percent(missOf(estimate))}`,
      );
    if (isLast) evidence.push('no other branch of the station is left');
    if (evidence.length === 0) evidence.push(`it is the only such place at ${this.names([bus])}`);
    const isConfirmed = readingScore(option) >= CONFIRMING;
    const isNamedAtBothEnds = mirror?.hasSameLabel && naming && mirror.other.naming && mirror.score > 0;
    const doubts = isConfirmed || isNamedAtBothEnds ? [] : [bay.doubt ?? [], option.doubt ?? []].flat();
    if (mirror && mirror.score < -CONFIRMING && option.nameScore < NAME_SCORES.exact)
      doubts.push(`it does not mirror ${mirror.other.bay.tag}`);
    return { evidence, doubts };
  }

  private voltage({ bay, measures, typical, unit = '' }: Reading): Draft | string {
    const { network } = this;
    const option = this.optionOf(bay);
    if (bay.wrongLevel && !option) return bay.wrongLevel;
    const isKnown = option ?? bay.equipment ?? (bay.label.every((word) => /\d/.test(word)) || unit === 'kV');
    if (!isKnown) return `"${bay.label.join(' ')}" is no part of the network, so this may be an auxiliary supply`;
    const homes = option && (option.branch !== undefined || bay.equipment !== 'bus') ? [option.bus] : bay.homes;
    const live = homes.filter((bus) => !network.buses[bus].isInternal);
    const isSized =
      measures === 'V' && Math.abs(typical) > 0 && live.some((bus) => network.buses[bus].baseKv > 0 || unit !== 'kV');
    const fits = isSized ? voltageFits(network, live, typical, unit) : [];
    const isDead = unit === 'kV' && live.every((bus) => Math.abs(typical) < 0.05 * network.buses[bus].baseKv);
    if (isSized && fits.length === 0 && !isDead)
      return `it reads ${shown(typical)}, which is no voltage of ${this.names(live)}`;
    const buses = atNamedLevel(network, fits.length > 0 ? fits.map(({ bus }) => bus) : live, bay.label);
    const nodes = (this.nodes ??= nodesOf({
      ...network,
      branches: network.branches.filter(({ inService }) => inService),
    }));
    if (new Set(buses.map((bus) => nodes[bus])).size !== 1) return `it may be at ${this.names(buses)}`;
    const [bus] = buses;
    const fit = fits.find((one) => one.bus === bus);
    const evidence = [fit ? `it reads ${shown(fit.pu)} p.u. of ${this.names([bus])}` : `it names ${this.names([bus])}`];
    // The flows of a station show whether its short name was read rightly.
    const isConfirmed = this.neighbours(bay).some(
      ({ bay: { placed, doubt } }) => placed && doubt === bay.doubt && readingScore(placed) >= CONFIRMING,
    );
    const doubts = bay.doubt && !isConfirmed ? [bay.doubt] : [];
    if (fit && fit.scale !== 1) doubts.push('it is taken for phase to neutral');
    const kind = measures === 'V' ? 'Vm' : 'Va';
    return { kind, element: String(network.buses[bus].id), unit: fit?.unit, scale: fit?.scale, evidence, doubts };
  }

  /** Pb is a bus's whole generation less its load. A tag for a part of that is a Pg or a Pl, of one device if need be. */
  private injection({ bay, measures, typical }: Reading, option: Option): Draft | string {
    const { network, locator } = this;
    const [{ bus, estimate }, power] = [option, measures as Power];
    const { equipment } = bay;
    const { id, shuntBPu } = network.buses[bus];
    const draft = { element: String(id), ...this.grounds(option) };
    const others = this.neighbours(bay).filter(
      (other) =>
        other.bay !== bay &&
        other.measures === measures &&
        other.bay.candidates.some((one) => one.bus === bus && one.branch === undefined) &&
        (other.bay.placed?.bus ?? bus) === bus,
    );
    const siblings = others.filter((other) => other.bay.equipment === equipment);
    if (equipment === 'shunt') {
      if (power === 'P' || !locator.has(bus, 'shunt')) return `the network file has no such shunt at bus ${id}`;
      const banks = network.shunts?.filter((shunt) => shunt.bus === bus).length ?? 1;
      if (siblings.length > 0 || banks > 1) return `it is only a part of the shunts at bus ${id}`;
      return { ...draft, kind: 'Qs', scale: typical * shuntBPu < 0 ? -1 : 1 };
    }
    if (equipment !== 'load' && equipment !== 'generator') {
      if (!(readingScore(option) >= CONFIRMING) && equipment !== 'bus')
        draft.doubts.push('it is taken for generation minus load');
      const isLoad =
        estimate?.reversed && estimate.reversed.share < estimate.usual.share && estimate.score >= CONFIRMING;
      return { ...draft, kind: `${power}b`, scale: isLoad ? -1 : 1 };
    }
    const isLoad = equipment === 'load';
    const sign = isLoad && !this.loadsArePositive ? -1 : 1;
    const kind = `${power}${isLoad ? 'l' : 'g'}` as const;
    const devices = (network[isLoad ? 'loads' : 'generators'] ?? []).filter((device) => device.bus === bus);
    const numbers = bay.label.map((word) => equipmentIn(word)?.number ?? word);
    const named = devices.filter(({ uid, name }) =>
      [name, uid?.split('-').at(-1)].some(
        (text) => text && [...numbers, ...bay.label].includes(wordsOf(text).join('')),
      ),
    );
    const isOneOfMany =
      siblings.length > 0 ||
      (devices.filter(({ inService }) => inService).length > 1 && numbers.some((word) => /^\d$/.test(word)));
    if (isOneOfMany) {
      const element =
        named.length === 1 && devices.length > siblings.length ? (named[0].uid ?? named[0].name) : undefined;
      const found = element === undefined ? undefined : this.elements.device(isLoad ? 'loads' : 'generators', element);
      if (!element || !found || !('device' in found))
        return `it is only a part of the ${isLoad ? 'load' : 'generation'} at bus ${id}, and the network file does not say which`;
      return {
        ...draft,
        kind,
        element,
        scale: sign,
        evidence: [`it names ${equipment} ${element} at ${this.names([bus])}`],
      };
    }
    const counterpart = isLoad ? 'generator' : 'load';
    if (!locator.has(bus, counterpart) && !others.some((other) => other.bay.equipment === counterpart))
      return { ...draft, kind: `${power}b`, scale: isLoad ? -sign : 1 };
    return { ...draft, kind, scale: sign, evidence: [...draft.evidence, `the bus also has a ${counterpart}`] };
  }

  private status({ bay, typical }: Reading, option: Option, draft: Omit<Draft, 'kind'>): Draft | string {
    const { branch = -1, bus } = option;
    if (!Number.isNaN(typical) && ![0, 0.5, 1].includes(typical))
      return `it reads ${shown(typical)}, and a status is 1 or 0`;
    const flow = this.neighbours(bay).find((other) => other.measures === 'P' && other.bay.placed?.branch === branch);
    if (typical === 0 && flow?.bay.placed && readingScore(flow.bay.placed) >= CONFIRMING)
      return `it reads 0 while ${flow.tag} shows a flow, so it is not 1 for closed`;
    const far = this.elements.farEnd(branch, bus);
    const isLoggedAtFarEnd = this.statusesAt.get(far)?.some((other) => {
      const there = this.optionOf(other.bay);
      return there?.branch === branch && there.bus === far;
    });
    const end = this.network.branches[branch].fromBus === bus ? 'StatusFrom' : 'StatusTo';
    return { ...draft, kind: isLoggedAtFarEnd ? end : 'Status' };
  }

  private tap({ typical, unit }: Reading, branch: number, draft: Omit<Draft, 'kind'>): Draft | string {
    const { tapRatio, shiftRad, tapTable } = this.network.branches[branch];
    const of = `it is the tap of branch ${branch + 1}`;
    if (!this.locator.isTransformer(branch)) return `branch ${branch + 1} is no transformer`;
    if (unit === 'deg') return { ...draft, kind: 'Tap', unit };
    if (Math.abs(typical - tapRatio) < NEAR_TAP && (typical !== 1 || !tapTable)) {
      const doubts = typical === 1 ? [...draft.doubts, '1 may be a step'] : draft.doubts;
      return {
        ...draft,
        doubts,
        kind: 'Tap',
        unit: 'ratio',
        evidence: [...draft.evidence, `it reads near the file's ratio, ${shown(tapRatio)}`],
      };
    }
    if (!tapTable) return `${of}, in steps, for which the network file has no table`;
    const position = tapTable.find(({ step }) => step === Math.round(typical));
    const miss = position ? Math.hypot(position.tapRatio - tapRatio, position.shiftRad - shiftRad) : NaN;
    if (!(miss < NEAR_TAP)) return `${of}, but the network file numbers its steps in another way`;
    const doubts =
      miss < 1e-4 ? draft.doubts : [...draft.doubts, 'the network file may number its steps in another way'];
    return { ...draft, doubts, kind: 'Tap', unit: 'step' };
  }
}
