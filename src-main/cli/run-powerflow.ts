import { InputError } from '../../src-workers/errors';
import type { Bus, Network } from '../../src-workers/network/model';
import { solveCase, type SolvedCase } from '../../src-workers/network/solved-case';
import type { Island } from '../../src-workers/network/topology';
import { readNetworkFile } from '../formats/network';
import { hasStoredState, storedCase } from '../formats/network/stored-state';
import { csvRow } from '../formats/output/csv';
import { writeFilesAtomically } from '../formats/output/files';
import { counted, someOf } from '../formats/wording';
import { runTable } from '../results/run-tables';
import { EXIT } from './exit-status';

export interface PowerFlowFlags {
  network: string[];
  out: string;
  stored?: boolean;
}

function tables(network: Network, { busesPu, branchesPu }: SolvedCase): Record<string, string> {
  const { buses, branches, baseMva } = network;
  const namesOf = (table: 'buses' | 'branches'): string =>
    runTable(table, { network, meters: [], controlTags: [] }, { findings: [], violations: [], calibration: [] });
  // As with Pb and Qb, a bus's injection includes those of its nodes.
  const totalsPu = busesPu.slice();
  buses.forEach(({ nodeOf }, bus) => {
    if (nodeOf === undefined || Number.isNaN(busesPu[4 * bus] + busesPu[4 * nodeOf])) return;
    for (const part of [2, 3])
      [totalsPu[4 * nodeOf + part], totalsPu[4 * bus + part]] = [
        totalsPu[4 * nodeOf + part] + busesPu[4 * bus + part],
        0,
      ];
  });
  const busRows = buses.map(({ id }, bus) => {
    const [vmPu, vaRad, pPu, qPu] = totalsPu.subarray(4 * bus, 4 * bus + 4);
    return csvRow([id, vmPu, (vaRad * 180) / Math.PI, pPu * baseMva, qPu * baseMva]);
  });
  const branchRows = branches.map((_, branch) =>
    csvRow([branch + 1, ...branchesPu.subarray(4 * branch, 4 * branch + 4).map((flowPu) => flowPu * baseMva)]),
  );
  return {
    'bus.csv': `bus,vm_pu,va_deg,p_inj_mw,q_inj_mvar\n${busRows.join('')}`,
    'branch.csv': `branch,pf_mw,qf_mvar,pt_mw,qt_mvar\n${branchRows.join('')}`,
    'buses.csv': namesOf('buses'),
    'branches.csv': namesOf('branches'),
  };
}

/** A substation's or a CGMES model's node that has no load, such as a spare busbar, may be dead by design. */
const isSpare = ({ isInternal, uid, loadPPu, loadQPu }: Bus): boolean =>
  isInternal ?? (uid !== undefined && loadPPu === 0 && loadQPu === 0);

const isCutOff = ({ buses }: Network, island: Island): boolean =>
  !island.hasSource && !island.buses.every((bus) => isSpare(buses[bus]));

function islandWarnings(network: Network, { islands, failures }: SolvedCase, isStored: boolean): string[] {
  const { buses, baseMva } = network;
  const named = (island: Island): string =>
    `${island.buses.length === 1 ? 'bus' : 'buses'} ${someOf(island.buses.map((bus) => buses[bus].id))}`;
  return islands.flatMap((island) => {
    const datum = buses[island.angleReference];
    const failure = failures.find((failed) => failed.island === island)?.result;
    if (isCutOff(network, island))
      return [`No generator in service reaches ${named(island)}. Check the branches' status.`];
    if (failure) {
      const left = `${(failure.mismatchPu * baseMva).toPrecision(3)} MW or Mvar at bus ${buses[failure.worstBus].id}`;
      return [
        `The power flow${islands.length > 1 ? ` of ${named(island)}` : ''} did not converge: after ${counted(failure.iterations, 'iteration')} the mismatch is still ${left}. The load may be more than the network can carry: check the loads, impedances and voltage setpoints near that bus.`,
      ];
    }
    return datum.type === 'reference' || isStored || !island.hasSource
      ? []
      : [`Bus ${datum.id} balances ${named(island)}, which have no reference bus.`];
  });
}

/** Writes bus.csv and branch.csv, unless nothing at all is solved, and gives the exit status. */
export async function runPowerFlow({ network: paths, out: folder, stored = false }: PowerFlowFlags): Promise<number> {
  const { network, files } = await readNetworkFile(paths);
  if (stored && !hasStoredState(network))
    throw new InputError(
      someOf(paths, 2),
      'it stores no solved state',
      'Leave out --stored, or give a solved case (in CGMES, its SV file).',
    );
  const solved = stored ? storedCase(network) : solveCase(network);
  for (const warning of [...network.notes, ...islandWarnings(network, solved, stored)])
    console.error(`warning: ${warning}`);
  const solvedCount = network.buses.filter((_, bus) => !Number.isNaN(solved.busesPu[4 * bus])).length;
  if (solvedCount === 0) {
    console.error(`gridsieve: ${someOf(paths, 2)}: no bus was solved, so nothing was written.`);
    return EXIT.partlySolved;
  }
  await writeFilesAtomically(
    folder,
    tables(network, solved),
    files.map(({ path }) => path),
  );
  const share = solvedCount < network.buses.length ? `${solvedCount} of ` : '';
  const buses = share + counted(network.buses.length, 'bus');
  const done = stored
    ? `Took the stored voltages of ${buses}`
    : `Solved ${buses} in ${counted(solved.iterations, 'iteration')}`;
  console.log(`${done}. bus.csv and branch.csv are in ${folder}.`);
  const isWhole = solved.failures.length === 0 && !solved.islands.some((island) => isCutOff(network, island));
  return isWhole ? EXIT.solved : EXIT.partlySolved;
}
