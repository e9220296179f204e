export const EXIT = { solved: 0, bug: 1, badInput: 2, partlySolved: 3, interrupted: 130 } as const;
