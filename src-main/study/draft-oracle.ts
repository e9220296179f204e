import type { Measurement } from '../../src-workers/network/measurements';
import { solveCase } from '../../src-workers/network/solved-case';
import type { Elements } from '../formats/meters/elements';
import { mapTags } from '../formats/meters/mapping';
import type { RowOracle, UnknownTag } from '../formats/meters/propose';
import type { MeterRow } from '../formats/meters/row';
import { robustFitter, roughSigmasPu } from './robust-fit';

const ESTIMATED_SNAPSHOTS = 4;

/** Tells the proposals what the network makes of the tags that are mapped so far. */
export class DraftOracle implements RowOracle {
  private filedPu?: Float64Array;

  constructor(
    private readonly elements: Elements,
    private readonly tags: Required<UnknownTag>[],
  ) {}

  filedFlow(branch: number, isFromEnd: boolean): [number, number] {
    this.filedPu ??= solveCase(this.elements.network).branchesPu;
    const at = 4 * branch + (isFromEnd ? 0 : 2);
    return [this.filedPu[at], this.filedPu[at + 1]];
  }

  estimate(rows: MeterRow[], wanted: Measurement[]): Float64Array[] {
    const { elements, tags } = this;
    const { network } = elements;
    const { meters } = mapTags(
      elements,
      tags.map(({ tag }) => tag),
      [],
      { rowOfTag: rows, spareRows: [] },
    );
    const passive = this.passiveInjections(meters);
    const measurements = [...meters, ...passive, ...wanted];
    const count = tags[0].readings.length;
    const series = wanted.map(() => new Float64Array(count).fill(NaN));
    if (meters.length === 0) return series;
    const fit = robustFitter({ network, measurements });
    const step = Math.ceil(count / ESTIMATED_SNAPSHOTS);
    for (let snapshot = step >> 1; snapshot < count; snapshot += step) {
      const valuesPu = new Float64Array(measurements.length).fill(NaN).fill(0, 0, meters.length + passive.length);
      meters.forEach(({ tagIndex, puPerUnit }, row) => (valuesPu[row] = tags[tagIndex].readings[snapshot] * puPerUnit));
      const { estimatedPu } = fit(valuesPu, roughSigmasPu(measurements, valuesPu));
      series.forEach((one, at) => (one[snapshot] = estimatedPu[meters.length + passive.length + at]));
    }
    return series;
  }

  /** The flows sum to zero at a bus with no load or generator, if the file has loads at all and no tag says otherwise. */
  private passiveInjections(meters: Measurement[]): Measurement[] {
    const { buses, generators } = this.elements.network;
    if (!buses.some(({ loadPPu }) => loadPPu)) return [];
    const active = new Set([
      ...generators.map(({ bus }) => bus),
      ...meters.flatMap(({ kind, element }) => (/^[PQ][bgl]$/.test(kind) ? [element] : [])),
    ]);
    return buses.flatMap(({ type, loadPPu, loadQPu, hasUnmodelledInjection }, element): Measurement[] =>
      type === 'isolated' || loadPPu || loadQPu || hasUnmodelledInjection || active.has(element)
        ? []
        : [
            { kind: 'Pb', element },
            { kind: 'Qb', element },
          ],
    );
  }
}
