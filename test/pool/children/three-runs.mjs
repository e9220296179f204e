// A run, a comparison and a second run on 64 workers.
import { pathToFileURL } from 'node:url';

const { compare, estimate, readNetwork, simulate } = await import(pathToFileURL(process.argv[2]));
const workers = 64;
const study = await simulate(await readNetwork('cases/sample.m'), { snapshots: 40 });
const first = await estimate(study, { at: 'all', workers });
const { rows } = await compare(study, { workers });
const second = await estimate(study, { at: 'all', workers });
console.log(JSON.stringify({ compared: rows.length, same: first.vmPu.every((vm, at) => vm === second.vmPu[at]) }));
