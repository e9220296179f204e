import type { Branch, Network } from '../../../../src-workers/network/model';
import { RADIANS_PER_DEGREE, UNLIMITED_MW } from '../builder';
import { groupedBy } from '../groups';
import { sectionsOf, type TableName } from '../psse/layouts';

/** The version that most programs read. */
const VERSION = 33;
const BUS_TYPES = { pq: 1, pv: 2, reference: 3, isolated: 4 };

type Field = number | string;

const quoted = (text: string, most: number): string => `'${text.replace(/[\p{Cc}'"/]/gu, ' ').slice(0, most)}'`;
const line = (fields: Field[]): string =>
  fields.map((field) => (typeof field === 'string' ? field : Number(field.toPrecision(12)))).join(', ');

const isTransformer = ({ kind, tapRatio, shiftRad }: Branch): boolean =>
  kind === 'transformer' || tapRatio !== 1 || shiftRad !== 0;

/** RAW has no conductance along a line, and gives a transformer only a magnetising admittance at its from bus. */
export function asRawHoldsIt(branch: Branch): Branch {
  const { fromGPu = 0, fromBPu = 0, toGPu = 0, toBPu = 0 } = branch.endShunts ?? {};
  const halfPu = (branch.conductancePu ?? 0) / 2;
  if (isTransformer(branch))
    return { ...branch, chargingPu: 0, conductancePu: 0, endShunts: { fromGPu, fromBPu, toGPu: 0, toBPu: 0 } };
  return {
    ...branch,
    conductancePu: 0,
    endShunts: { fromGPu: fromGPu + halfPu, fromBPu, toGPu: toGPu + halfPu, toBPu },
  };
}

/** Ids of two characters, each its own within a group. One that is so already is kept. */
function idsOf<Item>(
  items: Item[],
  groupOf: (item: Item) => unknown,
  wanted: (item: Item) => string,
): Map<Item, string> {
  const ids = new Map<Item, string>();
  for (const group of groupedBy(items, groupOf).values()) {
    const taken = new Set<string>();
    let spare = 0;
    for (const item of group) {
      let id = wanted(item).toUpperCase();
      if (!/^[\w@*]{1,2}$/.test(id)) id = '1';
      while (taken.has(id)) id = (++spare).toString(36).toUpperCase();
      taken.add(id);
      ids.set(item, `'${id}'`);
    }
  }
  return ids;
}

/** A network whose branches are as `asRawHoldsIt` leaves them, as PSS/E RAW data. */
export function rawText({ baseMva, buses, generators, branches }: Network, titles: string[]): string {
  const mega = (...valuesPu: number[]): number[] => valuesPu.map((pu) => pu * baseMva);
  const running = new Set(generators.filter(({ inService }) => inService).map(({ bus }) => bus));
  const machineIds = idsOf(
    generators,
    ({ bus }) => bus,
    ({ uid = '' }) => /^\d+-(..?)$/.exec(uid)?.[1] ?? '',
  );
  const circuits = idsOf(
    branches,
    ({ fromBus, toBus }) => [fromBus, toBus].sort().join(),
    ({ circuit }) => circuit,
  );
  const ends = ({ fromBus, toBus }: Branch): number[] => [buses[fromBus].id, buses[toBus].id];
  const tables: Partial<Record<TableName, Field[][]>> = {
    bus: buses.map(({ id, name, baseKv, type, vmPu, vaRad, vmaxPu = 1.1, vminPu = 0.9 }, bus) => {
      // PSS/E leaves out a machine at a bus of type 1. Here it has type 2, and no reactive range.
      const code = BUS_TYPES[type === 'pq' && running.has(bus) ? 'pv' : type];
      return [
        id,
        quoted(name, 12),
        baseKv,
        code,
        1,
        1,
        1,
        vmPu,
        vaRad / RADIANS_PER_DEGREE,
        vmaxPu,
        vminPu,
        vmaxPu,
        vminPu,
      ];
    }),
    load: buses
      .filter((bus) => bus.loadPPu || bus.loadQPu)
      .map((bus) => [bus.id, "'1'", 1, 1, 1, ...mega(bus.loadPPu, bus.loadQPu), 0, 0, 0, 0, 1, 1, 0]),
    fixshunt: buses
      .filter((bus) => bus.shuntGPu || bus.shuntBPu)
      .map((bus) => [bus.id, "'1'", 1, ...mega(bus.shuntGPu, bus.shuntBPu)]),
    generator: generators.map((generator) => {
      const { bus, pPu, qPu, vmSetpointPu, inService, limits } = generator;
      const [pMax, pMin, qMax, qMin] = limits
        ? mega(limits.pMaxPu, limits.pMinPu, limits.qMaxPu, limits.qMinPu)
        : [1, -1, 1, -1].map((sign) => sign * UNLIMITED_MW);
      const range = buses[bus].type === 'pq' ? mega(qPu, qPu) : [qMax, qMin];
      const machine = [baseMva, 0, 1, 0, 0, 1, Number(inService), 100, pMax, pMin, 1, 1];
      return [
        buses[bus].id,
        machineIds.get(generator) ?? '',
        ...mega(pPu, qPu),
        ...range,
        vmSetpointPu || 1,
        0,
        ...machine,
      ];
    }),
    acline: branches
      .filter((branch) => !isTransformer(branch))
      .map((branch) => {
        const { fromGPu = 0, fromBPu = 0, toGPu = 0, toBPu = 0 } = branch.endShunts ?? {};
        const section = [
          branch.rPu,
          branch.xPu,
          branch.chargingPu,
          ...mega(branch.ratingPu),
          0,
          0,
          fromGPu,
          fromBPu,
          toGPu,
          toBPu,
        ];
        return [...ends(branch), circuits.get(branch) ?? '', ...section, Number(branch.inService), 1, 0, 1, 1];
      }),
    transformer: branches.filter(isTransformer).flatMap((branch) => {
      const magnetising = [branch.endShunts?.fromGPu ?? 0, branch.endShunts?.fromBPu ?? 0];
      return [
        [
          ...ends(branch),
          0,
          circuits.get(branch) ?? '',
          1,
          1,
          1,
          ...magnetising,
          2,
          quoted(branch.name ?? '', 12),
          Number(branch.inService),
          1,
          1,
        ],
        [branch.rPu, branch.xPu, baseMva],
        [
          branch.tapRatio,
          0,
          branch.shiftRad / RADIANS_PER_DEGREE,
          ...mega(branch.ratingPu),
          0,
          0,
          0,
          0,
          1.5,
          0.51,
          1.5,
          0.51,
          9999,
          0,
          0,
          0,
          0,
        ],
        [1, 0],
      ];
    }),
  };
  const sections = sectionsOf(VERSION);
  const body = sections.flatMap(({ title, table }, at) => [
    ...((table && tables[table]) ?? []).map(line),
    `0 / END OF ${title} DATA${sections[at + 1] ? `, BEGIN ${sections[at + 1].title} DATA` : ''}`.toUpperCase(),
  ]);
  return [
    `${line([0, baseMva, VERSION, 0, 0])} / written by gridsieve`,
    titles[0],
    titles[1] ?? '',
    ...body,
    'Q',
    '',
  ].join('\r\n');
}
