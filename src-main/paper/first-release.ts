// A cell's name holds a digest of its network. The model has grown since the first release, whose cells may have taken
// hours, so this gives the digests that it made of the same networks.
import { createHash } from 'node:crypto';
import type { Bus, Network } from '../../src-workers/network/model';

/** By number of buses. The stored voltages now differ in their last bits, so these cannot be computed again. */
export const GENERATED_SHA256 = {
  30: 'fee312f8da3e13b3f34dafe7c335173ea8769c49ea915f2e77329e0dafa6b0b5',
  57: '885dbeee87dcd059fee6ad6f10f4500bdc11e2ba52ff93c677d4ce1f93f58c17',
  118: 'd47edf0f4e927a457e79235d4130fdef02f30de571e76088ef293bd343890637',
  300: '998d8c4fb0c74b83805cda90cbd89f69c75d24b364f5f6dc62043bcb8c83650a',
  1354: '15bc0c337ca524c92dfe10ed19c1fb523253ac537f6ed2d95c613fdaf5ca3562',
  3120: '7ac11489fd22dd9eace2a74a0a93e0192b79628cf344453f9d7efbfaf12f8b69',
  6468: '8565a633728ba7e6abbefabe8a60929171a2709c07e9dc301eded4455a67cccc',
  9241: '0674e53b4c65b451e064fb338ded8a9b67aa8d61a414fdca34c3001e47e717a8',
};

/** The named fields, in the order named. */
const fieldsOf = (item: object, names: string): object =>
  Object.fromEntries(names.split(' ').map((name) => [name, (item as Record<string, unknown>)[name]]));

const BUS_VALUES = 'loadPPu loadQPu shuntGPu shuntBPu vmPu vaRad hasUnmodelledInjection';
const BRANCH = 'fromBus toBus circuit rPu xPu chargingPu tapRatio shiftRad endShunts ratingPu inService';

/** As read from a MATPOWER file and from a RAW file, whose reader put `baseKv` first except at a star point. */
export function firstReleaseSha256s({ name, baseMva, notes, ...network }: Network): string[] {
  const branches = network.branches.map((branch) => fieldsOf(branch, BRANCH));
  const generators = network.generators.map((generator) => fieldsOf(generator, 'bus pPu qPu vmSetpointPu inService'));
  return [false, true].map((isRaw) => {
    const order = ({ isInternal }: Bus): string => (isRaw && !isInternal ? 'baseKv type' : 'type baseKv');
    const buses = network.buses.map((bus) => fieldsOf(bus, `id name ${order(bus)} ${BUS_VALUES}`));
    const text = JSON.stringify({ name, baseMva, buses, branches, generators, notes });
    return createHash('sha256').update(text).digest('hex');
  });
}
