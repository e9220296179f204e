import { busOf, isBusKind, type MeteredNetwork } from '../network/measurements';
import type { Network } from '../network/model';
import { isClosedAt, networkAt, type NetworkChange } from '../network/schedule';
import { groupBy, indicesWhere } from '../shared/collections';
import { median } from '../shared/statistics';
import type { Screening, Suspect } from './bad-data';
import { DEAD_VM_PU } from './snapshot-solver';

/** A reading within this many σ of zero shows no flow. */
const ZERO_SIGMAS = 4;
/** A flow that changes by this factor between snapshots may have been switched. */
const ABRUPT_RATIO = 3;
/** A status that was tried in vain rests twice as long each time, up to this, or until its meters change their word. */
const MOST_REST_SNAPSHOTS = 32;
const LONGEST_LULL_SNAPSHOTS = 60;

/** Bit 0 is set while the from end is closed, and bit 1 while the to end is. */
export type Status = number;
export const [OPEN, CLOSED] = [0, 3];

/** Branches whose status is not the file's or their tag's. */
export type Statuses = Map<number, Status>;

export const statusOf = ({ branches }: Network, branch: number): Status =>
  Number(isClosedAt(branches[branch], 'from')) + 2 * Number(isClosedAt(branches[branch], 'to'));

export function statusChanges(element: number, status: Status, first: number): NetworkChange[] {
  return [
    { first, parameter: 'closedFrom', element, value: status & 1 },
    { first, parameter: 'closedTo', element, value: status >> 1 },
  ];
}

type Swap = [opening: [number, Status], closing: [number, Status]];

/**
 * Branches in series lose their flow together, so the one taken for open may be the wrong one. The other's meters then
 * fit, and only the voltage between them does not.
 */
function swapsFor(logged: Network, spoken: [number, Status][], taken: Statuses): Swap[] {
  const endsOf = (branch: number): number[] => [logged.branches[branch].fromBus, logged.branches[branch].toBus];
  return spoken
    .filter(([branch, status]) => status !== CLOSED && !taken.has(branch))
    .flatMap((idle) =>
      [...taken]
        .filter(([other, status]) => status !== CLOSED && endsOf(other).some((bus) => endsOf(idle[0]).includes(bus)))
        .map(([other]): Swap => [idle, [other, statusOf(logged, other)]]),
    );
}

/** What the follower needs of the present snapshot. */
export interface Trial {
  valuesPu: Float64Array;
  beforePu: Float64Array;
  snapshotCount: number;
  /** NaN in a hole, or outside the window. */
  readingPu(meter: number, snapshot: number): number;
  /** The test of bad data on a network, started afresh. */
  screen(network: Network): Screening & { lostBuses: number };
  /** The squared normalised residuals of a fit that leaves nothing out: of each meter, and of a branch's own equations. */
  squares(network: Network): { ofMeters: Float64Array; ofBranch(branch: number): number };
}

/**
 * Follows breakers that move with no tag, or against it. A branch is a candidate when its own meters speak against its
 * status, or when it has none and lies at a meter in doubt. The status changes if that leaves less to explain: J, plus
 * the squared limit for every meter that is still in doubt and every bus that is lost.
 */
export class StatusFollower {
  statuses: Statuses = new Map();
  private readonly metersOf: Map<number, number[]>;
  private readonly unmetered: number[];
  /** By meter: whether it reads P, whether Q, and the status bit of its end. */
  private readonly isActive: boolean[];
  private readonly isReactive: boolean[];
  private readonly endOf: Status[];
  private filed: { network: Network; chargingsPu: Float64Array; statuses: Uint8Array } | undefined;
  private readonly rests = new Map<number, { status: Status; until: number; length: number }>();
  private latest: { logged: Network; statuses: Statuses; network: Network } | undefined;

  constructor(
    private readonly grid: MeteredNetwork,
    private readonly sigmaPu: Float64Array,
    private readonly limit: number,
    /** Above 1 where the model is in doubt. */
    private readonly leniency: number,
  ) {
    const { measurements } = grid;
    const flows = indicesWhere(measurements.length, (meter) => {
      const { kind, plus, isPseudo } = measurements[meter];
      return !isBusKind(kind) && kind.length === 2 && !plus && !isPseudo;
    });
    this.metersOf = groupBy(flows, (meter) => measurements[meter].element);
    [this.isActive, this.isReactive] = ['P', 'Q'].map((part) => measurements.map(({ kind }) => kind[0] === part));
    this.endOf = measurements.map(({ kind }) => (kind[1] === 'f' ? 1 : 2));
    this.unmetered = indicesWhere(grid.network.branches.length, (branch) => !this.metersOf.has(branch));
  }

  networkFor(logged: Network, statuses = this.statuses): Network {
    if (this.latest?.logged !== logged || this.latest.statuses !== statuses) {
      const changes = [...statuses].flatMap(([branch, status]) => statusChanges(branch, status, 0));
      this.latest = { logged, statuses, network: networkAt(logged, changes, 0) };
    }
    return this.latest.network;
  }

  /** Returns true if it has used the solvers or changed a status. `doubted` are the suspects that are no mere blips. */
  reconsider(snapshot: number, logged: Network, doubted: Suspect[], trial: Trial): boolean {
    const changed = (changes: [number, Status][]): Statuses =>
      new Map([...new Map([...this.statuses, ...changes])].filter(([branch, is]) => is !== statusOf(logged, branch)));
    // The burden of proof is on what differs from the log, so a flow where the log has a closed branch needs no trial,
    // unless it is one stray reading.
    const flowsAt = (branch: number, at: number): number =>
      this.metersOf
        .get(branch)!
        .filter((meter) => Math.abs(trial.readingPu(meter, at)) > ZERO_SIGMAS * this.sigmaPu[meter]).length;
    const isRestored = ([branch, status]: [number, Status]): boolean =>
      status === CLOSED &&
      statusOf(logged, branch) === CLOSED &&
      flowsAt(branch, snapshot) + flowsAt(branch, snapshot + 1) > 1;
    const all = this.spokenFor(snapshot, this.networkFor(logged), trial);
    if (all.some(isRestored)) this.statuses = changed(all.filter(isRestored));
    const [network, spoken] = [this.networkFor(logged), all.filter((one) => !isRestored(one))];
    const unmetered = this.unmeteredAt(snapshot, network, doubted);
    if (spoken.length + unmetered.length === 0) return all.length > 0;
    const { measurements } = this.grid;
    const isDark = doubted.some(
      ({ meter }) => measurements[meter]?.kind === 'Vm' && trial.valuesPu[meter] < DEAD_VM_PU,
    );
    const squares = spoken.length > 0 && !isDark ? trial.squares(network) : undefined;
    // A wrong impedance can feign any status but that of a branch whose meters all read zero.
    const strictnessOf = ([branch, status]: [number, Status]): number =>
      status === OPEN && this.readsZero(branch, snapshot, trial) ? 1 : this.leniency ** 2;
    // Where an open branch's meters are the most precise around, they bend the state and keep no residual of their own.
    const isContradicted = ([branch, status]: [number, Status]): boolean => {
      const least = strictnessOf([branch, status]) * this.limit ** 2;
      if (!squares || this.metersOf.get(branch)!.some((meter) => squares.ofMeters[meter] > least)) return true;
      return status === OPEN && squares.ofBranch(branch) > least;
    };
    let together = spoken
      .filter(isContradicted)
      .filter(([branch, status]) => this.leniency === 1 || status === CLOSED || !this.isLull(branch, snapshot, trial));
    for (const [branch, status] of [...spoken, ...unmetered]) {
      const rest = this.rests.get(branch);
      const length = rest?.status === status ? Math.min(MOST_REST_SNAPSHOTS, 2 * rest.length) : 1;
      this.rests.set(branch, { status, until: snapshot + length, length });
    }
    const swapsNow = (): Swap[] => swapsFor(logged, spoken, changed(together));
    if (together.length + unmetered.length + swapsNow().length === 0) return true;

    // A change has to be worth half a meter if its own meters speak for it, and a whole one if not.
    const price = this.limit ** 2 / 2;
    const costOf = (changes: [number, Status][]): number => {
      const { fit, suspects, lostBuses } = trial.screen(this.networkFor(logged, changed(changes)));
      // A suspect costs what it would have added to J at the limit, or the cost would jump as meters cross it.
      const left = fit.objective + (this.leniency * this.limit) ** 2 * (suspects.length + lostBuses);
      const cost = changes.reduce((sum, change) => sum + price * strictnessOf(change), left);
      return Number.isNaN(cost) ? Infinity : cost;
    };
    const unchanged = costOf([]);
    let cost = together.length > 0 ? costOf(together) : unchanged;
    // Of branches in series, the one with more charging is the less likely to read zero while it is closed.
    const chargingOf = ([branch]: [number, Status]): number => Math.abs(network.branches[branch].chargingPu);
    for (const one of together.length > 1 ? together.toSorted((a, b) => chargingOf(a) - chargingOf(b)) : []) {
      const others = together.filter((other) => other !== one);
      const without = others.length > 0 ? costOf(others) : unchanged;
      if (without < cost) [together, cost] = [others, without];
    }
    if (!(cost < unchanged)) [together, cost] = [[], unchanged];
    const tried = [
      ...unmetered.map((one) => ({ changes: [...together, one], cost: costOf([...together, one]) + price })),
      ...swapsNow().map(([opening, closing]) => {
        const changes = [...together.filter(([branch]) => branch !== closing[0]), opening];
        if (changes.length === together.length) return { changes, cost: costOf(changes) + 1 };
        changes.push(closing);
        return { changes, cost: costOf(changes) - price * strictnessOf(closing) };
      }),
    ];
    const [best] = tried.filter((one) => one.cost < cost).sort((one, other) => one.cost - other.cost);
    if (best) together = best.changes;
    for (const [branch] of together) this.rests.delete(branch);
    if (together.length > 0) this.statuses = changed(together);
    return true;
  }

  private readsZero(branch: number, snapshot: number, trial: Trial): boolean {
    const isZero = (meter: number): boolean =>
      !(this.leniency * Math.abs(trial.readingPu(meter, snapshot)) > ZERO_SIGMAS * this.sigmaPu[meter]);
    return !!this.metersOf.get(branch)?.every(isZero);
  }

  /**
   * Whether a branch's P has only drifted through zero. A wrong tap nearby can then make an open branch fit far better,
   * but a breaker would have cut the flow or restored it at once, and P and Q do not both stay at zero by chance.
   */
  private isLull(branch: number, snapshot: number, trial: Trial): boolean {
    const ahead = Array.from({ length: LONGEST_LULL_SNAPSHOTS }, (_, at) => snapshot + at);
    const zeros = ahead.filter((at) => at < trial.snapshotCount && this.readsZero(branch, at, trial));
    if (zeros.length > 0.75 * ahead.length && this.metersOf.get(branch)!.some((one) => this.isReactive[one]))
      return false;
    const meter = this.metersOf
      .get(branch)!
      .find((one) => !this.isReactive[one] && !Number.isNaN(trial.valuesPu[one]))!;
    const sizeAt = (at: number): number => Math.abs(trial.readingPu(meter, at)) || 0;
    const zeroPu = Math.max(ZERO_SIGMAS * this.sigmaPu[meter], sizeAt(snapshot));
    const abrupt = [-1, 1].flatMap((way) => {
      let edge = snapshot;
      while (edge >= 0 && edge < trial.snapshotCount && sizeAt(edge) <= zeroPu) edge += way;
      if (edge < 0 || edge >= trial.snapshotCount) return [];
      // The reading next to a switching may be half way.
      const beyondPu = Array.from({ length: 9 }, (_, at) => trial.readingPu(meter, edge + way * (at + 1)));
      const changesPu = beyondPu.slice(1).map((pu, at) => Math.abs(pu - beyondPu[at]));
      const usualPu = 2 * median(changesPu.filter(Number.isFinite)) || 0;
      return Math.max(sizeAt(edge), sizeAt(edge + way)) > ABRUPT_RATIO * Math.max(zeroPu, usualPu);
    });
    return abrupt.length > 0 && !abrupt.includes(true);
  }

  private isResting(branch: number, status: Status, snapshot: number): boolean {
    const rest = this.rests.get(branch);
    return rest?.status === status && snapshot < rest.until;
  }

  /**
   * A branch that carries P, or more Q than its own charging, is closed. That charging alone shows one closed end. A flow
   * that has lost most of itself since the last snapshot may be on its way to zero, unless it then stays.
   */
  private spokenFor(snapshot: number, network: Network, trial: Trial): [number, Status][] {
    const { valuesPu, beforePu } = trial;
    const { isActive, isReactive, endOf } = this;
    const spoken: [number, Status][] = [];
    if (this.filed?.network !== network) {
      const [chargingsPu, statuses] = [
        new Float64Array(network.branches.length),
        new Uint8Array(network.branches.length),
      ];
      network.branches.forEach(
        ({ chargingPu }, at) => ([chargingsPu[at], statuses[at]] = [Math.abs(chargingPu), statusOf(network, at)]),
      );
      this.filed = { network, chargingsPu, statuses };
    }
    const { chargingsPu, statuses } = this.filed;
    this.metersOf.forEach((meters, branch) => {
      let status = OPEN;
      let isRead = false;
      let sizePu = 0;
      let sizeBeforePu = 0;
      for (const meter of meters) {
        isRead ||= !isReactive[meter] && !Number.isNaN(valuesPu[meter]);
        const beyondPu = Math.abs(valuesPu[meter]) - ZERO_SIGMAS * this.sigmaPu[meter];
        const isCharging = !isActive[meter] && beyondPu < 1.5 * chargingsPu[branch];
        sizePu += Math.abs(valuesPu[meter]);
        sizeBeforePu += Math.abs(beforePu[meter]);
        if (beyondPu > 0) status |= !isCharging ? CLOSED : endOf[meter];
      }
      if (!isRead) return;
      if (status !== OPEN && sizePu < sizeBeforePu / ABRUPT_RATIO) {
        const driftsPu = meters.map((meter) => Math.abs(trial.readingPu(meter, snapshot + 1) - valuesPu[meter]));
        if (!(driftsPu.reduce((sum, pu) => sum + pu) < sizePu / 2)) status = OPEN;
      }
      if (status === statuses[branch]) this.rests.delete(branch);
      else if (!this.isResting(branch, status, snapshot)) spoken.push([branch, status]);
    });
    return spoken;
  }

  private unmeteredAt(snapshot: number, network: Network, doubted: Suspect[]): [number, Status][] {
    const { measurements } = this.grid;
    const meters = doubted.flatMap(({ meter, criticalSet }) => [meter, ...criticalSet]);
    const buses = new Set(meters.flatMap((meter) => (measurements[meter] ? busOf(network, measurements[meter]) : [])));
    return this.unmetered
      .filter((branch) => buses.has(network.branches[branch].fromBus) || buses.has(network.branches[branch].toBus))
      .map((branch): [number, Status] => [branch, statusOf(network, branch) === CLOSED ? OPEN : CLOSED])
      .filter(([branch, status]) => !this.isResting(branch, status, snapshot));
  }
}
