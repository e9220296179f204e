// A user's program. scripts/check-package.mjs compiles it strictly against the installed package, and runs it.
import assert from 'node:assert/strict';
import { estimate, InputError, type Network, readNetwork, simulate } from 'gridsieve';

const network: Network = await readNetwork('day/network.m');
const study = await simulate(network, { snapshots: 60 });
const { vmPu, verdicts } = await estimate(study, { workers: 2 });
const truePu: Float64Array = study.truth.vmPu.slice(-network.buses.length);

assert.equal(verdicts[0].status, 'solved');
assert.equal(vmPu.length, truePu.length);
assert.ok(vmPu.every((value, bus) => Math.abs(value - truePu[bus]) < 0.01));

// @ts-expect-error Declarations that had decayed to `any` would let this through.
await assert.rejects(estimate(study, { method: 'unheard-of' }), InputError);

console.log('The library works.');
