import { InputError } from '../../../../src-workers/errors';
import type { DateOrder } from '../types';
import { ClockEvidence, endingZone } from './clock-change';
import { openDayMs } from './date-order';
import { DAY_MS } from './parse';
import type { Form, Stamps } from './stamps';
import { chooseZone } from './zone-choice';
import { fixedZone, type Zone } from './zones';

/** For each stamp. The two differ in the hour that repeats when summer time ends, and are NaN in the one that is skipped. */
export interface Instants {
  earlyMs: Float64Array;
  lateMs: Float64Array;
  /** For a reading at a time that is skipped. */
  refusal(stamp: number): InputError;
}

const KEEPS_STANDARD_TIME = 'If the export keeps standard time all year, give --timezone its offset, such as +01:00.';
const GIVE_ZONE = 'Give the zone of its clock with --timezone, such as Europe/London.';

export const wallText = (wallMs: number): string => new Date(wallMs).toISOString().slice(0, 19).replace('T', ' ');

/** The stamps of a file that name their zone alike. */
class ZoneGroup {
  constructor(
    private readonly stamps: Stamps,
    private readonly ids: number[],
    /** One a stamp of the file, with the order of its date applied. */
    private readonly datesMs: Float64Array,
    private readonly instants: Instants,
  ) {}

  async place(): Promise<void> {
    const { stamps, ids, instants } = this;
    const { context } = stamps;
    const form = this.formOf(ids[0]);
    const tally = { [Symbol.iterator]: () => this.tally() };
    let zone = await chooseZone(context, { ...form, exampleMs: this.wallMs(ids[0]), tally });
    const marked = stamps.forms.some((other) => other.marked) ? ids.find((id) => this.formOf(id).marked) : undefined;
    if (!zone && marked !== undefined) throw this.fault(marked, 'the time is marked for summer time', GIVE_ZONE);
    if (!zone && stamps.forms.some((other) => other.zone !== undefined))
      context.warn(
        `some times name a zone and some do not (line ${form.line}). Those were taken as UTC; --timezone gives another zone.`,
      );
    zone ??= fixedZone(0);
    if (stamps.countsFromMidnight) return this.countFromMidnight(zone);

    if (zone.changes) {
      const said =
        context.options.stampAt === undefined ? stamps.time.stated.ending : context.options.stampAt === 'end';
      if (new ClockEvidence(zone, tally).ending ?? said) zone = endingZone(zone);
    }
    for (const id of ids) [instants.earlyMs[id], instants.lateMs[id]] = zone(this.wallMs(id));
    if (marked !== undefined || stamps.time.stated.marksRepeat) this.followMarks();
  }

  /** A day has 23 or 25 hours of periods when the clocks change. */
  private countFromMidnight(zone: Zone): void {
    const { stamps, ids, datesMs, instants } = this;
    const [clockMs, lengthMs] = [stamps.clockMs.values, stamps.periodMs ?? 0];
    const toEndMs = stamps.context.options.stampAt === 'end' ? 0 : lengthMs;
    // Some zones skip midnight itself.
    const startOf = (dayMs: number): number => zone(dayMs)[0] || endingZone(zone)(dayMs)[0];
    const lastOfDay = new Map<number, number>();
    for (const id of ids) {
      instants.earlyMs[id] = instants.lateMs[id] = startOf(datesMs[id]) + clockMs[id];
      if (clockMs[id] >= clockMs[lastOfDay.get(datesMs[id]) ?? id]) lastOfDay.set(datesMs[id], id);
    }
    for (const [dayMs, id] of lastOfDay) {
      const [spanMs, filledMs] = [startOf(dayMs + DAY_MS) - startOf(dayMs), clockMs[id] + toEndMs];
      const isFollowed = lastOfDay.has(dayMs + DAY_MS);
      if (filledMs > spanMs || (filledMs === DAY_MS && spanMs > DAY_MS && isFollowed)) {
        const problem = `${wallText(dayMs).slice(0, 10)} has ${filledMs / lengthMs} periods, but there is room for ${spanMs / lengthMs} in that day`;
        throw this.fault(id, problem, zone.changes ? KEEPS_STANDARD_TIME : GIVE_ZONE);
      }
    }
  }

  /** Some files mark all of summer time, and others the second pass of its last hour. The times before that hour tell. */
  private followMarks(): void {
    const { earlyMs, lateMs } = this.instants;
    const repeated = this.ids.filter((id) => earlyMs[id] < lateMs[id]);
    const plain = this.ids.filter((id) => earlyMs[id] === lateMs[id]);
    const marksSummer = plain.some((id) => this.formOf(id).marked);
    const [hourMs] = repeated.map((id) => earlyMs[id]);
    const startsInSummer = plain.some((id) => earlyMs[id] < hourMs && earlyMs[id] > hourMs - DAY_MS);
    if (!marksSummer && !startsInSummer && !this.stamps.time.stated.marksRepeat) return;
    for (const id of repeated)
      if (this.formOf(id).marked === marksSummer) lateMs[id] = earlyMs[id];
      else earlyMs[id] = lateMs[id];
  }

  private *tally(): Generator<[number, number]> {
    const rows = this.stamps.rowCounts.values;
    for (const id of this.ids) yield [this.wallMs(id), rows[id]];
  }

  private wallMs(id: number): number {
    return this.datesMs[id] + this.stamps.clockMs.at(id);
  }

  private formOf(id: number): Form {
    return this.stamps.forms[this.stamps.formOf.at(id)];
  }

  private fault(id: number, problem: string, remedy: string): InputError {
    return new InputError(`${this.stamps.context.path}, line ${this.stamps.lines.at(id)}`, problem, remedy);
  }
}

export async function instantsOf(stamps: Stamps, order: DateOrder = 'dmy'): Promise<Instants> {
  const { context, forms, formOf, clockMs, lines } = stamps;
  const dayStartsMs = forms.map(({ date }) => (date === '' ? 0 : openDayMs(date, order)));
  const datesMs = stamps.wallMs.values.map((ms, id) => ms + dayStartsMs[formOf.at(id)]);
  const instants: Instants = {
    earlyMs: new Float64Array(datesMs.length),
    lateMs: new Float64Array(datesMs.length),
    refusal(id) {
      const { zone, statedZone } = forms[formOf.at(id)];
      return new InputError(
        `${context.path}, line ${lines.at(id)}`,
        `${wallText(datesMs[id] + clockMs.at(id))} does not exist in ${zone ?? statedZone ?? context.options.timezone}, whose clocks skip it for summer time`,
        KEEPS_STANDARD_TIME,
      );
    },
  };
  const groups = new Map<string, number[]>();
  const groupOfForm = forms.map(({ zone, statedZone }) => {
    const key = zone ?? `\n${statedZone}`;
    return groups.get(key) ?? (groups.set(key, []).get(key) as number[]);
  });
  formOf.values.forEach((formId, id) => groupOfForm[formId].push(id));
  for (const ids of groups.values()) await new ZoneGroup(stamps, ids, datesMs, instants).place();
  return instants;
}
