import type { Network } from '../../../src-workers/network/model';
import { Elements } from '../../formats/meters/elements';
import { tooFewMeters } from '../../formats/meters/enough';
import { mapTags } from '../../formats/meters/mapping';
import { matchRows } from '../../formats/meters/match';
import type { Proposal } from '../../formats/meters/propose';
import { isUnmatched, proposeForTags, rowsInFull, withProposal } from '../../study/draft-meters';
import { DEVICES_OF_KIND, namesAMeter, type ResolvedRow, resolveRow } from '../../formats/meters/resolve';
import { isAtBus, kindNamed, type MeterRow, RowFault } from '../../formats/meters/row';
import { checkReadings, type CheckResult } from '../../study/checks';
import { typicalReadings } from '../../study/checks/sample';
import type { ReadFiles } from './session';

/** `absent`: meters.csv has the tag, and the measurements do not. `suspect`: in use, and named by a check. */
export type RowState = 'used' | 'suspect' | 'proposed' | 'doubtful' | 'unmatched' | 'fault' | 'off' | 'absent';

/** A line of the meter table. One that is proposed or doubtful shows its proposal. */
export interface SheetRow extends Omit<MeterRow, 'line' | 'note'> {
  state: RowState;
  /** The bus or branch in words. */
  site: string;
  /** The median reading as exported. */
  typical: number | null;
  remark: string;
}

function siteOf(network: Network, resolved: ResolvedRow): string {
  const { buses, branches } = network;
  const named = (bus: number): string => buses[bus].name || `bus ${buses[bus].id}`;
  const words = ({ kind, element, device }: Pick<ResolvedRow, 'kind' | 'element' | 'device'>): string => {
    const list = DEVICES_OF_KIND[kind];
    const part = list && device !== undefined ? network[list]?.[device] : undefined;
    if (isAtBus(kind)) return part ? `${named(element)}: ${part.name ?? part.uid ?? 'shunt'}` : named(element);
    const { fromBus, toBus, circuit } = branches[element];
    const ends = /(t|To)$/.test(kind) ? [toBus, fromBus] : [fromBus, toBus];
    const joint = kind === 'Status' || kind === 'Tap' ? ' – ' : ' → ';
    return `${ends.map(named).join(joint)}${circuit === '1' ? '' : ` (${circuit})`}`;
  };
  return [resolved, ...(resolved.plus ?? [])].map(words).join(' + ');
}

/** The meter table: a row for each tag of the measurements in their order, then those of meters.csv that are left. */
export class Sheet {
  /** As they would be saved. */
  readonly rows: MeterRow[];
  readonly shown: SheetRow[];
  readonly checks: CheckResult[];
  /** Why the meters are too few, if they are. */
  readonly scarcity: string | undefined;
  private readonly elements: Elements;
  private readonly typical: number[];
  private proposals?: Map<number, Proposal>;

  /** What depends only on the network and the measurements is taken over from `earlier`. */
  constructor(
    readonly files: ReadFiles,
    earlier?: Sheet,
  ) {
    const { network } = files.network;
    const { history, report } = files.measurements;
    const kept =
      earlier?.files.network === files.network && earlier.files.measurements === files.measurements
        ? earlier
        : undefined;
    this.elements = kept?.elements ?? new Elements(network);
    this.typical = kept?.typical ?? typicalReadings(history);
    this.proposals = kept?.proposals;

    const matched = matchRows(history.tags, files.metersFile?.rows ?? [], files.metersFile?.file.path ?? '');
    const rowOfTag = rowsInFull(history.tags, report.units, matched);
    this.rows = [...rowOfTag, ...matched.spareRows];
    const mapping = mapTags(this.elements, history.tags, report.units, matched);
    this.scarcity =
      mapping.meters.length > 0 ? tooFewMeters(network, mapping.meters, '')?.problem : 'no tag is in use as a meter';
    this.checks = checkReadings({ network, history, ...mapping });
    const suspected = new Map<string, string>();
    for (const { tags, detail, fix } of this.checks.flatMap((check) => check.suspicions).reverse())
      for (const tag of fix ? [fix.tag] : tags) suspected.set(tag, detail);
    this.shown = this.rows.map((row, index) => this.show(row, index, suspected.get(history.tags[index])));
  }

  /** What is proposed for a row that names no meter yet. */
  proposalFor(index: number): Proposal | undefined {
    const { history, report } = this.files.measurements;
    if (index >= history.tags.length || !isUnmatched(this.rows[index])) return undefined;
    return (this.proposals ??= proposeForTags(this.elements, history, report.units)).get(index);
  }

  private show(own: MeterRow, index: number, suspicion: string | undefined): SheetRow {
    const { history } = this.files.measurements;
    const proposal = this.proposalFor(index);
    const row = proposal ? withProposal(own, proposal) : own;
    const resolved = namesAMeter(row) ? resolveRow(row, index, this.elements) : undefined;
    const { element, unit, sigma, bias, scale, role, enabled } = row;
    const as = (state: RowState, remark: string): SheetRow => ({
      tag: history.tags[index] ?? row.tag,
      kind: kindNamed(row.kind) ?? row.kind,
      element,
      unit,
      sigma,
      bias,
      scale,
      role: role.toLowerCase(),
      enabled,
      state,
      site: resolved && !(resolved instanceof RowFault) ? siteOf(this.elements.network, resolved) : '',
      typical: Number.isFinite(this.typical[index]) ? this.typical[index] : null,
      remark,
    });
    if (!enabled) return as('off', '');
    if (proposal)
      return as(
        ({ sure: 'proposed', doubtful: 'doubtful', none: 'unmatched' } as const)[proposal.confidence],
        proposal.confidence === 'none' ? proposal.remark : proposal.row.note,
      );
    if (resolved instanceof RowFault) return as('fault', `${resolved.problem}. ${resolved.remedy}`);
    if (index >= history.tags.length) return as('absent', 'the measurements have no such tag');
    if (
      resolved &&
      !resolved.plus &&
      isAtBus(resolved.kind) &&
      this.elements.network.buses[resolved.element].type === 'isolated'
    )
      return as('off', 'its bus is isolated in the network file');
    return suspicion ? as('suspect', suspicion) : as('used', row.note);
  }
}
