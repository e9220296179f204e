/**
 * Names a meter as a plant's historian might, such as KELMOUTH.110.LN_NORFORD.MW. `factor` turns a reading in MW, Mvar
 * or pu into what that tag would log: loads are positive, and voltages are in kV.
 */
export function plantTag({ buses, branches, generators }, { kind, element }) {
  const station = (bus) => buses[bus].name.replace(/ \S+$/, '').replace(/\W/g, '').toUpperCase();
  const place = (bus) => `${station(bus)}.${buses[bus].baseKv}`;
  const unit = kind[0] === 'P' ? 'MW' : 'MVAR';
  if (kind === 'Vm') return { tag: `${place(element)}.BUS.KV`, factor: buses[element].baseKv };
  if (kind[1] === 'b') {
    const isLoad = buses[element].loadPPu > 0 && !generators.some(({ bus }) => bus === element);
    return { tag: `${place(element)}.${isLoad ? 'LOAD' : 'INJ'}.${unit}`, factor: isLoad ? -1 : 1 };
  }
  const { fromBus, toBus, circuit } = branches[element];
  const [near, far] = kind[1] === 'f' ? [fromBus, toBus] : [toBus, fromBus];
  const parallel = branches.filter((other) => [other.fromBus, other.toBus].every((bus) => bus === near || bus === far));
  const bay =
    buses[near].baseKv === buses[far].baseKv ? `LN_${station(far)}` : `XF_${station(far)}_${buses[far].baseKv}`;
  return { tag: `${place(near)}.${bay}${parallel.length > 1 ? `_${circuit}` : ''}.${unit}`, factor: 1 };
}
