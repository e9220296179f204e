/** A fault in what the user gave. The command line prints it and exits 2. */
export class InputError extends Error {
  override readonly name = 'InputError';

  /**
   * @param place where: a file with its line or column, a tag, or a flag
   * @param problem what is wrong there, with no closing full stop
   * @param remedy what to do next, as a sentence
   */
  constructor(
    readonly place: string,
    readonly problem: string,
    readonly remedy: string,
  ) {
    super(`${place}: ${problem}. ${remedy}`);
  }
}

/** The run was stopped on request. */
export class CancelledError extends Error {
  override readonly name = 'CancelledError';

  constructor() {
    super('The run was cancelled.');
  }
}
