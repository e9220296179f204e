import { BranchFlows } from '../../../../src-workers/network/flows';
import type { Branch } from '../../../../src-workers/network/model';
import { someOf } from '../../wording';
import type { NetworkBuilder } from '../builder';
import { storedBalance } from '../stored-state';

/** The reversed sign must leave no more than this share of the imbalance at both ends. */
const LEFT_SHARE = 0.05;

const reversed = (branch: Branch): Branch => ({
  ...branch,
  shiftRad: -branch.shiftRad,
  ...(branch.tapTable && {
    tapTable: branch.tapTable.map((position) => ({ ...position, shiftRad: -position.shiftRad })),
  }),
});

/** Programs differ on the sign of a phase tap changer's angle. The model's own solution shows which one it means. */
export function matchShiftsToSolution(builder: NetworkBuilder): void {
  const { network } = builder;
  const { buses, branches } = network;
  const shifters = [...branches.keys()].filter((index) => branches[index].shiftRad !== 0);
  if (shifters.length === 0) return;
  const nodeAt = new Map(storedBalance(network).flatMap((node) => node.buses.map((bus) => [bus, node] as const)));
  const [vmPu, vaRad] = [buses.map((bus) => bus.vmPu), buses.map((bus) => bus.vaRad)];
  const given = shifters.map((index) => branches[index]);
  const [asRead, asReversed] = [given, given.map(reversed)].map((list) =>
    new BranchFlows({ ...network, branches: list }).at(vmPu, vaRad),
  );
  const turned = shifters.filter((index, at) =>
    [branches[index].fromBus, branches[index].toBus].every((bus, end) => {
      const node = nodeAt.get(bus);
      const changePu = asReversed[4 * at + 2 * end] - asRead[4 * at + 2 * end];
      return (
        node && Math.abs(node.pPu) > node.tolerancePu && Math.abs(node.pPu - changePu) < LEFT_SHARE * Math.abs(node.pPu)
      );
    }),
  );
  for (const index of turned) branches[index] = reversed(branches[index]);
  if (turned.length > 0)
    builder.note(
      `Read with the opposite sign of phase shift, as only that fits the solved state: ${someOf(turned.map((index) => branches[index].name ?? index + 1))}.`,
    );
}
