import { InvalidArgumentError, Option } from 'commander';

const LARGEST_SEED = 2 ** 32 - 1;

export function seedOption(description = 'the same seed gives the same result'): Option {
  const parse = (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) <= LARGEST_SEED) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 0 to ${LARGEST_SEED}.`);
  };
  return new Option('--seed <number>', description).argParser(parse).default(1);
}
