import type { Network } from '../../src-workers/network/model';
import { solveCase, type SolvedCase } from '../../src-workers/network/solved-case';
import type { Island } from '../../src-workers/network/topology';
import { readNetwork } from '../formats/network';
import { csvRow } from '../formats/output/csv';
import { writeFilesAtomically } from '../formats/output/files';
import { counted, someOf } from '../formats/wording';
import { EXIT } from './exit-status';

function tables({ buses, branches, baseMva }: Network, { busesPu, branchesPu }: SolvedCase): Record<string, string> {
  const busRows = buses.map(({ id }, bus) => {
    const [vmPu, vaRad, pPu, qPu] = busesPu.subarray(4 * bus, 4 * bus + 4);
    return csvRow([id, vmPu, (vaRad * 180) / Math.PI, pPu * baseMva, qPu * baseMva]);
  });
  const branchRows = branches.map((_, branch) =>
    csvRow([branch + 1, ...branchesPu.subarray(4 * branch, 4 * branch + 4).map((flowPu) => flowPu * baseMva)]),
  );
  return {
    'bus.csv': `bus,vm_pu,va_deg,p_inj_mw,q_inj_mvar\n${busRows.join('')}`,
    'branch.csv': `branch,pf_mw,qf_mvar,pt_mw,qt_mvar\n${branchRows.join('')}`,
  };
}

function islandWarnings({ buses, baseMva }: Network, { islands, failures }: SolvedCase): string[] {
  const named = (island: Island): string =>
    `${island.buses.length === 1 ? 'bus' : 'buses'} ${someOf(island.buses.map((bus) => buses[bus].id))}`;
  return islands.flatMap((island) => {
    const datum = buses[island.datum];
    const failure = failures.find((failed) => failed.island === island)?.result;
    if (!island.hasSource) return [`No generator in service reaches ${named(island)}. Check the branches' status.`];
    if (failure) {
      const left = `${(failure.mismatchPu * baseMva).toPrecision(3)} MW or Mvar at bus ${buses[failure.worstBus].id}`;
      return [
        `The power flow${islands.length > 1 ? ` of ${named(island)}` : ''} did not converge: after ${counted(failure.iterations, 'iteration')} the mismatch is still ${left}. The load may be more than the network can carry: check the loads, impedances and voltage setpoints near that bus.`,
      ];
    }
    return datum.type === 'reference'
      ? []
      : [`Bus ${datum.id} balances ${named(island)}, which have no reference bus.`];
  });
}

/** Writes bus.csv and branch.csv, unless nothing at all is solved, and gives the exit status. */
export async function runPowerFlow(networkPath: string, folder: string): Promise<number> {
  const network = await readNetwork(networkPath);
  const solved = solveCase(network);
  for (const warning of [...network.notes, ...islandWarnings(network, solved)]) console.error(`warning: ${warning}`);
  const solvedCount = network.buses.filter((_, bus) => !Number.isNaN(solved.busesPu[4 * bus])).length;
  if (solvedCount === 0) {
    console.error(`gridsieve: ${networkPath}: no bus was solved, so nothing was written.`);
    return EXIT.partlySolved;
  }
  await writeFilesAtomically(folder, tables(network, solved), [networkPath].flat());
  const share = solvedCount < network.buses.length ? `${solvedCount} of ` : '';
  console.log(
    `Solved ${share}${counted(network.buses.length, 'bus')} in ${counted(solved.iterations, 'iteration')}. bus.csv and branch.csv are in ${folder}.`,
  );
  const isWhole = solved.failures.length === 0 && solved.islands.every(({ hasSource }) => hasSource);
  return isWhole ? EXIT.solved : EXIT.partlySolved;
}
