import { z } from 'zod';
import { index, text } from './values';

const record = z
  .looseObject({
    network: z.looseObject({ branches: z.looseObject({ inService: z.boolean() }).array() }),
    statusTags: z.object({ tag: text, tagIndex: index, branch: index }).array(),
    windows: z.looseObject({ openBranches: index.array() }).array(),
  })
  .transform(({ statusTags, windows, ...rest }) => ({
    ...rest,
    controlTags: statusTags.map(({ branch, ...tag }) => ({
      ...tag,
      kind: 'Status',
      element: branch,
      unit: '',
      scale: 1,
    })),
    windows: windows.map(({ openBranches, ...window }) => {
      const open = new Set(openBranches);
      const changes = rest.network.branches.flatMap(({ inService }, element) =>
        inService === open.has(element)
          ? ['closedFrom', 'closedTo'].map((parameter) => ({ first: 0, parameter, element, value: Number(!inService) }))
          : [],
      );
      return { ...window, changes };
    }),
  }));

/** Turns a header of version 1 into one of version 2. Its runs have no assessment, and their tables stay as they are. */
export const fromVersion1 = z.looseObject({ runs: z.looseObject({ record }).array() });
