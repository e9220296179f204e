import { join } from 'node:path';

/** Public networks and exports that cannot be shipped with the project. Tests that need them skip without it. */
export const sharedFolder = process.env.GRIDSIEVE_SHARED;

export const sharedFile = (...parts) => join(sharedFolder ?? '', ...parts);
