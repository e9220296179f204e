import type { Network } from '../../src-workers/network/model';
import { solveCase } from '../../src-workers/network/solved-case';
import { checkedNetwork } from './inputs';

/** In the order of the network's buses and branches. Whatever was not solved is NaN. */
export interface PowerFlow {
  /** Whether every island with a source was solved. */
  converged: boolean;
  buses: { vmPu: number; vaRad: number; pPu: number; qPu: number }[];
  branches: { pFromPu: number; qFromPu: number; pToPu: number; qToPu: number }[];
}

/** Newton's power flow, without reactive limits. */
export function powerFlow(network: Network): PowerFlow {
  const { busesPu, branchesPu, failures } = solveCase(checkedNetwork(network));
  return {
    converged: failures.length === 0,
    buses: network.buses.map((_, bus) => {
      const [vmPu, vaRad, pPu, qPu] = busesPu.subarray(4 * bus);
      return { vmPu, vaRad, pPu, qPu };
    }),
    branches: network.branches.map((_, branch) => {
      const [pFromPu, qFromPu, pToPu, qToPu] = branchesPu.subarray(4 * branch);
      return { pFromPu, qFromPu, pToPu, qToPu };
    }),
  };
}
