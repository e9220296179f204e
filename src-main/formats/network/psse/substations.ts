import type { PsseCase } from './psse-case';

export function addSubstations(psse: PsseCase): void {
  const substations = new Map(psse.records('sub').map((record) => [record.number('isub'), record]));
  for (const node of psse.records('subnode')) {
    const substation = substations.get(node.number('isub'));
    if (!substation) throw node.fault(`there is no substation ${node.text('isub')}`, 'Correct the number.');
    const [x, y] = [substation.number('long', 0), substation.number('lati', 0)];
    const station = substation.named.name ?? `Substation ${substation.text('isub')}`;
    Object.assign(psse.bus(node), { station }, (x || y) && { position: { x, y } });
  }
}
