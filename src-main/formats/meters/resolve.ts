import { isPowerKind, type Quantity } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';
import { type ControlTag, isControlKind, isStatusKind, type Meter } from './meter';
import type { DeviceList, Elements, NamedDevice } from './elements';
import { isAtBus, kindNamed, METER_KINDS, type MeterKind, type MeterRow, RowFault, spelledBy } from './row';
import { puPerUnit, unitNamed, unitsOf } from './units';

/** `turned` is true if the row named its branch from the far end, so that its Pf is the model's Pt. */
type Site = NamedDevice & { kind: MeterKind; turned: boolean };

/** A row made sense of. For a control tag, `puPerUnit` is its scale. */
export type ResolvedRow = Omit<Meter, 'kind'> & Site;

const ENDS: MeterKind[][] = [
  ['Pf', 'Pt'],
  ['Qf', 'Qt'],
  ['If', 'It'],
  ['Iaf', 'Iat'],
  ['StatusFrom', 'StatusTo'],
];
const OTHER_END = new Map(ENDS.flatMap(([from, to]) => [[from, to] as const, [to, from] as const]));
export const DEVICES_OF_KIND: Partial<Record<MeterKind, DeviceList>> = {
  ...{ Pg: 'generators', Qg: 'generators', Pl: 'loads', Ql: 'loads' },
  Shunt: 'shunts',
};
const MEASURED_ROLE = /^(|meter|metered|measured|measurement|real|telemetry)$/i;
const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

const numberIn = (text: string): number => (text === '0' || DECIMAL.test(text) ? Number(text) : NaN);

function sigmaIn(text: string): Meter['sigma'] | RowFault {
  if (text === '') return null;
  const isShare = text.endsWith('%');
  const size = numberIn(isShare ? text.slice(0, -1).trim() : text);
  if (size > 0 && size < Infinity) return isShare ? { share: size / 100 } : size;
  const remedy = "Give a number above 0 in the meter's unit, or a share such as 5%, or nothing to have it estimated.";
  return new RowFault('sigma', size <= 0 ? `sigma is ${text}` : `sigma "${text}" is not a number`, remedy);
}

/** Whether a row says what its tag measures. One that does not only lists the tag. */
export const namesAMeter = (row: MeterRow): boolean =>
  row.kind !== '' || row.element !== '' || spelledBy(row.tag) !== undefined;

function siteOf(kind: MeterKind, text: string, elements: Elements): Site | RowFault {
  const list = DEVICES_OF_KIND[kind];
  const found = list ? elements.device(list, text) : isAtBus(kind) ? elements.bus(text) : elements.branch(text);
  if (found instanceof RowFault) return found;
  if (typeof found === 'number') return { kind, element: found, turned: false };
  if ('element' in found) return { kind, ...found, turned: false };
  const other = found.reversed ? OTHER_END.get(kind) : undefined;
  return { kind: other ?? kind, element: found.index, turned: other !== undefined };
}

/** What is metered at a bus as a whole is the sum over those of its nodes that have such equipment. */
function atNodes(site: Site, elements: Elements): Site[] {
  const { kind, element, device } = site;
  const nodes = /^([PQ][bgl]|Qs|Shunt)$/.test(kind) && device === undefined ? elements.nodesOf(element) : [];
  if (nodes.length === 0) return [site];
  const { buses } = elements.network;
  const list = elements.network[DEVICES_OF_KIND[kind] ?? 'shunts'] ?? [];
  const has = (node: number): boolean =>
    kind.endsWith('b') ? !buses[node].isInternal : list.some(({ bus }) => bus === node);
  const sites = [element, ...nodes].filter(has).map((node) => ({ ...site, element: node }));
  return sites.length > 0 ? sites : [site];
}

/** The terms of a sum such as `1+21`, unless the whole text is a name, as `=E1+Q0` may be. */
function sitesOf(kind: MeterKind, text: string, elements: Elements): Site[] | RowFault {
  const whole = siteOf(kind, text, elements);
  if (!(whole instanceof RowFault)) return [whole];
  const terms = text.split('+').map((term) => term.trim());
  if (terms.length === 1 || terms.includes('')) return whole;
  const sites: Site[] = [];
  for (const term of terms) {
    const site = siteOf(kind, term, elements);
    if (site instanceof RowFault) return site;
    const overlaps = ({ kind: other, element, device }: Site): boolean =>
      other === site.kind && element === site.element && (device ?? site.device) === (site.device ?? device);
    if (sites.some(overlaps)) return new RowFault('element', `"${text}" counts ${term} twice`, 'Name each part once.');
    sites.push(site);
  }
  if (isPowerKind(kind)) return sites;
  return new RowFault('element', `"${text}" is a sum, and only powers add up`, `Give ${kind} one element.`);
}

/** A Shunt in steps is of one bank, which need not be named where its bus has no other that switches. */
function steppedBank({ shunts = [], buses }: Network, { element, device }: Site): number | RowFault {
  const banks = [...shunts.keys()].filter(
    (bank) => shunts[bank].bus === element && shunts[bank].steps?.length && bank === (device ?? bank),
  );
  if (banks.length === 1) return banks[0];
  const place = `bus ${buses[element].id}`;
  const remedy = 'Use the unit Mvar, with the Mvar of one step at 1 p.u. as its scale.';
  if (banks.length === 0)
    return new RowFault('unit', `the network file has no steps for that shunt at ${place}`, remedy);
  const names = banks.flatMap((bank) => shunts[bank].uid ?? shunts[bank].name ?? []).join(', ');
  return new RowFault('element', `${place} has ${banks.length} shunts with steps`, `Name one of them: ${names}.`);
}

/** The site of a control tag, if the network file has what its readings need. */
function controlSite(network: Network, site: Site, row: MeterRow, unit: string): Site | RowFault {
  const { kind, element } = site;
  if (row.bias !== '' && numberIn(row.bias) !== 0)
    return new RowFault('bias', `a ${kind} takes no bias`, 'Leave it empty, and export the setting itself.');
  if (kind === 'Shunt') {
    const device = unit === 'step' ? steppedBank(network, site) : site.device;
    return device instanceof RowFault ? device : { ...site, ...(device !== undefined && { device }) };
  }
  const branch = network.branches[element];
  if (branch.kind === 'switch')
    return new RowFault('element', `branch ${element + 1} is a switch, which has no tap`, 'Name a transformer.');
  if (unit !== 'step' || branch.tapTable?.length) return site;
  const remedy = 'Export the tap as a ratio or in deg, or use a network file that has its positions.';
  return new RowFault('unit', `the network file has no tap table for branch ${element + 1}`, remedy);
}

export function controlTagOf(
  { tag, tagIndex, element, device, unit, puPerUnit: scale }: ResolvedRow,
  kind: ControlTag['kind'],
): ControlTag {
  return { tag, tagIndex, kind, element, ...(device !== undefined && { device }), unit, scale };
}

/** Ties a row to the network. A tag such as `Pf_12` stands in for an empty kind or element. */
export function resolveRow(row: MeterRow, tagIndex: number, elements: Elements): ResolvedRow | RowFault {
  const { buses, branches, baseMva } = elements.network;
  const spelled = row.kind && row.element ? undefined : spelledBy(row.tag);
  const named = row.kind ? kindNamed(row.kind) : spelled?.kind;
  if (!named) {
    const problem = row.kind ? `"${row.kind}" is not a kind of meter` : 'it has no kind';
    return new RowFault('kind', problem, `Use one of ${METER_KINDS.join(', ')}.`);
  }
  const elementText = row.element || spelled?.element;
  if (!elementText)
    return new RowFault('element', 'it has no element', `Name its ${isAtBus(named) ? 'bus' : 'branch'}.`);
  const terms = sitesOf(named, elementText, elements);
  if (terms instanceof RowFault) return terms;
  const sites = terms.length === 1 ? atNodes(terms[0], elements) : terms.flatMap((term) => atNodes(term, elements));
  if (named === 'Shunt' && sites.length > 1)
    return new RowFault('element', `bus ${elementText} has shunts on ${sites.length} nodes`, 'Name one of the shunts.');
  const site = sites[0];
  const { kind, element } = site;

  const isPseudo = row.role.toLowerCase() === 'pseudo';
  if (!isPseudo && !MEASURED_ROLE.test(row.role))
    return new RowFault('role', `"${row.role}" is not a role`, 'Give pseudo for a forecast or a profile, or nothing.');
  if (isPseudo && isControlKind(kind))
    return new RowFault('role', `a ${kind} cannot be a pseudo-measurement`, 'Leave its role empty.');
  const scale = row.scale === '' ? 1 : numberIn(row.scale);
  if (!Number.isFinite(scale) || scale === 0)
    return new RowFault('scale', `"${row.scale}" is no scale`, 'Give a number other than 0; -1 reverses the meter.');
  const { tag } = row;
  const exact = { tag, tagIndex, puPerUnit: scale, sigma: null, bias: 0 };
  if (isStatusKind(kind)) {
    if (scale === 1) return { ...site, ...exact, unit: '' };
    return new RowFault('scale', 'a Status takes no scale', 'Export it as 1 for closed and 0 for open.');
  }

  const unit = row.unit === '' ? unitsOf(kind)[0] : (unitNamed(row.unit) ?? row.unit);
  const bus = isAtBus(kind) ? element : kind.endsWith('t') ? branches[element].toBus : branches[element].fromBus;
  const factor = puPerUnit(kind, unit, baseMva, buses[bus].baseKv);
  if (factor instanceof RowFault) return factor;
  if (isControlKind(kind)) {
    const control = controlSite(elements.network, site, row, unit);
    return control instanceof RowFault ? control : { ...control, ...exact, unit };
  }
  const sigma = sigmaIn(row.sigma);
  if (sigma instanceof RowFault) return sigma;
  const bias = row.bias === '' ? 0 : numberIn(row.bias);
  if (!Number.isFinite(bias))
    return new RowFault(
      'bias',
      `bias "${row.bias}" is not a number`,
      "Give it in the meter's unit, or leave it empty.",
    );
  const turned = sites.some((term) => term.turned);
  const resolved: ResolvedRow = { kind, element, tag, tagIndex, unit, puPerUnit: factor * scale, sigma, bias, turned };
  if (site.device !== undefined) resolved.device = site.device;
  if (sites.length > 1)
    resolved.plus = sites.slice(1).map(({ kind, element, device }) => ({ kind, element, device }) as Quantity);
  if (isPseudo) resolved.isPseudo = true;
  return resolved;
}
