import { isBusKind } from '../../../src-workers/network/measurements';
import type { Meter } from './meter';
import type { Elements } from './elements';
import { kindNamed, METER_KINDS, type MeterKind, type MeterRow, RowFault, spelledBy } from './row';
import { puPerUnit, unitNamed, unitsOf } from './units';

/** A row made sense of. `turned` is true if it named its branch from the far end, so that its Pf is the model's Pt. */
export type ResolvedRow = Omit<Meter, 'kind'> & { kind: MeterKind; turned: boolean };

const OTHER_END: Partial<Record<MeterKind, MeterKind>> = { Pf: 'Pt', Pt: 'Pf', Qf: 'Qt', Qt: 'Qf', If: 'It', It: 'If' };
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
    return new RowFault('element', 'it has no element', `Name its ${isBusKind(named) ? 'bus' : 'branch'}.`);
  const found = isBusKind(named) ? elements.bus(elementText) : elements.branch(elementText);
  if (found instanceof RowFault) return found;
  const element = typeof found === 'number' ? found : found.index;
  const kind = (typeof found !== 'number' && found.reversed && OTHER_END[named]) || named;

  const scale = row.scale === '' ? 1 : numberIn(row.scale);
  if (!Number.isFinite(scale) || scale === 0)
    return new RowFault('scale', `"${row.scale}" is no scale`, 'Give a number other than 0; -1 reverses the meter.');
  const { tag } = row;
  if (kind === 'Status') {
    if (scale === 1)
      return { kind, element, tag, tagIndex, unit: '', puPerUnit: 1, sigma: null, bias: 0, turned: false };
    return new RowFault('scale', 'a Status takes no scale', 'Export it as 1 for closed and 0 for open.');
  }

  const unit = row.unit === '' ? unitsOf(kind)[0] : (unitNamed(row.unit) ?? row.unit);
  const bus = isBusKind(kind) ? element : kind[1] === 't' ? branches[element].toBus : branches[element].fromBus;
  const factor = puPerUnit(kind, unit, baseMva, buses[bus].baseKv);
  if (factor instanceof RowFault) return factor;
  const sigma = sigmaIn(row.sigma);
  if (sigma instanceof RowFault) return sigma;
  const bias = row.bias === '' ? 0 : numberIn(row.bias);
  if (!Number.isFinite(bias))
    return new RowFault(
      'bias',
      `bias "${row.bias}" is not a number`,
      "Give it in the meter's unit, or leave it empty.",
    );
  return { kind, element, tag, tagIndex, unit, puPerUnit: factor * scale, sigma, bias, turned: kind !== named };
}
