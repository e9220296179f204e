import { InputError } from '../../../../src-workers/errors';
import type { Network } from '../../../../src-workers/network/model';
import { topologyOf } from '../../../../src-workers/network/topology';
import { someOf } from '../../wording';
import { NetworkBuilder } from '../builder';
import { addDevices } from '../devices';
import { groupedBy } from '../groups';
import { fillVoltages } from '../missing-voltages';
import { nameStations } from '../stations';
import { Branches, LINE_CLASSES } from './branches';
import { Injections } from './injections';
import { type CimModel, type CimObject, sorted } from './model';
import { isConnected, isSwitch, Nodes, terminalsOf } from './nodes';
import { matchShiftsToSolution } from './shift-signs';

export { CimModel } from './model';
export { RdfReader } from './rdf';

/** CIM is in ohms and megawatts, and names no base. */
const BASE_MVA = 100;

function checkOneTime({ headers }: CimModel): void {
  const timed = headers.filter(
    ({ profiles, scenarioTime }) => /SteadyState|StateVariables/i.test(profiles) && Date.parse(scenarioTime),
  );
  const other = timed.find(({ scenarioTime }) => Date.parse(scenarioTime) !== Date.parse(timed[0].scenarioTime));
  if (!other) return;
  const problem = `it is for ${other.scenarioTime}, and ${timed[0].file} is for ${timed[0].scenarioTime}`;
  throw new InputError(other.file, problem, 'Give the SSH, TP and SV files of one time.');
}

/** Without its TP file, a bus-branch EQ file places only its terminals at the border. */
function checkPlaced(terminals: CimObject[]): void {
  const wanted = terminals.filter((each) => isConnected(each) && each.get('ConductingEquipment')?.type !== 'Junction');
  for (const [file, own] of groupedBy(wanted, (terminal) => terminal.file)) {
    const loose = own.filter((terminal) => !terminal.text('ConnectivityNode') && !terminal.text('TopologicalNode'));
    if (loose.length > own.length / 2)
      throw new InputError(file, 'nothing tells how its equipment is connected', 'Give its TP file too.');
  }
}

/** Everything that has a terminal. */
function equipmentOf(model: CimModel, file: string): CimObject[] {
  const terminals = model.all('Terminal');
  const equipment = new Set(terminals.flatMap((terminal) => terminal.follow('ConductingEquipment') ?? []));
  if (![...equipment].some(({ type }) => type !== 'Junction'))
    throw new InputError(
      file,
      'there is no CGMES equipment here',
      'Give the EQ file, with its SSH, TP and SV files and the boundary set.',
    );
  const stray = terminals.find((terminal) => !terminal.text('ConductingEquipment') && terminal.text('TopologicalNode'));
  if (stray) throw stray.fault('no EQ file has this terminal', 'Give every EQ file that the TP file was made for.');
  checkPlaced(terminals);
  return sorted([...equipment]);
}

/** The solution's angle reference in each island, or else the generator of first priority. */
function markReferences(model: CimModel, { network }: NetworkBuilder, nodes: Nodes, equipment: CimObject[]): void {
  const solved = model.all('TopologicalIsland').flatMap((island) => island.get('AngleRefTopologicalNode') ?? []);
  const byPriority = equipment
    .filter((each) => (each.optional('referencePriority') ?? 0) > 0)
    .sort((one, other) => one.number('referencePriority') - other.number('referencePriority'));
  const running = new Map(network.generators.filter(({ inService }) => inService).map(({ uid, bus }) => [uid, bus]));
  const { islandOf } = topologyOf(network);
  const served = new Set<number>();
  for (const bus of [
    ...solved.map((node) => nodes.busOf(node)),
    ...byPriority.map((each) => running.get(each.identity.uid) ?? -1),
  ]) {
    if (bus < 0 || served.has(islandOf[bus])) continue;
    served.add(islandOf[bus]);
    network.buses[bus].type = 'reference';
  }
}

/** The network of a CGMES set. Its branches are the lines, the transformers, then the switches, each by name. */
export function cgmesNetwork(model: CimModel, file: string, name: string): Network {
  checkOneTime(model);
  const builder = new NetworkBuilder(file, name, BASE_MVA);
  if (model.conflicts.length > 0)
    builder.note(`The files disagree, and the last one counts, on the ${someOf(model.conflicts, 4)}.`);
  const equipment = equipmentOf(model, file);
  const nodes = new Nodes(builder, equipment);
  const isSolved = nodes.unsolved.size < builder.network.buses.length;

  const branches = new Branches(builder, nodes);
  const isLine = ({ type }: CimObject): boolean => LINE_CLASSES.includes(type);
  const isTransformer = ({ type }: CimObject): boolean => type === 'PowerTransformer';
  for (const line of equipment.filter(isLine)) branches.addLine(line);
  for (const transformer of equipment.filter(isTransformer)) branches.addTransformer(transformer);
  for (const device of equipment.filter(isSwitch)) branches.addSwitch(device);
  branches.finish();

  const injections = new Injections(builder, nodes);
  for (const each of equipment)
    if (!isLine(each) && !isTransformer(each) && !isSwitch(each) && terminalsOf(each).length > 0) injections.add(each);
  for (const injection of model.all('SvInjection')) injections.addSolvedInjection(injection);
  injections.finish();

  markReferences(model, builder, nodes, equipment);
  injections.holdReferences();
  if (isSolved) fillVoltages(builder.network, [...nodes.unsolved]);
  addDevices(builder, injections.devices);
  if (isSolved) matchShiftsToSolution(builder);
  builder.markBareNodes();
  nameStations(builder.network);
  return builder.finish();
}
